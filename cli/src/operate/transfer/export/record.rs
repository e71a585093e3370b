//! An account as a file holds it. An import reads these same names.

use postern_domain::base::error::Outage;
use postern_domain::model::account::profile::ATTRIBUTES;
use postern_domain::model::account::{Account, AccountKey, Credentials};
use postern_domain::ports::vault::Vault;
use postern_domain::services::provider::Provider;
use serde_json::{Map, Value, json};

use super::Options;
use crate::operate::transfer::belongings::Belongings;

pub type Record = Map<String, Value>;

const IDENTITY: [&str; 5] = ["id", "email", "email_verified", "other_emails", "username"];
const STANDING: [&str; 6] = [
    "postern_identities",
    "attributes",
    "organizations",
    "postern_admin",
    "disabled",
    "created_at",
];
const CREDENTIALS: [&str; 4] = ["password_hash", "totp_secret", "recovery_code_hashes", "passkeys"];
const ROLES: [&str; 2] = ["postern_roles", "organization_roles"];
const BELONGINGS: [&str; 2] = ["postern_consents", "postern_projects"];

pub fn columns(options: Options) -> Vec<&'static str> {
    let credentials: &[&str] = if options.no_credentials { &[] } else { &CREDENTIALS };
    [&IDENTITY[..], &ATTRIBUTES[..], &STANDING[..], credentials, &BELONGINGS[..], &ROLES[..]]
        .concat()
}

/// `None` if the account has just been deleted.
pub async fn load(
    provider: &Provider,
    vault: &dyn Vault,
    key: &AccountKey,
    options: Options,
) -> Result<Option<Record>, Outage> {
    let table = &provider.table;
    let Some(account) = Account::load(table, key).await? else { return Ok(None) };
    let mut record = Record::new();
    let mut add = |names: &[&str], values: &[Value]| {
        let pairs = names.iter().zip(values).filter(|(_, value)| !is_empty(value));
        record.extend(pairs.map(|(name, value)| ((*name).to_owned(), value.clone())));
    };
    let email = account.email();
    let identity = [
        json!(account.id),
        json!(email.map(|it| &it.address)),
        json!(email.map(|it| it.verified)),
        // With no default, an import would take the first of these for it, proved or not.
        json!(email.and(account.emails.get(1..))),
        json!(account.username),
    ];
    add(&IDENTITY, &identity);
    add(&ATTRIBUTES, &ATTRIBUTES.map(|name| json!(account.profile.get(name))));
    let standing = [
        json!(account.identities),
        json!(account.attributes),
        json!(account.organizations),
        json!(account.admin),
        json!(account.disabled),
        json!(account.created_at.to_string()),
    ];
    add(&STANDING, &standing);
    // Those that follow from groups come back with the connection or the directory.
    add(&ROLES, &[json!(account.roles), json!(account.organization_roles)]);
    let Belongings { consents, projects } = Belongings::of(provider, &account).await?;
    add(&BELONGINGS, &[json!(consents), json!(projects)]);
    if !options.no_credentials
        && let Some(credentials) = Credentials::load(table, key).await?
    {
        // The seed is sealed with a key that no other deployment has.
        let seed = match &credentials.totp {
            Some(totp) => Some(totp.seed(vault, key).await?),
            None => None,
        };
        let secrets = [
            json!(credentials.password.as_ref().map(|it| it.hash.expose())),
            json!(seed.as_ref().map(|it| it.secret().expose())),
            json!(credentials.recovery_codes),
            json!(credentials.passkeys),
        ];
        add(&CREDENTIALS, &secrets);
    }
    Ok(Some(record))
}

fn is_empty(value: &Value) -> bool {
    match value {
        Value::Array(items) => items.is_empty(),
        Value::Object(members) => members.is_empty(),
        other => other.is_null(),
    }
}
