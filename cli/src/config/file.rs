//! The top of the file: the provider's settings, and the tables below them.

use postern_domain::base::issuer::Issuer;
use postern_domain::model::client_document::DocumentPolicy;
use postern_domain::model::settings::Settings;
use schemars::JsonSchema;
use serde::Deserialize;

use super::account::AccountEntry;
use super::client::ClientEntry;
use super::client_registration::RegistrationEntry;
use super::dialect::DialectEntry;
use super::hooks::HooksEntry;
use super::journey::JourneyEntry;
use super::keys::Keys;
use super::organization::OrganizationEntry;
use super::role::RoleEntry;
use super::scripts::ScriptsEntry;
use super::upstream::UpstreamEntry;
use super::values::Label;
use super::webhook::WebhookEntry;

/// The settings of the provider as a whole. Write them above the first table.
#[derive(Deserialize, JsonSchema)]
pub(super) struct File {
    #[serde(flatten)]
    pub settings: Keys<Settings>,
    #[schemars(skip)]
    pub issuer: Option<Issuer>,
    #[schemars(skip)]
    pub name: Option<Label>,
    /// A folder of your own wordings and translations, relative to this file. It has a JSON file
    /// for each language.
    pub translations: Option<String>,
    /// The apps and services that get tokens.
    #[serde(default)]
    pub clients: Vec<ClientEntry>,
    /// Accounts that should exist, such as the first administrator's or those of tests.
    #[serde(default)]
    pub accounts: Vec<AccountEntry>,
    /// Groups of accounts, such as your customers' companies. Organizations form trees.
    #[serde(default)]
    pub organizations: Vec<OrganizationEntry>,
    /// Up to 500 roles, which accounts hold for the whole provider or within an organization.
    #[serde(default)]
    pub roles: Vec<RoleEntry>,
    /// Connections: up to 100 other providers through which people sign in.
    #[serde(default)]
    pub upstreams: Vec<UpstreamEntry>,
    /// Up to 20 URLs of yours that are told of changes and sign-ins.
    #[serde(default)]
    pub webhooks: Vec<WebhookEntry>,
    /// Sign-ins with steps of your own. A client picks one by its `journey`.
    #[serde(default)]
    pub journeys: Vec<JourneyEntry>,
    /// Up to 100 claim dialects. Each says which attribute of an account goes out under which
    /// claim name, and a client picks one by its `dialect`.
    #[serde(default)]
    pub dialects: Vec<DialectEntry>,
    /// Lets clients register themselves at `/oauth2/register` (RFC 7591). Without this table,
    /// they cannot.
    pub client_registration: Option<RegistrationEntry>,
    /// Accepts clients whose id is the URL of a metadata document, as MCP clients prefer. Without
    /// this table, such an id is unknown.
    pub client_metadata_documents: Option<Keys<DocumentPolicy>>,
    /// What every script may use.
    #[serde(default)]
    pub scripts: ScriptsEntry,
    /// Scripts that run at fixed points of every sign-in, unless the client has its own. Each may
    /// have 64 KiB, and all of them 128 KiB together.
    #[serde(default)]
    pub hooks: HooksEntry,
}
