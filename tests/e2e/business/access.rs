//! Who gets into an organization's page and API, and how far.

use postern_admin::APIS;
use postern_tests::{CUSTOMER, OUTSIDER, text};
use serde_json::{Value, json};

use super::{App, BUSINESS, MANAGER, Operator, provider, tokens_of};
use crate::admin::{self, visit};
use crate::exchange;

const SCOPE: (&str, &str) = ("scope", "openid postern:organization");

#[tokio::test]
async fn no_route_or_page_shows_or_changes_an_organization_that_is_not_ones_own() {
    let postern = provider("").await;
    let operator = Operator::of(&postern).await;
    // Neither a role below the organization, nor one for the whole provider.
    operator
        .edit_customer(
            json!({ "roles": ["manager"], "organization_roles": { "acme/emea": ["manager"] } }),
        )
        .await;
    let operations = APIS.iter().flat_map(|api| api.operations).map(|it| it.route);
    let routes: Vec<_> = operations.filter_map(|it| it.split_once("/organizations/api/")).collect();
    assert!(routes.len() >= 12);
    let (own, page) = visit(&postern, MANAGER, "/organizations").await;
    let html = scraper::Html::parse_document(&own.get("/organizations?id=acme").await.body);
    let links = scraper::Selector::parse("nav a[href^='/organizations/']").unwrap();
    let sections: Vec<_> = html.select(&links).filter_map(|it| it.attr("href")).collect();
    assert!(sections.len() >= 3);
    assert_eq!(page.select("td a"), ["Acme", "Acme EMEA"]);

    for (email, organization) in
        [(CUSTOMER, "acme"), (OUTSIDER, "other"), (MANAGER, "other"), (MANAGER, "nowhere")]
    {
        let app = App::of(&postern, email).await;
        for (method, path) in &routes {
            let path: Vec<_> = path
                .split('/')
                .map(|it| if it.starts_with('{') { "manager" } else { it })
                .collect();
            let reply =
                app.call(&format!("{method}{}", path.join("/")), organization, Value::Null).await;
            reply.assert_code(403, "NOT_ORGANIZATION_ADMIN");
        }
        let (browser, _) = visit(&postern, email, "/account").await;
        for section in &sections {
            let page =
                browser.get(&section.replace("id=acme", &format!("id={organization}"))).await;
            assert_eq!((page.status, &*page.cause()), (403, "not_organization_admin"), "{section}");
        }
    }
    for (method, path) in &routes {
        let stranger = App { postern: &postern, token: "none".to_owned() };
        let reply = stranger
            .call(&format!("{method}{}", path.replace(['{', '+', '}'], "")), "acme", Value::Null)
            .await;
        assert_eq!(reply.status, 401, "{path}");
    }
    assert_eq!(
        App::of(&postern, CUSTOMER).await.get("organization", "acme/emea").await["name"],
        "Acme EMEA"
    );
}

#[tokio::test]
async fn the_api_takes_only_a_persons_own_token_that_was_meant_for_it() {
    let postern = provider(&exchange::client("exchanger", "", "allow = ['impersonation']")).await;
    let whole = tokens_of(&postern, MANAGER, &[SCOPE]).await;
    let unscoped = tokens_of(&postern, MANAGER, &[("scope", "openid roles")]).await;
    let exchanged = exchange::exchange(&postern, text(&whole["access_token"]), &[]).await.ok();
    for tokens in [&unscoped, &exchanged] {
        let reply = App::with(&postern, tokens).call("GET members", "acme", Value::Null).await;
        assert_eq!((reply.status, &*reply.cause()), (403, "organization_scope_missing"));
    }
    let elsewhere =
        postern.app.get("/admin/api/accounts").bearer(text(&whole["access_token"])).await;
    assert_eq!(elsewhere.status, 401);
    let unnamed =
        postern.app.get("/organizations/api/members").bearer(text(&whole["access_token"]));
    unnamed.await.assert_field("organization", "invalid");

    let audiences = format!("audiences = ['api', '{}']", postern.issuer());
    postern.apply(&admin::config(&format!("{BUSINESS}{audiences}")), false).await;
    let reply = App::of(&postern, MANAGER).await.call("GET members", "acme", Value::Null).await;
    assert_eq!(reply.cause(), "organization_scope_missing");
    let for_the_issuer =
        tokens_of(&postern, MANAGER, &[SCOPE, ("audience", postern.issuer())]).await;
    App::with(&postern, &for_the_issuer).get("members", "acme").await;
}

#[tokio::test]
async fn a_token_reaches_no_further_than_its_sign_in_and_never_has_the_providers_rights() {
    let postern = provider("").await;
    let operator = Operator::of(&postern).await;
    let both = json!({ "organizations": ["acme", "other"], "organization_roles": { "other": ["manager"] } });
    operator.user.patch("/admin/api/accounts/manager", both).await.ok();
    let for_acme = App::with(
        &postern,
        &tokens_of(&postern, MANAGER, &[SCOPE, ("organization", "acme")]).await,
    );
    for_acme.get("members", "acme/emea").await;
    for_acme
        .call("GET members", "other", Value::Null)
        .await
        .assert_code(403, "NOT_ORGANIZATION_ADMIN");

    let of_admin = App::of(&postern, admin::ADMIN).await;
    of_admin
        .call("GET members", "acme", Value::Null)
        .await
        .assert_code(403, "NOT_ORGANIZATION_ADMIN");

    operator.give_manager(json!(["viewer"])).await;
    for_acme
        .call("GET members", "acme", Value::Null)
        .await
        .assert_code(403, "NOT_ORGANIZATION_ADMIN");
}

#[tokio::test]
async fn an_organization_of_the_same_route_inherits_no_role_invitation_or_domain() {
    let postern = provider("").await;
    let operator = Operator::of(&postern).await;
    let new = json!({ "route": "globex", "domains": ["globex.example"] });
    let first = operator.user.ok("POST /admin/api/organizations", new).await;
    operator
        .edit_customer(
            json!({ "organizations": ["globex"], "organization_roles": { "globex": ["manager"] } }),
        )
        .await;
    let app = App::of(&postern, CUSTOMER).await;
    assert_eq!(
        app.call("POST invitations", "globex", json!({ "email": OUTSIDER })).await.status,
        201
    );

    let deletion =
        format!("DELETE /admin/api/organizations/globex?revision={}", text(&first["revision"]));
    operator.user.ok(&deletion, Value::Null).await;
    operator.user.ok("POST /admin/api/organizations", json!({ "route": "globex" })).await;
    app.call("GET members", "globex", Value::Null).await.assert_code(403, "NOT_ORGANIZATION_ADMIN");
    let invitations = operator.user.get("/organizations/api/invitations?organization=globex").await;
    assert_eq!(invitations["items"], json!([]));
    operator
        .user
        .ok(
            "POST /admin/api/organizations",
            json!({ "route": "heir", "domains": ["globex.example"] }),
        )
        .await;
}
