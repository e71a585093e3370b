//! The clients that hold the credentials, changed by whichever door they came in by.

use std::collections::BTreeMap;

use postern_domain::base::routes;
use postern_domain::base::secret::random_id;
use postern_domain::oauth::device;
use postern_tests::{CALLBACK, Call, PASSWORD, Pairs, Postern, merged, secret_of, text};
use serde_json::{Value, json};
use strum::VariantArray;

use crate::admin::{ADMIN, User};
use crate::exchange::issuer::changed;

pub const MAKER: &str = "maker@example.com";
pub const AUDIENCE: &str = "api.example";

/// Where [`Party::App`] came from.
#[derive(Clone, Copy, Debug, PartialEq, VariantArray)]
pub enum Origin {
    AdminApi,
    /// So did the other parties. With any other origin, they came from the admin API.
    File,
    Registration,
    Customer,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, VariantArray)]
pub enum Party {
    /// The holder has signed in to it.
    App,
    /// It exchanges the app's tokens.
    Broker,
    /// It has the scope `postern:admin`.
    Service,
}

#[derive(Clone)]
pub struct Apps<'a> {
    postern: &'a Postern,
    root: &'a User<'a>,
    pub origin: Origin,
    pub policy: Policy,
    clients: BTreeMap<Party, Client>,
}

/// The parts of the file that a row may change.
#[derive(Clone)]
pub struct Policy {
    pub setting: &'static str,
    /// None turns dynamic registration off.
    pub registration_scopes: Option<&'static [&'static str]>,
}

#[derive(Clone)]
struct Client {
    id: String,
    secret: Option<String>,
    /// Under the names that the file and the admin API share.
    settings: Value,
    exists: bool,
}

impl Default for Policy {
    fn default() -> Self {
        Self { setting: "", registration_scopes: Some(&["openid", "email"]) }
    }
}

pub fn first_config() -> String {
    config(&Policy::default(), "")
}

/// Its own clients are bystanders, which no row touches.
fn config(policy: &Policy, clients: &str) -> String {
    let (setting, secret, device) = (policy.setting, secret_of("inspector"), device::GRANT_TYPE);
    let registration = policy.registration_scopes.map_or(String::new(), |scopes| {
        format!("client_registration = {{ open = true, scopes = {scopes:?} }}")
    });
    format!(
        r#"
        {setting}
        {registration}
        open_projects = true
        organizations = [{{ route = "acme", domains = ["example.com"] }}, {{ route = "other" }}]
        accounts = [{{ email = "{ADMIN}", password = "{PASSWORD}", email_verified = true, admin = true }}]
        clients = [
          {{ id = "spa", redirect_uris = ["{CALLBACK}"] }},
          {{ id = "native", type = "journey", redirect_uris = ["{CALLBACK}"] }},
          {{ id = "tv", grant_types = ["{device}"] }},
          {{ id = "inspector", secret = "{secret}", grant_types = ["client_credentials"], scopes = ["read:token_introspection"] }},
          {clients}
        ]
        "#
    )
}

impl Party {
    fn settings(self) -> Value {
        match self {
            Self::App => json!({
                "redirect_uris": [CALLBACK],
                "grant_types": ["authorization_code", "refresh_token", device::GRANT_TYPE],
                "scopes": ["openid", "email"],
                "audiences": [AUDIENCE, "other.example"],
                "consent": true,
                "refresh_token_rotation": true,
                "access_token_format": "opaque",
            }),
            Self::Broker => json!({ "type": "token_exchange" }),
            Self::Service => {
                json!({ "grant_types": ["client_credentials"], "scopes": ["postern:admin"] })
            }
        }
    }
}

impl<'a> Apps<'a> {
    pub async fn make(postern: &'a Postern, root: &'a User<'a>, origin: Origin) -> Self {
        let (policy, clients) = Default::default();
        let mut apps = Self { postern, root, origin, policy, clients };
        for &party in Party::VARIANTS {
            let (id, settings) = (format!("{party:?}").to_lowercase(), party.settings());
            apps.clients.insert(party, Client { id, secret: None, settings, exists: false });
            match (party, origin) {
                (Party::App, Origin::Registration) => {
                    let body = json!({ "redirect_uris": [CALLBACK] });
                    apps.adopt(postern.app.post(routes::REGISTER).json(&body).await.json()).await;
                }
                (Party::App, Origin::Customer) => {
                    let body = json!({ "name": "App", "redirect_uri": CALLBACK });
                    let maker = User::of(postern, MAKER).await;
                    apps.adopt(maker.ok("POST /oauth/clients", body).await).await;
                }
                _ => apps.create(party).await,
            }
        }
        apps
    }

    pub fn id(&self, party: Party) -> &str {
        &self.clients[&party].id
    }

    /// A form with the party's present secret, or its last one.
    pub fn post(&self, party: Party, path: &str, form: Pairs<'_>) -> Call {
        let Client { id, secret, .. } = &self.clients[&party];
        let own = [("client_id", &**id), ("client_secret", secret.as_deref().unwrap_or_default())];
        self.postern.app.post(path).form(&merged(form, &own))
    }

    /// Under the id that it had, if it was deleted.
    pub async fn create(&mut self, party: Party) {
        self.client(party).exists = true;
        if self.origin == Origin::File {
            self.client(party).secret = Some(secret_of(&random_id().unwrap()));
            return self.apply().await;
        }
        let Client { id, settings, .. } = self.clients[&party].clone();
        let project = (party == Party::App).then_some("shop");
        let body = changed(settings, json!({ "id": id, "project": project }));
        let made = self.root.ok("POST /admin/api/clients", body).await;
        self.keep_secret(party, &made);
    }

    pub async fn edit(&mut self, party: Party, patch: Value) {
        let client = self.client(party);
        client.settings = changed(client.settings.take(), patch.clone());
        if patch["auth_method"] == "none" {
            client.secret = None;
        }
        if self.origin == Origin::File {
            return self.apply().await;
        }
        self.root.patch(&self.path(party), patch).await.ok();
    }

    /// The file knows no overlap.
    pub async fn rotate(&mut self, party: Party, overlap: &str) {
        if self.origin == Origin::File {
            return self.create(party).await;
        }
        let path = self.path(party);
        let body =
            json!({ "overlap": overlap, "revision": self.root.get(&path).await["revision"] });
        let rotated = self.root.ok(&format!("POST {path}/secret"), body).await;
        self.keep_secret(party, &rotated);
    }

    pub async fn delete(&mut self, party: Party) {
        self.client(party).exists = false;
        if self.origin == Origin::File {
            return self.apply().await;
        }
        let path = self.path(party);
        self.root.ok(&format!("DELETE {path}"), self.root.get(&path).await).await;
    }

    pub async fn apply(&self) {
        let declared = self.clients.values().filter(|it| it.exists && self.origin == Origin::File);
        let entries: String = declared.map(Client::entry).collect();
        self.postern.apply(&config(&self.policy, &entries), true).await;
    }

    pub fn keep_secret(&mut self, party: Party, answer: &Value) {
        self.client(party).secret = Some(text(&answer["client_secret"]).to_owned());
    }

    /// An administrator gives it what an app of any other origin has, so that every use applies.
    async fn adopt(&mut self, made: Value) {
        self.keep_secret(Party::App, &made);
        text(&made["client_id"]).clone_into(&mut self.client(Party::App).id);
        self.edit(Party::App, changed(Party::App.settings(), json!({ "auth_method": "post" })))
            .await;
    }

    fn client(&mut self, party: Party) -> &mut Client {
        self.clients.get_mut(&party).unwrap()
    }

    fn path(&self, party: Party) -> String {
        format!("/admin/api/clients/{}", self.id(party))
    }
}

impl Client {
    /// Strings, flags and lists are written alike in JSON and TOML.
    fn entry(&self) -> String {
        let all = changed(self.settings.clone(), json!({ "id": self.id, "secret": self.secret }));
        let mut pairs: Vec<_> =
            all.as_object().unwrap().iter().map(|(name, it)| format!("{name} = {it}")).collect();
        if all["type"] == "token_exchange" {
            pairs.push("exchange = { allow = ['delegation'] }".into());
        }
        format!("{{ {} }},\n", pairs.join(", "))
    }
}
