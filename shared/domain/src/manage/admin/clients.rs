//! Clients, as an administrator edits them.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::Serialize;
use serde_json::{Map, Value, json};

use super::{Admin, check_revision};
use crate::base::error::{Error, Outage, ProtocolError, managed};
use crate::base::failure::Failure;
use crate::base::invalid::Invalid;
use crate::base::scope;
use crate::base::secret::Secret;
use crate::base::setting::schema::view_schema;
use crate::base::time::Seconds;
use crate::manage::document;
use crate::manage::projects::holdings;
use crate::model::client::exchange::{ExchangeKind, ExchangeSettings};
use crate::model::client::{AuthMethod, Client, ClientId, ClientType};
use crate::model::journey::Journey;
use crate::model::settings::Settings;
use crate::model::upstream::Connections;
use crate::ports::script::Script;
use crate::ports::store::{Page, Paging, Stored};
use crate::sign_in::journey::variant;

/// Without the digests of its secrets.
pub fn client_view(client: &Stored<Client>) -> Value {
    let mut view = json!(client.record);
    view["secrets"] =
        client.secrets.iter().map(|it| json!({ "expires_at": it.expires_at })).collect();
    let internal =
        json!({ "stamp": null, "token_stamp": null, "nonce_key": null, "follows_policy": null });
    document::merge(&mut view, &internal);
    // Sent back, null would remove the entry, and so turn the provider's hook on again.
    for (hook, _) in client.hooks.0.iter().filter(|(_, it)| it.is_none() && !client.managed) {
        view["hooks"][hook.name()] = false.into();
    }
    view["revision"] = client.revision.as_str().into();
    view
}

/// [`client_view`], with the schema that [`Client`] declares.
#[derive(Clone, Debug, Serialize)]
#[serde(transparent)]
pub struct ClientView(Value);

impl ClientView {
    pub fn of(client: &Stored<Client>) -> Self {
        Self(client_view(client))
    }
}

impl JsonSchema for ClientView {
    fn schema_name() -> Cow<'static, str> {
        "Client".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        view_schema::<Client>(generator)
    }
}

impl Admin<'_> {
    pub async fn clients(
        &self,
        prefix: &str,
        paging: &Paging,
    ) -> Result<Page<Stored<Client>>, Outage> {
        let mut page = self.table.page_index("client", prefix.trim(), paging).await?;
        page.items.iter_mut().for_each(|client| self.add_offer(client));
        Ok(page)
    }

    pub async fn client(&self, id: &str) -> Result<Stored<Client>, Error> {
        let mut client = holdings::load(self.table, id).await?;
        client.record = client.record.with_lease(self.table).await?;
        self.add_offer(&mut client);
        Ok(client)
    }

    /// An administrator sees all that a client which registered itself may step up to.
    fn add_offer(&self, client: &mut Stored<Client>) {
        if let Some(policy) = &self.settings.client_registration
            && client.self_registered
            && client.follows_policy()
        {
            policy.offer().apply_to(&mut client.record);
        }
    }

    /// `fields` are those of a [`NewClient`](super::NewClient). Returns the secret, if it has one.
    pub async fn create_client(
        &self,
        mut fields: Map<String, Value>,
    ) -> Result<(Stored<Client>, Option<Secret>), Failure> {
        let id = document::take(&mut fields, "id")?.map_or_else(ClientId::generate, Ok)?;
        let kind = document::take(&mut fields, "type")?.unwrap_or_default();
        let mut blank = Client {
            log_tokens: true,
            project: document::take(&mut fields, "project")?,
            ..Client::new(id, kind)
        };
        if kind == ClientType::TokenExchange {
            let allow = vec![ExchangeKind::Delegation];
            blank.exchange = Some(ExchangeSettings { allow, ..ExchangeSettings::default() });
        }
        let confidential =
            document::take(&mut fields, "confidential")?.unwrap_or(kind != ClientType::Journey);
        let secret =
            confidential.then(|| blank.rotate_secret(Seconds(0), self.table.now())).transpose()?;
        let client = edited(&blank, &json!(blank), &fields)?;
        let secret = secret.filter(|_| !client.secrets.is_empty());
        self.check_client(&blank, &client).await?;
        self.publish_keys_for(&client).await?;
        holdings::create(self.table, self.actor, client.clone()).await?;
        Ok((self.client(client.id.as_str()).await?, secret))
    }

    pub async fn edit_client(
        &self,
        id: &str,
        revision: Option<&str>,
        patch: &Map<String, Value>,
    ) -> Result<Stored<Client>, Failure> {
        let read = self.editable_client(id, revision).await?;
        let mut shown = read.clone();
        self.add_offer(&mut shown);
        let mut client = edited(&shown.record, &client_view(&shown), patch)?;
        let keeps_rights = client.scopes == shown.scopes
            && client.resources == shown.resources
            && client.grant_types == shown.grant_types;
        if keeps_rights {
            (client.scopes, client.resources) = (read.scopes.clone(), read.resources.clone());
        } else if client.self_registered {
            // Its rights are now the administrator's choice, and it may have a use that takes no consent.
            (client.follows_policy, client.expires_at) = (Some(false), None);
        }
        self.save_client(&read, client).await
    }

    /// The earlier secret goes on working for `overlap`. A client that had none uses this from now on.
    pub async fn rotate_secret(
        &self,
        id: &str,
        revision: Option<&str>,
        overlap: Seconds,
    ) -> Result<(Stored<Client>, Secret), Failure> {
        holdings::check_overlap(overlap)?;
        let read = self.editable_client(id, revision).await?;
        let mut client = read.record.clone();
        if client.secrets.is_empty() {
            (client.auth_method, client.jwks, client.jwks_uri) = (None, None, None);
        }
        let secret = client.rotate_secret(overlap, self.table.now())?;
        Ok((self.save_client(&read, client).await?, secret))
    }

    pub async fn delete_client(&self, id: &str, revision: Option<&str>) -> Result<(), Error> {
        holdings::delete(self.table, self.actor, &self.editable_client(id, revision).await?).await
    }

    async fn editable_client(
        &self,
        id: &str,
        revision: Option<&str>,
    ) -> Result<Stored<Client>, Error> {
        let read = holdings::load(self.table, id).await?;
        if read.managed {
            return Err(managed("This client").into());
        }
        holdings::check_may_touch(self.actor, &read)?;
        check_revision(&read, revision)?;
        Ok(read)
    }

    async fn save_client(
        &self,
        read: &Stored<Client>,
        client: Client,
    ) -> Result<Stored<Client>, Failure> {
        self.check_client(read, &client).await?;
        self.publish_keys_for(&client).await?;
        holdings::replace(self.table, self.actor, read, client.clone()).await?;
        Ok(self.client(client.id.as_str()).await?)
    }

    /// Before the client is stored, so that no failure leaves it without its keys.
    async fn publish_keys_for(&self, client: &Client) -> Result<(), Outage> {
        let publish = |read: Option<&Settings>| {
            let changed = read.map(|it| it.clone().serving([client]));
            Ok(changed.filter(|it| Some(it) != read))
        };
        self.table.update(&Settings::place(), Some(self.settings.clone()), publish).await
    }

    /// What it refers to is checked only where that has changed. An organization that was deleted
    /// since must not keep the client from being disabled.
    async fn check_client(&self, earlier: &Client, client: &Client) -> Result<(), Failure> {
        self.check_proof(earlier, client)?;
        if client.name.trim().is_empty() {
            return Err(Invalid::at("name", "give the client a name").into());
        }
        let changes = Client {
            domain: if_changed(&earlier.domain, &client.domain),
            upstreams: None,
            dialect: if_changed(&earlier.dialect, &client.dialect),
            base_organization: if_changed(&earlier.base_organization, &client.base_organization),
            journeys: if_changed(&earlier.journeys, &client.journeys),
            ..client.clone()
        };
        client.validate().and(changes.validate_against(&self.settings))?;
        for id in if_changed(&earlier.upstreams, &client.upstreams).iter().flatten() {
            if Connections::uncached(self.table, &self.settings).get(id).await?.is_none() {
                let message = format!("there is no connection {id:?}");
                return Err(Invalid::at("upstreams", message).into());
            }
        }
        self.check_scripts("hooks", client.hooks.0.values().flatten())?;
        self.check_scripts("exchange.claim_mapping", claim_mapping(client))?;
        self.check_organizations("base_organization", changes.base_organization.as_slice()).await?;
        let journeys = if changes.journeys.is_empty() {
            Vec::new()
        } else {
            Journey::list(self.table).await?
        };
        Ok(variant::validate(&changes.journeys, |name| journeys.iter().any(|it| it.name == name))?)
    }

    /// Whoever can use a client with the scope is an administrator. Shutting one off needs no ceremony.
    fn check_proof(&self, earlier: &Client, client: &Client) -> Result<(), ProtocolError> {
        let is_only_disabled = *client == Client { enabled: false, ..earlier.clone() };
        if client.scopes.contains(scope::ADMIN) && !is_only_disabled {
            self.proof.require_fresh_person()?;
        }
        if client.hooks != earlier.hooks || claim_mapping(client) != claim_mapping(earlier) {
            self.proof.require_fresh()?;
        }
        Ok(())
    }
}

fn edited(client: &Client, view: &Value, patch: &Map<String, Value>) -> Result<Client, Invalid> {
    let mut client = document::edit(client, view, patch)?;
    if matches!(client.auth_method, Some(AuthMethod::None | AuthMethod::PrivateKeyJwt)) {
        client.secrets.clear();
    }
    Ok(client)
}

fn if_changed<T: Clone + Default + PartialEq>(earlier: &T, now: &T) -> T {
    if earlier == now { T::default() } else { now.clone() }
}

fn claim_mapping(client: &Client) -> Option<&Script> {
    client.exchange.as_ref()?.claim_mapping.as_ref()
}
