//! The configuration file: reading it, checking it, and saying on which line it is wrong.
//!
//! Most keys are declared by the domain's records, and reach the file through [`keys::Keys`]. The
//! module of each table adds the keys that only the file has, such as `secret_env`.

mod account;
mod advice;
mod client;
mod client_registration;
mod dialect;
mod exchange;
mod file;
mod hooks;
mod idle;
mod journey;
mod keys;
mod known_keys;
mod organization;
mod role;
mod schema;
mod scripts;
mod source;
mod spelling;
mod step;
mod translations;
mod upstream;
mod values;
mod weak_secret;
mod webhook;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use postern_domain::base::invalid::Invalid;
use postern_domain::base::issuer::Issuer;
use postern_domain::base::secret::Secret;
use postern_domain::model::client::Client;
use postern_domain::model::client_document::DocumentPolicy;
use postern_domain::model::journey::{Journey, StepKind};
use postern_domain::model::organization::{Organization, Route};
use postern_domain::model::settings::Settings;
use postern_domain::model::upstream::Upstream;
use postern_domain::sign_in::journey::variant;

pub use self::account::{Declaration, DeclaredAccount};
use self::file::File;
pub use self::schema::{catalog, schema};
pub use self::scripts::DeclaredScripts;
pub(crate) use self::source::read_text;
pub use self::source::{ConfigError, Environment};
use self::source::{Place, Source};
pub use self::webhook::DeclaredWebhook;

/// A file in which nothing is wrong.
pub struct Config {
    path: PathBuf,
    files: Vec<PathBuf>,
    declares_nothing: bool,
    issuer: Option<Issuer>,
    has_name: bool,
    /// Without the parts that have fields of their own here.
    settings: Settings,
    /// Each with its secret.
    pub upstreams: Vec<(Upstream, Option<Secret>)>,
    pub organizations: Vec<Organization>,
    pub accounts: Vec<DeclaredAccount>,
    pub journeys: Vec<Journey>,
    pub clients: Vec<Client>,
    pub scripts: DeclaredScripts,
    pub webhooks: Vec<DeclaredWebhook>,
    /// What is allowed but unwise, each with its line.
    pub warnings: Vec<String>,
}

impl Config {
    pub fn load(path: &Path) -> Result<Self, ConfigError> {
        Self::load_with(path, &|name| std::env::var(name).ok())
    }

    pub fn load_with(path: &Path, environment: Environment<'_>) -> Result<Self, ConfigError> {
        let source = Source::read(path, environment)?;
        let top = source.top();
        known_keys::check(&source.parse()?, catalog(), &top)?;
        let file: File = source.parse()?;

        let organizations = organization::read_all(&source, file.organizations)?;
        let routes: BTreeSet<&Route> = organizations.iter().map(|it| &it.route).collect();
        let roles = role::read_all(&source, file.roles)?;
        let accounts = account::read_all(&source, file.accounts, &routes, &roles)?;
        let clients = client::read_all(&source, file.clients, &routes)?;
        let journeys = journey::read_all(&source, file.journeys, &routes)?;
        let webhooks = webhook::read_all(&source, file.webhooks)?;
        let hooks = file.hooks.read(&top.table("hooks"))?;
        let scripts = file.scripts.read(&top.table("scripts"), hooks)?;
        let upstreams = upstream::read_all(&source, file.upstreams, &routes, &roles)?;

        let (declared, has_name) =
            (file.settings.onto(Settings::default(), &top)?, file.name.is_some());
        let registration =
            file.client_registration.map(|it| it.read(&top.table("client_registration")));
        let documents = file
            .client_metadata_documents
            .map(|it| it.onto(DocumentPolicy::default(), &top.table("client_metadata_documents")));
        let about = |message| Invalid::at("translations", message);
        let translations =
            file.translations.map(|it| translations::read(&source, &it, |it| top.warn(&about(it))));
        let settings = Settings {
            name: file.name.map_or(declared.name, String::from),
            passkey_domain: declared.passkey_domain.map(|it| it.trim().to_lowercase()),
            dialects: dialect::read_all(&source, file.dialects)?,
            roles,
            client_registration: registration.transpose()?,
            client_metadata_documents: documents.transpose()?,
            translations: translations
                .transpose()
                .map_err(|it| top.refuse(about(it)))?
                .unwrap_or_default(),
            ..declared
        };
        for (index, client) in clients.iter().enumerate() {
            let warnings = idle::warnings(client, settings.second_factor);
            warnings.iter().for_each(|warning| top.entry("clients", index).warn(warning));
        }
        let config = Self {
            path: path.to_owned(),
            files: source.files(),
            declares_nothing: source.declares_nothing(),
            issuer: file.issuer,
            has_name,
            settings,
            upstreams,
            organizations,
            accounts,
            journeys,
            clients,
            scripts,
            webhooks,
            warnings: source.warnings(),
        };
        config.check_whole(&top).map(|()| config)
    }

    /// The file itself, and every file and folder that it names.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether it holds no value at all: only space, comments, and empty tables or lists.
    pub fn declares_nothing(&self) -> bool {
        self.declares_nothing
    }

    /// Whether it has no client, account or organization.
    pub fn is_empty(&self) -> bool {
        self.clients.is_empty() && self.accounts.is_empty() && self.organizations.is_empty()
    }

    pub fn has_name(&self) -> bool {
        self.has_name
    }

    pub fn issuer(&self) -> Option<&Issuer> {
        self.issuer.as_ref()
    }

    pub fn settings(&self, default_issuer: Issuer) -> Settings {
        Settings {
            issuer: self.issuer.clone().unwrap_or(default_issuer),
            upstreams: self.upstreams.iter().map(|(it, _)| it.clone()).collect(),
            scripts: self.scripts.settings.clone(),
            ..self.settings.clone()
        }
    }

    /// The rules that join one table to another.
    fn check_whole(&self, top: &Place<'_>) -> Result<(), ConfigError> {
        let settings = self.settings(self.settings.issuer.clone());
        settings.validate().map_err(|invalid| top.refuse(invalid))?;
        for (index, journey) in self.journeys.iter().enumerate() {
            if let Some(StepKind::Upstream { upstream }) = journey.steps.first().map(|it| &it.kind)
                && !settings.upstreams.iter().any(|it| it.id == *upstream)
            {
                let message = format!(
                    "there is no connection {upstream:?}; add an [[upstreams]] entry with that id"
                );
                return Err(top.entry("journeys", index).refuse(Invalid::at("steps", message)));
            }
        }
        let has_journey = |name: &str| self.journeys.iter().any(|it| it.name == name);
        self.clients.iter().enumerate().try_for_each(|(index, client)| {
            let checked = client.validate_against(&settings);
            let checked = checked.and(variant::validate(&client.journeys, has_journey));
            checked.map_err(|invalid| top.entry("clients", index).refuse(invalid))
        })
    }
}
