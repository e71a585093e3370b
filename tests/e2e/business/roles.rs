//! Roles in tokens, and the ways to define and give them.

use postern_domain::base::time::Seconds;
use postern_tests::{CUSTOMER, Postern, jwt_claims, text};
use serde_json::{Value, json};

use super::{BUSINESS, MANAGER, Operator, provider, tokens_of};
use crate::admin::{self, ADMIN, press, visit};
use crate::exchange;
use crate::operating::support::Cli;
use crate::protocol::support::introspect;

const RIGHTS: [(&str, &str); 1] = [("scope", "openid roles groups")];

async fn introspected(postern: &Postern, tokens: &Value) -> Value {
    introspect(postern, "app", &tokens["access_token"]).await.ok()
}

async fn everywhere(postern: &Postern, tokens: &Value) -> [Value; 4] {
    let [access, id] = ["access_token", "id_token"].map(|it| jwt_claims(&tokens[it]));
    [access, id, postern.userinfo(tokens).await.ok(), introspected(postern, tokens).await]
}

#[tokio::test]
async fn tokens_have_the_providers_roles_and_those_of_their_organization_and_above() {
    let postern = provider("").await;
    let within = json!({ "ACME": ["viewer"], "acme/emea": ["vip"], "other": ["manager"] });
    let patch = json!({ "roles": ["billing"], "organizations": ["acme/emea", "other"], "organization_roles": within });
    Operator::of(&postern).await.edit_customer(patch).await;

    for claims in everywhere(&postern, &tokens_of(&postern, CUSTOMER, &RIGHTS).await).await {
        assert_eq!(claims["roles"], json!(["billing", "viewer", "vip"]));
        assert_eq!(claims["permissions"], json!(["invoices:pay", "orders:read"]));
        assert_eq!(claims["groups"], json!(["acme", "acme/emea", "other"]));
    }
    let elsewhere = tokens_of(&postern, CUSTOMER, &[RIGHTS[0], ("organization", "other")]).await;
    for claims in everywhere(&postern, &elsewhere).await {
        assert_eq!(claims["roles"], json!(["billing", "manager"]));
    }
    let unasked = tokens_of(&postern, CUSTOMER, &[("scope", "openid profile")]).await;
    let not_allowed = postern.tokens("spa", &RIGHTS).await;
    for claims in everywhere(&postern, &unasked)
        .await
        .into_iter()
        .chain([jwt_claims(&not_allowed["access_token"])])
    {
        assert!(
            ["roles", "permissions", "groups"].iter().all(|it| claims.get(it).is_none()),
            "{claims}"
        );
    }
}

#[tokio::test]
async fn whatever_is_withdrawn_is_gone_at_the_next_refresh_or_introspection() {
    let postern = provider("").await;
    let operator = Operator::of(&postern).await;
    let define = async |role: Value| {
        operator
            .user
            .patch("/admin/api/settings", json!({ "roles": { "extra": role } }))
            .await
            .ok();
        postern.advance(Seconds(10));
    };
    define(json!({ "permissions": ["a", "b"] })).await;
    operator
        .edit_customer(json!({ "roles": ["extra"], "organization_roles": { "acme": ["viewer"] } }))
        .await;
    let tokens = tokens_of(&postern, CUSTOMER, &RIGHTS).await;
    let assert_left = async |roles: Value, permissions: Value| {
        let refreshed = jwt_claims(&postern.refresh("app", &tokens).await.ok()["access_token"]);
        for claims in
            [refreshed, introspected(&postern, &tokens).await, postern.userinfo(&tokens).await.ok()]
        {
            assert_eq!((&claims["roles"], &claims["permissions"]), (&roles, &permissions));
        }
    };
    operator.edit_customer(json!({ "organization_roles": { "acme": null } })).await;
    assert_left(json!(["extra"]), json!(["a", "b"])).await;
    define(json!({ "permissions": ["a"] })).await;
    assert_left(json!(["extra"]), json!(["a"])).await;
    define(Value::Null).await;
    assert_left(json!([]), json!([])).await;

    operator.edit_customer(json!({ "roles": ["billing"] })).await;
    assert_eq!(introspected(&postern, &tokens).await["roles"], json!([]), "a token gains nothing");
}

#[tokio::test]
async fn leaving_an_organization_ends_the_roles_there_for_good() {
    let postern = provider("").await;
    let operator = Operator::of(&postern).await;
    operator.edit_customer(json!({ "organization_roles": { "acme": ["viewer"] } })).await;
    operator.edit_customer(json!({ "organizations": [] })).await;
    let back = operator.edit_customer(json!({ "organizations": ["acme/emea"] })).await;
    assert_eq!(back["organization_roles"], json!({}));
}

#[tokio::test]
async fn a_dialect_renames_rights_and_puts_claims_in_access_tokens() {
    let dialect = r#"
        [[dialects]]
        name = "own"
        claims = { teams = { attribute = "roles", access_token = true }, roles = "attributes.roles", tier = { attribute = "attributes.tier", access_token = true }, first = "given_name" }
    "#;
    let config = admin::config(&format!("{dialect}{BUSINESS}dialect = 'own'"));
    let postern = Postern::from_text(&config).await;
    let operator = Operator::of(&postern).await;
    operator
        .edit_customer(
            json!({ "roles": ["vip"], "attributes": { "tier": "gold", "roles": ["own"] } }),
        )
        .await;
    let tokens = tokens_of(&postern, CUSTOMER, &[("scope", "openid profile roles")]).await;
    let [access, id, ..] = everywhere(&postern, &tokens).await;
    assert_eq!((&access["teams"], &access["tier"]), (&json!(["vip"]), &json!("gold")));
    assert!(access.get("first").is_none() && access.get("roles").is_none(), "{access}");
    assert_eq!((&id["roles"], &id["first"]), (&json!(["own"]), &json!("Test")));

    operator.edit_customer(json!({ "roles": [] })).await;
    assert_eq!(introspected(&postern, &tokens).await["teams"], json!([]));
}

#[tokio::test]
async fn a_hooks_own_roles_claim_is_left_alone() {
    let hook = "[hooks]\nbefore_id_token_generation = \"module.exports = () => new ClaimMapping({}, null, { roles: ['own'] })\"";
    let exchanger =
        exchange::client("exchanger", "", "allow = ['impersonation']\nforward_claims = ['roles']");
    let postern = provider(&format!("{hook}{exchanger}")).await;
    let tokens = tokens_of(&postern, CUSTOMER, &RIGHTS).await;
    let exchanged = exchange::exchange(&postern, text(&tokens["access_token"]), &[]).await.ok();
    assert_eq!(jwt_claims(&exchanged["access_token"])["roles"], json!(["own"]));
    assert_eq!(introspected(&postern, &tokens).await["roles"], json!(["own"]));
}

#[tokio::test]
async fn an_exchanged_token_has_roles_by_its_scope_or_by_forwarding_and_loses_them_too() {
    let postern = provider(&exchange::client(
        "exchanger",
        "",
        "allow = ['impersonation']\nforward_claims = ['permissions']",
    ))
    .await;
    let operator = Operator::of(&postern).await;
    operator.edit_customer(json!({ "organization_roles": { "acme": ["viewer"] } })).await;
    let subject = tokens_of(&postern, CUSTOMER, &RIGHTS).await;
    let exchanged = async |scope| {
        exchange::exchange(&postern, text(&subject["access_token"]), &[("scope", scope)]).await.ok()
    };
    let (with, without) = (exchanged("roles").await, exchanged("openid").await);
    assert_eq!(jwt_claims(&with["access_token"])["roles"], json!(["viewer"]));
    let forwarded = jwt_claims(&without["access_token"]);
    assert_eq!(
        (forwarded.get("roles"), &forwarded["permissions"]),
        (None, &json!(["orders:read"]))
    );

    operator.edit_customer(json!({ "organization_roles": { "acme": [] } })).await;
    for tokens in [with, without] {
        let claims = introspect(&postern, "exchanger", &tokens["access_token"]).await.ok();
        assert_eq!(claims["permissions"], json!([]));
    }
}

#[tokio::test]
async fn a_role_that_cannot_be_held_or_defined_is_refused_with_its_cause() {
    let postern = provider("").await;
    let operator = Operator::of(&postern).await;
    for (patch, cause) in [
        (json!({ "roles": ["nobody"] }), "no role \\\"nobody\\\""),
        (json!({ "roles": ["Viewer"] }), "write \\\"viewer\\\""),
        (json!({ "organization_roles": { "other": ["viewer"] } }), "is for its members"),
        (
            json!({ "mapped_roles": [{ "source": "scim", "roles": ["viewer"] }] }),
            "cannot be changed",
        ),
    ] {
        let reply = operator.user.patch(&operator.customer, patch).await;
        assert!(reply.status == 422 && reply.body.contains(cause), "{}", reply.summary());
    }
    for (roles, status, cause) in [
        (json!({ "VIEWER": {} }), 422, "differ only in case"),
        (json!({ "a,b": {} }), 422, "no comma"),
        (json!({ "a": { "permissions": ["read write"] } }), 422, "no space"),
        (json!({ "a": { "permissions": ["postern:admin"] } }), 422, "the only permission"),
        (json!({ "viewer": null }), 409, "configuration file"),
        ((0..500).map(|it| (format!("r{it}"), json!({}))).collect(), 422, "at most 500"),
    ] {
        let reply = operator.user.patch("/admin/api/settings", json!({ "roles": roles })).await;
        assert!(reply.status == status && reply.body.contains(cause), "{}", reply.summary());
    }
    let cli = Cli::operator_of(&postern);
    for (from, to, cause) in [
        (r#"acme = ["manager"]"#, r#"acme = ["boss"]"#, "there is no role \"boss\""),
        (r#"acme = ["manager"]"#, r#"other = ["manager"]"#, "is for its members"),
        (r#"name = "vip""#, r#"name = "Viewer""#, "line"),
    ] {
        cli.apply(&admin::config(&BUSINESS.replace(from, to)), &[]).await.assert_fails(cause);
    }
}

#[tokio::test]
async fn the_file_leaves_the_roles_that_were_defined_or_given_elsewhere() {
    let postern = provider("").await;
    let operator = Operator::of(&postern).await;
    operator.user.patch("/admin/api/settings", json!({ "roles": { "extra": {} } })).await.ok();
    operator.give_manager(json!(["manager", "extra"])).await;
    let joined = json!({ "organizations": ["acme", "other"] });
    operator.user.patch("/admin/api/accounts/manager", joined).await.ok();
    let edited = BUSINESS.replace(r#"["manager"] }"#, r#"["viewer"] }"#);
    postern.apply(&admin::config(&edited.replace(r#"["acme"]"#, r#"["acme/emea"]"#)), true).await;
    let account = operator.user.get("/admin/api/accounts/manager").await;
    assert_eq!(account["organization_roles"], json!({ "acme": ["extra", "viewer"] }));
    assert_eq!(account["organizations"], json!(["acme/emea", "other"]));
    assert!(operator.user.get("/admin/api/settings").await["roles"]["extra"].is_object());
}

#[tokio::test]
async fn the_console_defines_gives_and_deletes_a_role() {
    let postern = provider("").await;
    let operator = Operator::of(&postern).await;
    let (browser, page) = visit(&postern, ADMIN, "/admin/roles").await;
    let typed = [("name", " Shop <b>floor "), ("permissions", "stock:read,\r\nstock:write")];
    let page = press(&browser, &page, "create", &typed).await;
    assert!(page.select("td a").contains(&"Shop <b>floor".to_owned()), "{}", page.summary());

    let tab = browser.get(&format!("/admin/account?id={}&tab=roles", operator.customer_id)).await;
    let mut form = tab.forms().into_iter().find(|it| it.value("do") == Some("roles")).unwrap();
    form.fields.retain(|(name, _)| !name.starts_with("roles"));
    browser.submit(&form, &[("roles.acme", "Shop <b>floor")]).await;
    postern.advance(Seconds(10));
    let tokens = tokens_of(&postern, CUSTOMER, &RIGHTS).await;
    assert_eq!(
        introspected(&postern, &tokens).await["permissions"],
        json!(["stock:read", "stock:write"])
    );

    let page = browser.get("/admin/role").query(&[("id", "Shop <b>floor")]).await;
    press(&browser, &page, "delete", &[("confirm", "shop <b>floor")]).await;
    postern.advance(Seconds(10));
    assert_eq!(introspected(&postern, &tokens).await["roles"], json!([]));
}

#[tokio::test]
async fn an_import_brings_roles_and_groups_and_an_export_carries_them_on() {
    let postern = provider("").await;
    let (cli, operator) = (Cli::operator_of(&postern), Operator::of(&postern).await);
    let line = json!({
        "id": "moved", "email": "moved@example.com", "roles": ["VIEWER", "a,b", "DC=example"], "groups": ["Night shift"],
        "organizations": ["acme/emea"], "organization_roles": { "acme": ["billing"] },
    });
    std::fs::write(cli.path("in.jsonl"), line.to_string()).unwrap();
    let printed = cli.run(&["import", "in.jsonl"]).await;
    let said = format!("{}{}", printed.ok(), printed.stderr);
    for note in
        ["new role: Night shift", "the permissions of the role \"viewer\"", "only as attributes"]
    {
        assert!(said.contains(note), "{note}: {said}");
    }
    assert!(operator.user.get("/admin/api/settings").await["roles"]["Night shift"].is_object());

    for name in ["out.jsonl", "out.csv"] {
        cli.run(&["export", name]).await.ok();
        let next = admin::provider("").await;
        let exported = cli.path(name);
        Cli::operator_of(&next).run(&["import", exported.to_str().unwrap()]).await;
        let moved = admin::User::of(&next, ADMIN).await.get("/admin/api/accounts/moved").await;
        assert_eq!(moved["roles"], json!(["Night shift", "viewer"]), "{name}");
        assert_eq!(moved["organization_roles"], json!({ "acme": ["billing"] }), "{name}");
    }

    let line = json!({ "id": "moved", "postern_roles": [], "organization_roles": {}, "email": "moved@example.com" });
    std::fs::write(cli.path("in.jsonl"), line.to_string()).unwrap();
    cli.run(&["import", "in.jsonl", "--update"]).await.ok();
    let moved = operator.user.get("/admin/api/accounts/moved").await;
    assert_eq!((&moved["roles"], &moved["organization_roles"]), (&json!([]), &json!({})));
}

#[tokio::test]
async fn an_actor_does_not_come_by_the_roles_of_whom_it_acts_for() {
    let settings =
        "allow = ['delegation']\nact_layout = 'actor_as_subject'\nforward_claims = ['roles']";
    let postern = provider(&exchange::client("exchanger", "", settings)).await;
    let subject = tokens_of(&postern, MANAGER, &RIGHTS).await;
    let exchanged = exchange::exchange(&postern, text(&subject["access_token"]), &[]).await.ok();
    assert_eq!(jwt_claims(&exchanged["access_token"]).get("roles"), None);
}

#[tokio::test]
async fn userinfo_keeps_to_the_organization_that_its_token_names() {
    let postern = provider("").await;
    let tokens = tokens_of(&postern, CUSTOMER, &RIGHTS).await;
    let patch = json!({ "organizations": ["other", "acme/emea"], "organization_roles": { "other": ["vip"] } });
    Operator::of(&postern).await.edit_customer(patch).await;
    let claims = postern.userinfo(&tokens).await.ok();
    assert_eq!((&claims["organization"], &claims["roles"]), (&json!("acme/emea"), &json!([])));
}
