//! Tokens and the mapping, by the two APIs and on the organization's page.

use serde_json::{Value, json};

use super::*;
use crate::admin::{press, visit};

const MANAGER: &str = "manager@initech.example";

async fn add_manager(root: &User<'_>) {
    let fields =
        json!({ "organizations": ["initech"], "organization_roles": { "initech": ["manager"] } });
    add_account(root, MANAGER, fields).await;
}

#[tokio::test]
async fn tokens_overlap_until_one_is_revoked_and_are_never_shown_again() {
    let postern = provider().await;
    let (root, old) = parties(&postern).await;
    let new = Directory::of(&postern, &root, "initech").await;
    let id = old.hire("user").await;
    new.get(&format!("/Users/{id}")).await;

    let tokens = root.get("/admin/api/scim-tokens?organization=initech").await;
    let stored = postern.dev.target.table.clone();
    let setup = postern_domain::model::scim::Setup::load(
        &stored,
        &"initech".to_owned().try_into().unwrap(),
    )
    .await;
    for shown in [tokens.to_string(), json!(setup.unwrap().unwrap().record).to_string()] {
        assert!(!shown.contains(&old.token[22..]), "{shown}");
    }
    let revoke = format!("DELETE /admin/api/scim-tokens/{}", text(&tokens["items"][0]["id"]));
    root.call(&format!("{revoke}?organization=other"), Value::Null)
        .await
        .assert_code(404, "NOT_FOUND");
    root.ok(&format!("{revoke}?organization=initech"), Value::Null).await;
    assert_refused(&old.call("GET /Users", Value::Null).await, 401, None);
    new.get("/Users").await;
    assert_eq!(postern.app.get("/admin/api/accounts").bearer(&new.token).await.status, 401);

    for _ in 0..9 {
        Directory::of(&postern, &root, "initech").await;
    }
    let create = async |route| {
        root.call("POST /admin/api/scim-tokens", json!({ "organization": route })).await
    };
    create("initech").await.assert_field("organization", "invalid");
    create("unknown").await.assert_code(404, "NOT_FOUND");
}

#[tokio::test]
async fn a_token_reaches_one_organization_and_dies_with_it() {
    let postern = provider().await;
    let (root, initech) = parties(&postern).await;
    let create =
        async || root.ok("POST /admin/api/organizations", json!({ "route": "initech/labs" })).await;
    let organization = create().await;
    let labs = Directory::of(&postern, &root, "initech/labs").await;
    let id = initech.hire(EMPLOYEE).await;
    for method in ["GET", "DELETE"] {
        assert_refused(&labs.call(&format!("{method} /Users/{id}"), Value::Null).await, 404, None);
    }
    assert!(labs.members(&labs.group("Staff", &[&id]).await).await.is_empty());
    labs.hire("user").await;
    assert!(labs.find("Users", &format!("userName eq {EMPLOYEE}")).await.is_empty());

    root.ok("DELETE /admin/api/organizations/initech/labs", organization).await;
    assert_refused(&labs.call("GET /Users", Value::Null).await, 401, None);
    create().await;
    assert_refused(&labs.call("GET /Users", Value::Null).await, 401, None);
    let successor = Directory::of(&postern, &root, "initech/labs").await;
    assert_eq!(successor.ok("POST /.search", json!({})).await["totalResults"], 0);
    successor.hire("user").await;
}

#[tokio::test]
async fn nobody_gets_more_than_they_hold_by_a_mapping_or_a_token() {
    let postern = provider().await;
    let (root, _) = parties(&postern).await;
    add_manager(&root).await;
    let manager = User::of(&postern, MANAGER).await;
    let create = async || {
        manager.call("POST /organizations/api/scim/tokens?organization=initech", Value::Null).await
    };
    map_groups(&manager, json!({ "Staff": ["writer"] })).await.assert_code(403, "ROLE_NOT_HELD");
    map_groups(&root, json!({ "Staff": ["unknown"] })).await.assert_field("roles", "invalid");
    assert_eq!(create().await.status, 201);

    map_groups(&root, json!({ "Authors": ["writer"] })).await.ok();
    create().await.assert_code(403, "ROLE_NOT_HELD");
    for mapping in [json!({}), json!({ "Authors": ["writer"], "Staff": ["writer"] })] {
        map_groups(&manager, mapping).await.assert_code(403, "ROLE_NOT_HELD");
    }
    let mapping = json!({ "Authors": ["writer"], "Staff": ["reader"] });
    assert_eq!(map_groups(&manager, mapping.clone()).await.ok()["group_roles"], mapping);
}

#[tokio::test]
async fn an_organizations_administrator_sets_it_up_on_the_page() {
    let postern = provider().await;
    let root = User::service(&postern, "robot").await;
    add_manager(&root).await;
    let (browser, page) = visit(&postern, MANAGER, "/organizations/scim?id=initech").await;
    let shown = press(&browser, &page, "create-token", &[]).await.select("dd code");
    assert_eq!(shown[0], format!("{}/scim/v2", postern.dev.issuer.origin()));
    let directory = Directory { postern: &postern, token: shown[1].clone() };
    directory.group("<Staff>", &[&directory.hire(EMPLOYEE).await]).await;

    let page = press(&browser, &page, "map", &[("group", "<staff>"), ("roles", "reader")]).await;
    assert!(page.select("td").contains(&"<staff>".to_owned()) && !page.body.contains(&shown[1]));
    assert_eq!(roles(&root, EMPLOYEE).await, ["reader"]);
    let page = press(&browser, &page, "unmap", &[]).await;
    assert!(roles(&root, EMPLOYEE).await.is_empty());
    press(&browser, &page, "revoke-token", &[]).await;
    assert_refused(&directory.call("GET /Users", Value::Null).await, 401, None);
}
