//! What scripts are told.

use serde_json::{Map, Value, json};

use crate::base::caller::Caller;
use crate::base::params::Params;
use crate::base::scope::Scopes;
use crate::model::account::Account;
use crate::model::client::Client;

/// Parameters with which a client proves itself.
const CREDENTIALS: [&str; 2] = ["client_secret", "client_assertion"];

pub fn account(account: &Account) -> Value {
    let email = account.email();
    let own = [
        ("id", json!(account.id)),
        ("email", json!(email.map(|email| &email.address))),
        ("email_verified", json!(email.is_some_and(|email| email.verified))),
        ("username", json!(account.username)),
        ("organizations", json!(account.organizations)),
        ("roles", json!(account.provider_roles())),
        (
            "organization_roles",
            account
                .places()
                .into_iter()
                .map(|route| (route.as_str(), json!(account.roles_at(route))))
                .collect(),
        ),
        ("attributes", json!(account.attributes)),
    ];
    let profile = account.profile.iter().map(|(name, value)| (name, value.clone()));
    profile.chain(own).collect()
}

pub fn application(client: &Client) -> Value {
    json!({ "client_id": client.id, "name": client.name })
}

/// A parameter that is repeated becomes an array.
pub fn request_body(params: &Params) -> Value {
    let mut body = Map::new();
    for (name, value) in params.iter().filter(|(name, _)| !CREDENTIALS.contains(name)) {
        match body.entry(name).or_insert(Value::Null) {
            first @ Value::Null => *first = value.into(),
            Value::Array(values) => values.push(value.into()),
            first => *first = json!([first, value]),
        }
    }
    body.into()
}

/// What every hook is told, and then `more`. `customer` is Strivacity's layout.
pub fn input(
    client: Option<&Client>,
    caller: Option<&Caller>,
    scopes: Option<&Scopes>,
    account: Option<&Account>,
    more: Value,
) -> Value {
    let (account, mut input) = (account.map(self::account), more);
    input["application"] = client.map(application).into();
    input["requested_scopes"] = scopes.into_iter().flat_map(Scopes::iter).collect();
    input["customer"] = json!({
        "ip_address": caller.and_then(|caller| caller.address),
        "user_agent": caller.and_then(|caller| caller.user_agent.as_ref()),
        "info": account,
    });
    input["account"] = account.into();
    input
}
