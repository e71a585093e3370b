//! Who may call what.

use postern_domain::oauth::exchange;
use postern_http::openapi::Operation;
use postern_tests::{Authenticator, CALLBACK, CUSTOMER, OUTSIDER, Postern, text};
use serde_json::{Value, json};

use super::{ADMIN, User, invite_token, provider};
use crate::operating::support::Cli;
use crate::webhooks::receiver::Receiver;

/// What any signed-in account may ask. A refusal is only because the thing is another's.
const OWN: [(&str, u16); 5] = [
    ("DELETE /oauth/clients/{id}", 404),
    ("POST /oauth/clients/{id}/secret", 404),
    ("GET /projects", 200),
    ("GET /oauth/clients", 200),
    ("POST /invites/{token}/accept", 400),
];

async fn about_a_scim_token(admin: &User<'_>, route: &str, name: &str) -> (String, Value) {
    admin.ok("POST /admin/api/organizations", json!({ "route": name })).await;
    let body = json!({ "organization": name });
    let token = admin.ok("POST /admin/api/scim-tokens", body.clone()).await;
    let query = if route.starts_with("POST") { "" } else { &format!("?organization={name}") };
    (route.replace("{id}", text(&token["id"])) + query, body)
}

async fn about_a_connection(admin: &User<'_>, route: &str, name: &str) -> (String, Value) {
    let new = json!({
        "id": name, "issuer": "https://idp.example", "client_id": "postern", "secret": "a-secret",
    });
    if route == "POST /admin/api/connections" {
        return (route.to_owned(), new);
    }
    let made = admin.ok("POST /admin/api/connections", new).await;
    let test = admin.ok(&format!("POST /admin/api/connections/{name}/tests"), Value::Null).await;
    let route = route.replace("{id}", name).replace("{test}", text(&test["id"]));
    (route, json!({ "revision": made["revision"] }))
}

async fn about_a_webhook(admin: &User<'_>, route: &str, name: &str, url: &str) -> (String, Value) {
    let new = json!({ "id": name, "url": url, "events": ["account.deleted"] });
    if route == "POST /admin/api/webhooks" {
        return (route.to_owned(), new);
    }
    let made = admin.ok("POST /admin/api/webhooks", new).await;
    let delivery = admin.ok(&format!("POST /admin/api/webhooks/{name}/test"), Value::Null).await;
    let route = route.replace("{webhook}", name).replace("{delivery}", text(&delivery["id"]));
    (route, json!({ "revision": made["revision"] }))
}

/// A request for `operation` that an administrator could make, on things made for it.
async fn prepare(
    postern: &Postern,
    admin: &User<'_>,
    operation: &Operation,
    round: usize,
    receiver: &Receiver,
) -> (String, Value) {
    let (mut route, name) = (operation.route.to_owned(), format!("thing-{round}"));
    match route.split('/').nth(3) {
        Some("scim-tokens") => return about_a_scim_token(admin, &route, &name).await,
        Some("connections") => return about_a_connection(admin, &route, &name).await,
        Some("webhooks") => return about_a_webhook(admin, &route, &name, &receiver.url).await,
        _ => {}
    }
    let email = format!("{name}@example.com");
    let account = json!({ "emails": [{ "address": email, "verified": true }] });
    let account = admin.ok("POST /admin/api/accounts", account).await;
    let client = json!({ "name": name, "grant_types": ["client_credentials"] });
    let (mut body, mut id) = (json!({}), account["id"].clone());

    if route.contains("/admin/api/") {
        let made = match route.split('/').nth(3).unwrap() {
            "clients" => admin.ok("POST /admin/api/clients", client.clone()).await,
            "organizations" => {
                admin
                    .ok("POST /admin/api/organizations", json!({ "route": format!("acme/{name}") }))
                    .await
            }
            "settings" => admin.get("/admin/api/settings").await,
            _ => account,
        };
        body = match operation.route {
            "POST /admin/api/clients" => client,
            "POST /admin/api/accounts" => json!({ "username": name }),
            "POST /admin/api/organizations" => json!({ "route": name }),
            "POST /admin/api/scripts/test" => {
                json!({ "source": "module.exports = () => new ClaimMapping({})" })
            }
            _ => json!({ "revision": made["revision"] }),
        };
        id = made["id"].clone();
    } else {
        // Nobody can join a private project, and its owner cannot leave it.
        let is_open = route.ends_with("/join") || route.ends_with("/leave");
        let maker = if is_open || route.contains("accept") {
            &User::service(postern, "robot").await
        } else {
            admin
        };
        maker
            .ok("POST /projects", json!({ "name": name, "is_public": route.ends_with("/join") }))
            .await;
        let at = |rest: &str| format!("POST /projects/{name}/{rest}");
        let fields = json!({ "name": name, "redirect_uri": CALLBACK, "key": name, "display_name": name, "email": email, "new_owner_id": id });
        body.clone_from(&fields);
        if let Some(kind) = ["members", "permissions", "invites"]
            .into_iter()
            .find(|it| route.contains(&format!("{it}/{{id}}")))
        {
            id = admin.ok(&at(kind), fields).await["id"].take();
        } else if route.contains("clients/{id}") {
            id = admin.ok(&at("clients"), fields).await["client_id"].take();
        } else if route.ends_with("ownership") {
            admin.ok(&at("members"), fields).await;
        } else if route.ends_with("/leave") {
            admin.ok(&at("members"), json!({ "email": ADMIN })).await;
        } else if route.contains("{token}") {
            admin.ok(&at("invites"), json!({ "email": ADMIN })).await;
            route = route.replace("{token}", &invite_token(postern, ADMIN));
        }
    }
    let route = route.replace("{id}", id.as_str().unwrap_or_default()).replace("{slug}", &name);
    (route.replace("{route+}", &format!("acme/{name}")).replace("{session}", "grant.any"), body)
}

#[tokio::test]
async fn every_route_refuses_all_but_those_it_is_for() {
    let (postern, receiver) = (provider("").await, Receiver::start().await);
    let admin = User::of(&postern, ADMIN).await;
    admin.ok("POST /projects", json!({ "name": "Other" })).await;
    admin.ok("POST /projects/other/members", json!({ "email": OUTSIDER, "role": "admin" })).await;
    let stranger = User { postern: &postern, token: "none".to_owned(), id: Value::Null };
    let others = [User::of(&postern, CUSTOMER).await, User::of(&postern, OUTSIDER).await];

    // Those of organizations are tried in `business::access`.
    let all = postern_admin::APIS.iter().flat_map(|api| api.operations);
    for (round, operation) in all.filter(|it| !it.path().starts_with("/organizations/")).enumerate()
    {
        let (route, body) = prepare(&postern, &admin, operation, round, &receiver).await;
        let is_public = operation.security.is_none();
        assert_eq!(
            stranger.call(&route, body.clone()).await.status,
            if is_public { 200 } else { 401 },
            "{route}"
        );
        let expected = match OWN.iter().find(|(own, _)| *own == operation.route) {
            Some((_, status)) => *status,
            None if is_public || route.ends_with("/join") => 200,
            None => 403,
        };
        for other in &others {
            let reply = other.call(&route, body.clone()).await;
            assert_eq!(reply.status, expected, "{route}: {}", reply.summary());
        }
        let reply = admin.call(&route, body).await;
        assert_eq!(reply.status, operation.status, "{route}: {}", reply.summary());
    }
}

#[tokio::test]
async fn only_a_services_own_token_with_the_scope_administers() {
    let postern = provider(
        r#"
        [[clients]]
        id = "both"
        secret = "both-secret-for-tests-0123456789abcdef"
        grant_types = ["client_credentials", "authorization_code"]
        redirect_uris = ["https://app.example/callback"]
        scopes = ["postern:admin"]
        audiences = ["api.example"]

        [[clients]]
        id = "broker"
        type = "token_exchange"
        secret = "broker-secret-for-tests-0123456789abcdef"
        scopes = ["postern:admin"]
        exchange = { allow = ["impersonation"], scopes = ["postern:admin"] }
    "#,
    )
    .await;
    let list = async |tokens: Value| {
        postern.app.get("/admin/api/clients").bearer(text(&tokens["access_token"])).await
    };
    let of = async |client| postern.client_credentials(client, &[]).await.ok();
    list(of("robot").await).await.ok();
    list(of("service").await).await.assert_code(403, "INSUFFICIENT_SCOPE");
    list(of("both").await).await.assert_code(403, "INSUFFICIENT_SCOPE");
    list(postern.tokens("both", &[("scope", "postern:admin")]).await)
        .await
        .assert_code(401, "INVALID_TOKEN");
    let subject = of("service").await;
    let form = [
        ("grant_type", exchange::GRANT_TYPE),
        ("subject_token_type", exchange::ACCESS_TOKEN),
        ("subject_token", text(&subject["access_token"])),
    ];
    list(postern.post_as("broker", "/oauth2/token", &form).await.ok())
        .await
        .assert_code(401, "INVALID_TOKEN");
}

#[tokio::test]
async fn a_service_cannot_make_or_touch_an_administrator() {
    let postern = provider("").await;
    let (robot, admin) = (User::service(&postern, "robot").await, User::of(&postern, ADMIN).await);
    let client = json!({ "grant_types": ["client_credentials"], "scopes": ["postern:admin"] });
    robot.call("POST /admin/api/clients", client.clone()).await.assert_code(403, "FORBIDDEN");
    let made = admin.ok("POST /admin/api/clients", client).await;
    robot
        .call(&format!("POST /admin/api/clients/{}/secret", text(&made["id"])), made)
        .await
        .assert_code(403, "FORBIDDEN");
    robot
        .call("POST /admin/api/accounts", json!({ "username": "x", "admin": true }))
        .await
        .assert_code(403, "FORBIDDEN");
    let path = format!("/admin/api/accounts/{}", text(&admin.id));
    robot.patch(&path, json!({ "admin": false })).await.assert_code(403, "FORBIDDEN");
    admin.patch(&path, json!({ "disabled": true })).await.assert_code(403, "FORBIDDEN");
}

#[tokio::test]
async fn on_https_an_administrator_needs_a_second_factor() {
    let postern = provider(r#"issuer = "https://auth.example""#).await;
    let admin = User::of(&postern, ADMIN).await;
    admin
        .call("GET /admin/api/clients", Value::Null)
        .await
        .assert_code(403, "SECOND_FACTOR_REQUIRED");
    let app = Authenticator::new(text(&admin.get("/auth/2fa/setup").await["secret"]));
    admin.ok("POST /auth/2fa/enable", json!({ "code": app.code_at(postern.now()) })).await;
    admin.get("/admin/api/clients").await;
}

#[tokio::test]
async fn the_command_line_makes_the_first_administrator() {
    let postern = Postern::start().await;
    let cli = Cli::operator_of(&postern);
    let printed = cli.run(&["admin", "add", " First@Example.com"]).await;
    let password = printed.ok().split("Password: ").nth(1).unwrap().lines().next().unwrap();
    let login = postern.api_login("first@example.com", password).await.ok();
    let list =
        async || postern.app.get("/admin/api/accounts").bearer(text(&login["token"])).await.status;
    assert_eq!(list().await, 200);
    cli.run(&["admin", "remove", "first@example.com"]).await.ok();
    assert_eq!(list().await, 403);
    cli.run(&["admin", "remove", "nobody@example.com"]).await.assert_fails("no account");
}
