//! A connection as the APIs show it, which is without its secret.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::Serialize;
use serde_json::{Value, json};

use crate::base::issuer::Issuer;
use crate::base::setting::schema::{add_members, view_schema};
use crate::model::upstream::Upstream;
use crate::ports::saml::ServiceProvider;
use crate::ports::store::Stored;

/// What to give the other provider.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "ConnectionUrls")]
pub struct ServiceUrls {
    /// For OpenID Connect: the redirect URI to register.
    pub redirect_uri: String,
    /// For SAML: our entity ID, or audience. Our metadata is at this URL.
    pub entity_id: String,
    /// For SAML: the URL of our assertion consumer service.
    pub acs_url: String,
}

#[derive(Clone, Debug, Serialize)]
#[serde(transparent)]
pub struct ConnectionView(Value);

impl ServiceUrls {
    pub fn of(issuer: &Issuer, id: &str) -> Self {
        let ServiceProvider { entity_id, acs_url } = ServiceProvider::of(issuer, id);
        let redirect_uri = Upstream::new(id.to_owned(), None).redirect_uri(issuer);
        Self { redirect_uri, entity_id, acs_url }
    }
}

impl ConnectionView {
    pub fn of(stored: &Stored<Upstream>, issuer: &Issuer) -> Self {
        let mut view = document_of(stored, issuer);
        view["revision"] = stored.revision.as_str().into();
        Self(view)
    }
}

impl JsonSchema for ConnectionView {
    fn schema_name() -> Cow<'static, str> {
        "ConnectionSettings".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let mut schema = view_schema::<Upstream>(generator);
        let secret = json!({ "type": "boolean", "description": "Whether it has a secret." });
        let mut urls = generator.subschema_for::<ServiceUrls>();
        urls.insert("description".into(), "What to give the other provider.".into());
        add_members(&mut schema, [("has_secret".into(), secret), ("urls".into(), urls.to_value())]);
        schema
    }
}

pub(super) fn document_of(upstream: &Upstream, issuer: &Issuer) -> Value {
    let mut view = json!(upstream);
    if let Some(members) = view.as_object_mut() {
        members.retain(|name, _| !["secret", "stamp"].contains(&name.as_str()));
    }
    view["has_secret"] = upstream.secret.is_some().into();
    view["urls"] = json!(ServiceUrls::of(issuer, &upstream.id));
    view
}
