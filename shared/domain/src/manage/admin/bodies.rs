//! The bodies of requests that create or change a record. Each is a merge patch (RFC 7386), so it
//! stays JSON until it is merged, and takes its schema from the record's own type.

use std::borrow::Cow;

use schemars::transform::{RecursiveTransform, Transform};
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::settings::Shared;
use crate::base::secret::Secret;
use crate::base::setting::schema::{
    add_members, add_sentence, members, renamed, retain_members, settable, without_marks,
};
use crate::base::setting::{Access, Kind};
use crate::model::account::{Account, Profile, SoleEmail};
use crate::model::client::Client;
use crate::model::upstream::{OWN_SETTINGS, Upstream};
use crate::model::webhook::Webhook;

const CONFIDENTIAL: &str = "Whether it gets a secret. By default every type but `journey` does.";
const CONNECTION_SECRET: &str = "For OpenID Connect: the secret that the other provider gave. It is never shown again. Send it again if you change `issuer`.";
const PASSWORD: &str =
    "A new password. It must be as long and as hard to guess as one that a person chooses.";
const WEBHOOK_SECRET: &str =
    "`whsec_` and 24 to 64 random bytes in base64. Without it, Postern makes a secret.";
const REVISION: &str = "The `revision` that you read. You can send it in `If-Match` instead.";

macro_rules! body {
    ($name:ident, $description:literal, $example:tt, $schema:expr) => {
        #[doc = $description]
        #[derive(Deserialize)]
        #[serde(transparent)]
        pub struct $name(pub Map<String, Value>);

        impl JsonSchema for $name {
            fn schema_name() -> Cow<'static, str> {
                stringify!($name).into()
            }

            fn json_schema(_: &mut SchemaGenerator) -> Schema {
                let mut schema = $schema;
                schema.insert("description".into(), $description.into());
                schema.insert("examples".into(), json!([$example]));
                without_marks(&mut schema);
                schema
            }
        }
    };
}

body!(
    NewClient,
    "A new client. Without an `id` it gets a random one, and `log_tokens` is on unless you say \
     otherwise. A setting can also have the name that it has in the configuration file.",
    { "name": "Web shop", "redirect_uris": ["https://shop.example/callback"], "access_token_ttl": "15m" },
    for_creation(new_client())
);
body!(
    ClientPatch,
    "The settings to change. Objects are merged, and null unsets a setting that is optional. A \
     setting can also have the name that it has in the configuration file.",
    { "enabled": false },
    for_change(client())
);
body!(
    NewAccount,
    "A new account. It needs an e-mail address or a username. As in the configuration file, \
     `email` and the attributes of the profile can stand at the top level.",
    { "email": "name@example.com", "email_verified": true, "password": "four unrelated words go here" },
    for_creation(account())
);
body!(
    AccountPatch,
    "What to change. Objects are merged, and null clears an attribute. As in the configuration \
     file, `email` and the attributes of the profile can stand at the top level.",
    { "disabled": true },
    for_change(account())
);
body!(
    SettingsPatch,
    "The settings to change. Objects are merged, and null removes a dialect, a role, a hook or a colour.",
    { "name": "Example Shop", "branding": { "color": "#17594a" } },
    for_change(settable::<Shared>())
);
body!(
    NewWebhook,
    "A new webhook. It needs an `id`, a `url` and `events`.",
    { "id": "crm", "url": "https://app.example/hooks/postern", "events": ["account.*"] },
    for_creation(with::<Secret>("secret", WEBHOOK_SECRET, settable::<Webhook>()))
);
body!(
    WebhookPatch,
    "The settings to change.",
    { "enabled": false },
    for_change(settable::<Webhook>())
);
body!(
    NewConnection,
    "A new connection. It needs an `id`. With OpenID Connect it also needs a `client_id`, and an \
     `issuer` or a `preset`; with SAML, `metadata` or `metadata_url`.",
    { "id": "acme", "protocol": "saml", "metadata_url": "https://login.acme.example/metadata" },
    for_creation(connection())
);
body!(
    ConnectionPatch,
    "The connection's settings to change. Objects are merged, and null unsets a setting that is \
     optional or removes a group.",
    { "required": true },
    for_change(connection())
);
body!(
    NewOwnConnection,
    "An organization's connection. With OpenID Connect it needs an `issuer` and a `client_id`; \
     with SAML, `metadata` or `metadata_url`. Its `domains` must be verified.",
    { "protocol": "saml", "metadata_url": "https://login.acme.example/metadata" },
    for_creation(own_connection())
);
body!(
    OwnConnectionPatch,
    "What to change in an organization's connection. Objects are merged, and null unsets a \
     setting that is optional or removes a group.",
    { "domains": ["acme.example"] },
    for_change(own_connection())
);

fn connection() -> Schema {
    with::<Option<Secret>>("secret", CONNECTION_SECRET, settable::<Upstream>())
}

fn own_connection() -> Schema {
    let mut schema = connection();
    retain_members(&mut schema, |name, _| name == "secret" || OWN_SETTINGS.contains(&name));
    schema
}

fn client() -> Schema {
    let mut schema = settable::<Client>();
    let renamed = renamed(schema.as_value());
    add_members(&mut schema, renamed);
    schema
}

fn new_client() -> Schema {
    let mut schema = with::<bool>("confidential", CONFIDENTIAL, client());
    // The API's own default differs.
    if let Some(Value::Object(member)) = schema.pointer_mut("/properties/log_tokens") {
        member.insert("default".to_owned(), true.into());
    }
    schema
}

fn account() -> Schema {
    let (mut schema, mut flat) = (settable::<Account>(), settable::<Profile>());
    let email = members(&mut settable::<SoleEmail>()).map(std::mem::take);
    add_members(&mut flat, email.unwrap_or_default());
    // `profile` is the whole profile, and also the attribute of that name.
    if let Some((whole, flat)) = members(&mut schema).zip(members(&mut flat)) {
        let forms = [whole.remove("profile"), flat.remove("profile")];
        let description = "The standard attributes, or as text the one that is called `profile`.";
        whole.insert("profile".to_owned(), json!({ "description": description, "anyOf": forms }));
        whole.append(flat);
    }
    with::<Secret>("password", PASSWORD, schema)
}

/// `schema` with a member that is no part of the record.
fn with<T: JsonSchema>(name: &str, description: &str, mut schema: Schema) -> Schema {
    let mut member = settable::<T>();
    member.insert("description".into(), description.into());
    add_members(&mut schema, [(name.to_owned(), member.to_value())]);
    schema
}

/// Generators take a member that has a `default` for a required one, so it is said in words.
fn for_creation(mut schema: Schema) -> Schema {
    RecursiveTransform(|schema: &mut Schema| {
        let is_plain = |it: &Value| !it.is_null() && !it.is_object() && *it != "";
        if let Some(default) = schema.remove("default").filter(is_plain) {
            add_sentence(schema, &format!("The default is `{default}`."));
        }
    })
    .transform(&mut schema);
    for_merging(schema)
}

fn for_change(mut schema: Schema) -> Schema {
    retain_members(&mut schema, |_, member| Access::of(member) == Access::Editable);
    RecursiveTransform(|schema: &mut Schema| drop(schema.remove("default"))).transform(&mut schema);
    for_merging(with::<String>("revision", REVISION, schema))
}

fn for_merging(mut schema: Schema) -> Schema {
    schema.remove("required");
    RecursiveTransform(|schema: &mut Schema| {
        if let Kind::Duration(_) = Kind::from_schema(schema.as_value())
            && schema.get("format").is_some()
        {
            add_sentence(schema, r#"Give a number of seconds, or text such as `"15m"`."#);
        }
    })
    .transform(&mut schema);
    for member in members(&mut schema).into_iter().flat_map(Map::values_mut) {
        if let Some(entry) = member.get_mut("additionalProperties").filter(|it| it.is_object()) {
            *entry = json!({ "anyOf": [entry, { "type": "null" }] });
        }
    }
    schema
}
