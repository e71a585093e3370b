//! Where the domain reads a request by name, the compiler cannot hold it to the declared type. So
//! a good request is spoiled, a parameter at a time: the answer must change for each one that is
//! declared, and for no other.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use postern_domain::base::routes;
use postern_domain::oauth::{device, exchange};
use postern_domain::sign_in::account_api::ProfileChange;
use postern_tests::binaries::repository;
use postern_tests::openapi::{described, operations, resolved};
use postern_tests::{CUSTOMER, PASSWORD, Pairs, Postern, Reply, merged, text};
use serde_json::{Value, json};

use crate::admin::{ADMIN, User, provider};

const CLIENTS: &str = r#"
    [[clients]]
    id = "tv"
    grant_types = ["urn:ietf:params:oauth:grant-type:device_code"]

    [[clients]]
    id = "broker"
    type = "token_exchange"
    secret = "broker-secret-for-tests-0123456789abcdef"
    exchange = { allow = ["impersonation"], scopes = ["read:orders"] }

    [[clients]]
    id = "portal"
    type = "simplified"
    secret = "portal-secret-for-tests-0123456789abcdef"
    redirect_uris = ["https://app.example/callback"]
"#;

/// Too long for any parameter but a token. As `ui_locales`, it is German.
static SPOILED: LazyLock<String> = LazyLock::new(|| format!("de {}", "x".repeat(4_096)));

/// Every name that some operation declares, or that the source reads from anything.
static NAMES: LazyLock<BTreeSet<String>> = LazyLock::new(|| {
    let mut names: BTreeSet<_> = operations().flat_map(|it| declared(it.route)).collect();
    names.extend(ProfileChange::FIELDS.map(|(field, _)| field.to_owned()));
    for folder in ["shared/domain/src", "functions"] {
        add_names_read(&repository().join(folder), &mut names);
    }
    names
});

fn add_names_read(path: &Path, names: &mut BTreeSet<String>) {
    if path.is_dir() {
        return fs::read_dir(path)
            .unwrap()
            .for_each(|it| add_names_read(&it.unwrap().path(), names));
    }
    let source = fs::read_to_string(path).unwrap_or_default();
    for call in [".get(", ".require(", ".require_secret(", ".all(", ".has(", ".value(", "fields, "]
    {
        let opening = format!("{call}\"");
        let read = source.split(&opening).skip(1).filter_map(|it| it.split('"').next());
        names.extend(read.filter(|name| !name.is_empty()).map(str::to_owned));
    }
}

/// The query parameters of a GET, and otherwise the members of the body.
fn declared(route: &str) -> BTreeSet<String> {
    let operation = described(operations().find(|it| it.route == route).expect(route));
    if route.starts_with("GET ") {
        let parameters = operation["parameters"].as_array().unwrap().iter();
        return parameters
            .filter(|it| it["in"] == "query")
            .map(|it| text(&it["name"]).into())
            .collect();
    }
    let bodies =
        operation["requestBody"]["content"].as_object().into_iter().flat_map(|it| it.values());
    let members = bodies.filter_map(|body| resolved(&body["schema"])["properties"].as_object());
    members.flat_map(|it| it.keys().cloned()).collect()
}

fn outcome(reply: &Reply) -> (u16, String, Vec<String>) {
    (reply.status, reply.cause(), reply.select("h1"))
}

/// The declared parameters that change the answer to `send`. It asserts that no others do, except
/// those that are read only to be `refused`.
async fn read_by(
    route: &str,
    refused: &[&str],
    send: impl AsyncFn(Pairs<'_>) -> Reply,
) -> BTreeSet<String> {
    let (declared, usual) = (declared(route), outcome(&send(&[]).await));
    assert!(["", device::PENDING].contains(&&*usual.1), "{route}: {usual:?}");
    let others =
        NAMES.iter().filter(|it| !declared.contains(*it) && !refused.contains(&it.as_str()));
    let others: Vec<_> = others.map(|name| (name.as_str(), SPOILED.as_str())).collect();
    // As many as fit in a body.
    for spoiled in others.chunks(14) {
        let names: Vec<_> = spoiled.iter().map(|(name, _)| name).collect();
        assert_eq!(
            outcome(&send(spoiled).await),
            usual,
            "{route} does not declare one of {names:?}"
        );
    }
    let (mut read, too_long_for_a_token) = (BTreeSet::new(), SPOILED.repeat(4));
    for name in declared {
        if outcome(&send(&[(&name, &too_long_for_a_token)]).await) != usual {
            read.insert(name);
        }
    }
    read
}

async fn assert_reads_what_it_declares(
    route: &str,
    refused: &[&str],
    send: impl AsyncFn(Pairs<'_>) -> Reply,
) {
    assert_eq!(read_by(route, refused, send).await, declared(route), "{route}");
}

#[tokio::test]
async fn the_token_endpoint_reads_what_it_declares() {
    let (postern, route) = (Postern::with(CLIENTS).await, "POST /oauth2/token");
    let browser = postern.browser();
    let code = postern.sign_in(&browser, "web", &[]).await.code();
    let tokens = postern.redeem("web", &code, &[]).await.ok();
    let subject = postern.client_credentials("service", &[]).await.ok();
    let post = async |client: &str, form: Pairs<'_>, spoiled: Pairs<'_>| {
        postern.post_as(client, routes::TOKEN, &merged(form, spoiled)).await
    };

    let redeem = async |spoiled: Pairs<'_>| {
        postern.redeem("web", &postern.authorize(&browser, "web", &[]).await.code(), spoiled).await
    };
    let refresh = async |spoiled: Pairs<'_>| {
        let form =
            [("grant_type", "refresh_token"), ("refresh_token", text(&tokens["refresh_token"]))];
        post("web", &form, spoiled).await
    };
    let for_itself =
        async |spoiled: Pairs<'_>| postern.client_credentials("service", spoiled).await;
    let exchange = async |spoiled: Pairs<'_>| {
        let form = [
            ("grant_type", exchange::GRANT_TYPE),
            ("subject_token_type", exchange::ACCESS_TOKEN),
            ("subject_token", text(&subject["access_token"])),
        ];
        post("broker", &form, spoiled).await
    };
    let poll = async |spoiled: Pairs<'_>| {
        let codes = postern.post_as("tv", routes::DEVICE_AUTHORIZATION, &[]).await.ok();
        let form =
            [("grant_type", device::GRANT_TYPE), ("device_code", text(&codes["device_code"]))];
        post("tv", &form, spoiled).await
    };
    let mut read = read_by(route, &[], redeem).await;
    read.extend(read_by(route, &[], refresh).await);
    read.extend(read_by(route, &[], for_itself).await);
    read.extend(read_by(route, &[], exchange).await);
    read.extend(read_by(route, &[], poll).await);
    assert_eq!(read, declared(route));
}

#[tokio::test]
async fn authorization_and_logout_read_what_they_declare() {
    let postern = Postern::with(CLIENTS).await;
    let request = postern.request("web", &[]);
    let request: Vec<_> = request.iter().map(|(name, value)| (&**name, &**value)).collect();
    let authorize = async |spoiled: Pairs<'_>| {
        postern.browser().post(routes::AUTHORIZE).form(&merged(&request, spoiled)).await
    };
    assert_reads_what_it_declares("POST /oauth2/auth", &["request", "registration"], authorize)
        .await;
    let push = async |spoiled: Pairs<'_>| {
        postern.post_as("web", routes::PAR, &merged(&request, spoiled)).await
    };
    assert_reads_what_it_declares(
        "POST /oauth2/par",
        &["request", "request_uri", "registration"],
        push,
    )
    .await;
    let start = async |spoiled: Pairs<'_>| {
        postern.post_as("tv", routes::DEVICE_AUTHORIZATION, spoiled).await
    };
    assert_reads_what_it_declares("POST /oauth2/device/auth", &[], start).await;

    // From another site, so that the answer is a page, in some language.
    let logout = async |spoiled: Pairs<'_>| {
        let form = [("client_id", "web"), ("post_logout_redirect_uri", "https://app.example/")];
        let call = postern.browser().post(routes::LOGOUT).header("sec-fetch-site", "cross-site");
        call.form(&merged(&form, spoiled)).await
    };
    assert_reads_what_it_declares("POST /oauth2/sessions/logout", &[], logout).await;
}

#[tokio::test]
async fn the_endpoints_that_take_a_token_read_what_they_declare() {
    let postern = Postern::start().await;
    let tokens = postern.tokens("web", &[]).await;
    let token = text(&tokens["access_token"]);
    let userinfo = async |spoiled: Pairs<'_>| {
        postern.app.post(routes::USERINFO).bearer(token).form(spoiled).await
    };
    assert_reads_what_it_declares("POST /userinfo", &[], userinfo).await;
    for path in [routes::INTROSPECT, routes::REVOKE] {
        let send = async |spoiled: Pairs<'_>| {
            postern.post_as("web", path, &merged(&[("token", token)], spoiled)).await
        };
        assert_reads_what_it_declares(&format!("POST {path}"), &[], send).await;
    }
}

#[tokio::test]
async fn the_simplified_client_reads_what_it_declares() {
    let postern = Postern::with(CLIENTS).await;
    let login = [("identifier", CUSTOMER), ("password", PASSWORD)];
    let in_one_call = async |spoiled: Pairs<'_>| {
        let form = merged(&login, &[("response_type", "token")]);
        postern.post_as("portal", "/simplelogin/api/v1/token", &merged(&form, spoiled)).await
    };
    assert_reads_what_it_declares("POST /simplelogin/api/v1/token", &[], in_one_call).await;
    let by_cookie = async |spoiled: Pairs<'_>| {
        let browser = postern.simple_begin("portal", &[]).await;
        browser.post(routes::SIMPLE_LOGIN).form(&merged(&login, spoiled)).await
    };
    assert_reads_what_it_declares("POST /simplelogin/api/v1/authenticate", &[], by_cookie).await;
}

#[tokio::test]
async fn patches_of_profiles_applications_and_permissions_read_what_they_declare() {
    let postern = provider("").await;
    let admin = User::of(&postern, ADMIN).await;
    admin.ok("POST /projects", json!({ "name": "Shop" })).await;
    let permission = admin.ok("POST /projects/shop/permissions", json!({ "key": "sell" })).await;
    for route in
        ["PATCH /auth/profile", "PATCH /projects/{slug}", "PATCH /projects/{slug}/permissions/{id}"]
    {
        let target = route.replace("{slug}", "shop").replace("{id}", text(&permission["id"]));
        let patch = async |spoiled: Pairs<'_>| {
            admin.call(&target, Value::from_iter(spoiled.iter().copied())).await
        };
        assert_reads_what_it_declares(route, &[], patch).await;
    }
}

/// A list refuses a parameter that it does not declare, so it cannot read one.
#[tokio::test]
async fn every_list_reads_what_it_declares() {
    let postern = provider("").await;
    let admin = User::of(&postern, ADMIN).await;
    admin.ok("POST /projects", json!({ "name": "Shop" })).await;
    let all = postern_admin::APIS.into_iter().flat_map(|api| api.operations);
    let lists: Vec<_> =
        all.filter(|it| it.method() == "GET" && !declared(it.route).is_empty()).collect();
    assert!(lists.len() > 10);
    for list in lists {
        let get = |name: &str| {
            let call = postern.app.get(&list.path().replace("{slug}", "shop"));
            let mut query = vec![(name, SPOILED.as_str())];
            if name != "organization" && list.path().starts_with("/organizations/") {
                query.push(("organization", "acme"));
            }
            call.query(&query).bearer(&admin.token)
        };
        get("other").await.assert_field("query", "unknown");
        for name in declared(list.route) {
            assert_eq!(get(&name).await.cause(), "parameter_too_long", "{}: {name}", list.route);
        }
    }
}
