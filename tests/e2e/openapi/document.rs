//! The document itself. `tests/clients/test_openapi.py` also holds it to OpenAPI's own schema.

use std::collections::BTreeSet;

use postern::support::manifest::Manifest;
use postern_http::openapi::ACCOUNT_API;
use postern_tests::openapi::{DOCUMENT, Validator, described, operations, resolved};
use postern_tests::{Postern, text};
use serde_json::Value;

/// The manifest's routes that are for a browser, or are hops that an SDK follows blindly.
const PAGES: [&str; 10] = [
    "/account",
    "/account/{proxy+}",
    "/admin",
    "/device",
    "/login",
    "/login/callback/{proxy+}",
    "/oauth2/error",
    "/organizations",
    "/provider/{proxy+}",
    "/saml/{proxy+}",
];

/// Every object in `value` that has the member `name`.
fn having<'a>(name: &str, value: &'a Value) -> Vec<&'a Value> {
    let inner: Vec<&Value> = match value {
        Value::Array(items) => items.iter().collect(),
        Value::Object(members) => members.values().collect(),
        _ => Vec::new(),
    };
    let own = value.get(name).map(|_| value);
    own.into_iter().chain(inner.into_iter().flat_map(|it| having(name, it))).collect()
}

#[tokio::test]
async fn the_document_that_tests_check_against_is_the_one_served() {
    let postern = Postern::start().await;
    let reply = postern.app.get("/openapi.json").await;
    assert_eq!(reply.header("cache-control"), Some("public, max-age=300"));
    assert!(reply.ok() == postern_admin::document(&postern.dev.issuer));
    assert_eq!(reply.ok()["servers"][0]["url"], postern.issuer());
}

#[test]
fn every_operation_has_its_own_id_and_is_described() {
    let mut ids = BTreeSet::new();
    for operation in operations() {
        let (route, it) = (operation.route, described(operation));
        let id = text(&it["operationId"]);
        assert!(id.chars().all(|letter| letter.is_ascii_alphanumeric()), "{route}: {id}");
        assert!(ids.insert(id), "{route} shares its id or its route");
        assert!(
            !text(&it["summary"]).is_empty() && text(&it["description"]).ends_with('.'),
            "{route}"
        );
        for parameter in it["parameters"].as_array().unwrap() {
            assert!(!text(&parameter["description"]).is_empty(), "{route}: {parameter}");
        }
        let statuses = it["responses"].as_object().unwrap();
        assert!(statuses.keys().any(|status| status.as_str() < "400"), "{route}");
        assert!(
            statuses.values().all(|it| !text(&resolved(it)["description"]).is_empty()),
            "{route}"
        );
    }
}

#[test]
fn every_reference_resolves_and_every_schema_is_used() {
    let references: BTreeSet<_> =
        having("$ref", &DOCUMENT).iter().map(|it| text(&it["$ref"])).collect();
    for reference in &references {
        assert!(DOCUMENT.pointer(&reference[1..]).is_some(), "{reference}");
    }
    for name in DOCUMENT["components"]["schemas"].as_object().unwrap().keys() {
        assert!(
            references.contains(&*format!("#/components/schemas/{name}")),
            "{name} is not used"
        );
        // schemars numbers the second type of a name, by the order in which it meets them.
        assert!(!name.ends_with(|it: char| it.is_ascii_digit()), "two types are called {name}");
    }
}

#[test]
fn every_security_requirement_names_a_scheme_and_its_scopes() {
    let schemes = DOCUMENT["components"]["securitySchemes"].as_object().unwrap();
    let mut used = BTreeSet::new();
    for operation in operations() {
        let requirements = described(operation)["security"].as_array().unwrap();
        for (name, scopes) in requirements.iter().flat_map(|it| it.as_object().unwrap()) {
            let flows =
                ["authorizationCode", "clientCredentials"].map(|it| &schemes[name]["flows"][it]);
            let is_offered =
                |scope| flows.iter().any(|flow| flow["scopes"][text(scope)].is_string());
            assert!(scopes.as_array().unwrap().iter().all(is_offered));
            used.insert(name);
        }
    }
    assert!(schemes.keys().eq(used));
}

#[test]
fn every_example_is_valid() {
    let schemas = having("examples", &DOCUMENT);
    assert!(schemas.len() > 50);
    let validator = Validator::new(schemas.iter().copied());
    for schema in schemas {
        for example in schema["examples"].as_array().unwrap() {
            assert_eq!(validator.validate(schema, example), Ok(()), "{example}");
        }
    }
}

#[test]
fn every_route_of_the_manifest_has_operations_or_is_a_page() {
    let manifest = Manifest::load().unwrap();
    let path_of = |key: &str| key.split_once(' ').unwrap().1.to_owned();
    let documented = operations().map(|it| manifest.route(it.method(), it.path()).expect(it.route));
    let documented: BTreeSet<_> = documented.map(|route| path_of(route.key)).collect();
    let served: BTreeSet<_> = manifest.routes().map(|route| path_of(route.key)).collect();
    // SCIM describes itself, at its `/Schemas`.
    let served = &served - &BTreeSet::from(["/scim/v2/{proxy+}".to_owned()]);
    assert!(served.difference(&documented).eq(PAGES), "{:?}", &served - &documented);
}

#[tokio::test]
async fn every_operation_of_the_account_api_answers() {
    let postern = Postern::start().await;
    for operation in ACCOUNT_API.operations {
        let path = operation.path().replace("{id}", "any");
        let status = postern.app.call(operation.method(), &path).await.status;
        assert_eq!(status, if operation.security.is_some() { 401 } else { 422 }, "{path}");
    }
}
