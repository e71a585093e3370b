//! What the service says of itself (RFC 7643 §5 to §7, RFC 7644 §4). `base` is its URL.

use serde_json::{Value, json};
use strum::VariantArray;

use super::query::{MAX_RESULTS, list_response};
use super::schema::{Attribute, Kind, Mutability, ResourceType};

const CORE: &str = "urn:ietf:params:scim:schemas:core:2.0";

pub fn service_provider_config(base: &str) -> Value {
    json!({
        "schemas": [format!("{CORE}:ServiceProviderConfig")],
        "patch": { "supported": true },
        "bulk": { "supported": false, "maxOperations": 0, "maxPayloadSize": 0 },
        "filter": { "supported": true, "maxResults": MAX_RESULTS },
        "changePassword": { "supported": false },
        "sort": { "supported": false },
        "etag": { "supported": false },
        "authenticationSchemes": [{
            "type": "oauthbearertoken",
            "name": "Bearer token",
            "description": "A SCIM token of the organization.",
            "primary": true,
        }],
        "meta": meta("ServiceProviderConfig", format!("{base}/ServiceProviderConfig")),
    })
}

pub fn resource_types(base: &str) -> Vec<Value> {
    let describe = |kind: &ResourceType| {
        let extensions =
            extensions(*kind).map(|it| json!({ "schema": it.name, "required": false }));
        json!({
            "schemas": [format!("{CORE}:ResourceType")],
            "id": kind,
            "name": kind,
            "endpoint": format!("/{}", kind.endpoint()),
            "schema": kind.root().name,
            "schemaExtensions": extensions.collect::<Vec<_>>(),
            "meta": meta("ResourceType", format!("{base}/ResourceTypes/{kind}")),
        })
    };
    ResourceType::VARIANTS.iter().map(describe).collect()
}

pub fn schemas(base: &str) -> Vec<Value> {
    let describe = |(name, schema): (String, &Attribute)| {
        let own = schema.parts().iter().filter(|it| !it.is_common() && !it.is_extension());
        json!({
            "schemas": [format!("{CORE}:Schema")],
            "id": schema.name,
            "name": name,
            "attributes": own.map(definition).collect::<Vec<_>>(),
            "meta": meta("Schema", format!("{base}/Schemas/{}", schema.name)),
        })
    };
    let core = ResourceType::VARIANTS.iter().map(|kind| (kind.to_string(), kind.root()));
    let enterprise = extensions(ResourceType::User).map(|it| ("EnterpriseUser".to_owned(), it));
    core.chain(enterprise).map(describe).collect()
}

/// These lists have no pages.
pub fn listed(resources: Vec<Value>) -> Value {
    list_response(resources.len(), 1, resources)
}

fn extensions(kind: ResourceType) -> impl Iterator<Item = &'static Attribute> {
    kind.root().parts().iter().filter(|it| it.is_extension())
}

fn definition(attribute: &Attribute) -> Value {
    let is_hidden = attribute.mutability == Mutability::WriteOnly;
    let mut described = json!({
        "name": attribute.name,
        "type": <&str>::from(attribute.kind),
        "multiValued": attribute.is_multi_valued,
        "required": attribute.is_key,
        "caseExact": attribute.is_case_exact,
        "mutability": <&str>::from(attribute.mutability),
        "returned": if is_hidden { "never" } else { "default" },
        "uniqueness": if attribute.is_key { "server" } else { "none" },
    });
    match attribute.kind {
        Kind::Complex(parts) => described["subAttributes"] = parts.iter().map(definition).collect(),
        Kind::Reference(types) => described["referenceTypes"] = types.into(),
        _ if attribute.canonical_values.is_empty() => {}
        _ => described["canonicalValues"] = attribute.canonical_values.into(),
    }
    described
}

fn meta(resource_type: &str, location: String) -> Value {
    json!({ "resourceType": resource_type, "location": location })
}
