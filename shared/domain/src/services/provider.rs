//! What every endpoint starts from: the table, and cached settings, keys and clients.

use std::sync::Arc;

use futures_util::try_join;
use url::Url;

use crate::base::cache::Cache;
use crate::base::error::Outage;
use crate::base::issuer::{Issuer, is_loopback};
use crate::base::locale::{self, Translations};
use crate::base::secret::Secret;
use crate::base::time::{Seconds, Timestamp};
use crate::model::account::{Account, AccountKey};
use crate::model::client::built_in::BuiltIn;
use crate::model::client::{Client, ClientId};
use crate::model::client_document::Document;
use crate::model::journey::{Graph, Journey, STANDARD};
use crate::model::keys::KeyRing;
use crate::model::project::Project;
use crate::model::settings::Settings;
use crate::model::upstream::{self, ConnectionCache, Connections};
use crate::ports::mailer::Mailer;
use crate::ports::outbound::{Outbound, PublicOnly};
use crate::ports::script::Engine;
use crate::ports::signer::Signer;
use crate::ports::store::Table;
use crate::ports::vault::Vault;
use crate::services::guessers::Guessers;
use crate::services::jwks::RemoteKeys;

pub struct Provider {
    pub table: Table,
    tenant: Cache<Tenant>,
    clients: Cache<Client>,
    connections: ConnectionCache,
    journeys: Cache<Graph>,
    scripts: Option<Scripts>,
    remote: Option<RemoteKeys>,
    strangers: Option<RemoteKeys>,
    mailer: Option<Box<dyn Mailer>>,
    signer: Option<Box<dyn Signer>>,
    vault: Option<Box<dyn Vault>>,
    pub(crate) guessers: Guessers,
    pub(crate) upstreams: Cache<upstream::Metadata>,
}

/// The provider-wide state, as of at most ten seconds ago.
pub struct Tenant {
    pub settings: Settings,
    pub keys: KeyRing,
}

impl Tenant {
    pub fn issuer_for<'a>(&'a self, client: &'a Client) -> &'a Issuer {
        client.domain.as_ref().unwrap_or(&self.settings.issuer)
    }

    /// Whether `url` is `path` at one of the provider's domains.
    pub fn serves(&self, url: &str, path: &str) -> bool {
        let Ok(url) = Url::parse(url) else { return false };
        url.path() == path && self.settings.is_own_origin(&url.origin().ascii_serialization())
    }

    pub fn issuer_at(&self, host: Option<&str>) -> &Issuer {
        self.settings.issuer_at(host)
    }
}

impl Provider {
    pub fn new(table: Table) -> Self {
        Self {
            table,
            tenant: Cache::default(),
            clients: Cache::default(),
            connections: ConnectionCache::default(),
            journeys: Cache::default(),
            scripts: None,
            remote: None,
            strangers: None,
            mailer: None,
            signer: None,
            vault: None,
            guessers: Guessers::default(),
            upstreams: Cache::default(),
        }
    }

    pub fn with_scripts(self, scripts: Scripts) -> Self {
        Self { scripts: Some(scripts), ..self }
    }

    /// For a function that calls other people's servers.
    pub fn with_outbound(self, outbound: impl Outbound + 'static) -> Self {
        let outbound: Arc<dyn Outbound> = Arc::new(outbound);
        let strangers = RemoteKeys::new(Arc::new(PublicOnly(outbound.clone())));
        Self { remote: Some(RemoteKeys::new(outbound)), strangers: Some(strangers), ..self }
    }

    /// For a function that changes accounts, and so tells their owners.
    pub fn with_mailer(self, mailer: impl Mailer + 'static) -> Self {
        Self { mailer: Some(Box::new(mailer)), ..self }
    }

    /// For a function that ends sessions, and so signs logout tokens. It also needs [`Self::with_outbound`].
    pub fn with_signer(self, signer: impl Signer + 'static) -> Self {
        Self { signer: Some(Box::new(signer)), ..self }
    }

    /// For a function that stores the secrets of connections.
    pub fn with_vault(self, vault: impl Vault + 'static) -> Self {
        Self { vault: Some(Box::new(vault)), ..self }
    }

    pub(crate) fn vault(&self) -> Result<&dyn Vault, Outage> {
        self.vault.as_deref().ok_or_else(|| Outage::new("environment", "there is no vault"))
    }

    pub(crate) fn mailer(&self) -> Option<&dyn Mailer> {
        self.mailer.as_deref()
    }

    pub(crate) fn signer(&self) -> Option<&dyn Signer> {
        self.signer.as_deref()
    }

    pub(crate) fn remote(&self) -> Result<&RemoteKeys, Outage> {
        self.remote.as_ref().ok_or_else(no_outbound)
    }

    /// For a `url` that a stranger chose. It reaches public addresses alone, or else loopback if
    /// the provider is there itself.
    pub(crate) async fn remote_at_strangers(&self, url: &Url) -> Result<&RemoteKeys, Outage> {
        if is_loopback(url) && self.tenant().await?.settings.issuer.is_loopback() {
            return self.remote();
        }
        self.strangers.as_ref().ok_or_else(no_outbound)
    }

    pub(crate) fn scripts(&self) -> Option<&Scripts> {
        self.scripts.as_ref()
    }

    pub fn now(&self) -> Timestamp {
        self.table.now()
    }

    pub async fn tenant(&self) -> Result<Arc<Tenant>, Outage> {
        let load = async {
            let (settings, keys) =
                self.table.get_both([Settings::place(), KeyRing::place()]).await?;
            let both = settings.zip(keys);
            Ok(both.map(|(settings, keys)| Tenant { settings: settings.record, keys: keys.record }))
        };
        let tenant = self.tenant.get_or_load("", self.now(), load).await?;
        tenant.inspect(locale::use_translations_of).ok_or_else(|| {
            Outage::not_configured("the table holds no settings; run `postern apply`")
        })
    }

    /// It may be out of date, so it is only for the public documents.
    pub(crate) fn tenant_read_within(&self, span: Seconds) -> Option<Arc<Tenant>> {
        self.tenant.loaded_within(span, "", self.now())
    }

    /// The client of that id, enabled or not, within what its project, its maker and the policies allow now.
    pub async fn client(&self, id: &str) -> Result<Option<Arc<Client>>, Outage> {
        let Ok(id) = ClientId::parse(id) else { return Ok(None) };
        // Boxed on a miss, or every caller's future would hold room for the load.
        let load = async { Box::pin(self.load_client(&id)).await };
        self.clients.get_or_load(id.as_str(), self.now(), load).await
    }

    async fn load_client(&self, id: &ClientId) -> Result<Option<Client>, Outage> {
        if let Some(own) = BuiltIn::named(id) {
            return Ok(own.client(&self.tenant().await?.settings));
        }
        match Client::load(&self.table, id).await? {
            Some(stored) => self.as_it_stands(stored.record).await,
            None => self.described_by_document(id).await,
        }
    }

    /// As of at most ten seconds ago.
    pub fn connections<'a>(&'a self, settings: &'a Settings) -> Connections<'a> {
        Connections::uncached(&self.table, settings).cached_in(&self.connections)
    }

    pub(super) fn forget_client(&self, id: &ClientId) {
        self.clients.forget(id.as_str());
    }

    /// From the stored copy, however old. [`super::client_documents`] is what fetches one.
    async fn described_by_document(&self, id: &ClientId) -> Result<Option<Client>, Outage> {
        if !id.is_url() {
            return Ok(None);
        }
        let settings = &self.tenant().await?.settings;
        let Some(policy) = &settings.client_metadata_documents else { return Ok(None) };
        let Ok(url) = policy.admit(id, &settings.issuer) else { return Ok(None) };
        let document = self.table.get::<Document>(&Document::key_of(id)).await?;
        let client = document.and_then(|it| it.client(&url, policy).ok());
        Ok(client.map(|it| it.without_uris_at(settings)))
    }

    /// None if it has expired.
    async fn as_it_stands(&self, client: Client) -> Result<Option<Client>, Outage> {
        let mut client = client.with_lease(&self.table).await?;
        if let Some(slug) = &client.project {
            client.loaded_project = Project::load(&self.table, slug).await?.map(|it| it.record);
            client.enabled &= client.loaded_project.is_some();
        }
        if let Some(owner) =
            client.owner.as_ref().filter(|_| client.made_by_customer != Some(false))
        {
            let key = AccountKey::of(owner.as_str());
            let (tenant, owner) = try_join!(self.tenant(), Account::load(&self.table, &key))?;
            let is_customers = client.is_customers(&tenant.settings, owner.as_deref());
            client.made_by_customer = Some(is_customers);
            // A project answers for its clients, whoever made them.
            client.enabled &=
                !is_customers || client.project.is_some() || owner.is_some_and(|it| !it.disabled);
        }
        if client.self_registered {
            match &self.tenant().await?.settings.client_registration {
                Some(policy)
                    if policy.unused_client_ttl.is_some() && client.has_expired(self.now()) =>
                {
                    return Ok(None);
                }
                Some(policy) => policy.offer().apply_to(&mut client),
                None => client.enabled = false,
            }
        }
        Ok(Some(client))
    }

    /// One that has gone missing lets nobody in.
    pub(crate) async fn journey(&self, name: &str) -> Result<Arc<Graph>, Outage> {
        let load = async {
            let journey = match name {
                STANDARD => Some(Journey::standard()),
                _ => Journey::load(&self.table, name).await?.map(|stored| stored.record),
            };
            journey
                .map(|it| Graph::of(&it))
                .transpose()
                .map_err(|flaw| Outage::new("journey", flaw.invalid))
        };
        let graph = self.journeys.get_or_load(name, self.now(), load).await?;
        graph.ok_or_else(|| Outage::new("journey", format!("there is no journey {name:?}")))
    }

    /// For one that was deleted, its id.
    pub async fn name_of(&self, client: &ClientId) -> Result<String, Outage> {
        Ok(self
            .client(client.as_str())
            .await?
            .map_or_else(|| client.to_string(), |it| it.listed_name()))
    }

    pub async fn enabled_client(&self, id: &str) -> Result<Option<Arc<Client>>, Outage> {
        Ok(self.client(id).await?.filter(|client| client.enabled))
    }
}

fn no_outbound() -> Outage {
    Outage::new("environment", "this function makes no outbound requests")
}

/// What a function needs to run scripts. One that has none links no engine.
pub struct Scripts {
    pub(crate) engine: Box<dyn Engine>,
    pub(crate) outbound: Arc<dyn Outbound>,
    pub(crate) vault: Box<dyn Vault>,
    pub(crate) secrets: Cache<Secret>,
}

impl Scripts {
    pub fn new(
        engine: impl Engine + 'static,
        outbound: Arc<dyn Outbound>,
        vault: impl Vault + 'static,
    ) -> Self {
        Self {
            engine: Box::new(engine),
            outbound,
            vault: Box::new(vault),
            secrets: Cache::default(),
        }
    }
}

impl AsRef<Translations> for Tenant {
    fn as_ref(&self) -> &Translations {
        &self.settings.translations
    }
}
