//! Listing members, giving them roles, and removing them.

use std::collections::BTreeSet;

use postern_tests::{CUSTOMER, OUTSIDER, PASSWORD, text};
use serde_json::{Value, json};

use super::{App, MANAGER, Operator, provider};
use crate::admin::{User, press, visit};
use crate::operating::support::Cli;

#[tokio::test]
async fn members_are_listed_a_page_at_a_time_by_whatever_way_they_came() {
    let postern = provider("").await;
    let (cli, operator) = (Cli::operator_of(&postern), Operator::of(&postern).await);
    let rows: String = (0..25).map(|it| format!("id{it},m{it}@example.com,acme\n")).collect();
    std::fs::write(cli.path("in.csv"), format!("id,email,organizations\n{rows}")).unwrap();
    cli.run(&["import", "in.csv"]).await.ok();
    operator.user.patch("/admin/api/accounts/id0", json!({ "organizations": [] })).await.ok();
    // A role lists even someone who is a member only further down.
    operator.edit_customer(json!({ "organization_roles": { "acme": ["vip"] } })).await;

    let app = App::of(&postern, MANAGER).await;
    let (mut seen, mut query) = (Vec::new(), "members?limit=10".to_owned());
    loop {
        let page = app.get(&query, "acme").await;
        seen.extend(page["items"].as_array().unwrap().iter().map(|it| text(&it["id"]).to_owned()));
        let Some(next) = page["next"].as_str() else { break };
        query = format!("members?limit=10&cursor={next}");
    }
    let expected =
        (1..25).map(|it| format!("id{it}")).chain(["manager".into(), operator.customer_id.clone()]);
    assert_eq!((seen.len(), BTreeSet::from_iter(seen)), (26, expected.collect()));
    assert_eq!(app.get("members?email=%20M7@Example.com", "acme").await["items"][0]["id"], "id7");
}

#[tokio::test]
async fn an_account_that_is_no_member_looks_like_none() {
    let postern = provider("").await;
    let (app, outsider) = (App::of(&postern, MANAGER).await, User::of(&postern, OUTSIDER).await);
    assert_eq!(app.get(&format!("members?email={OUTSIDER}"), "acme").await["items"], json!([]));
    for (method, body) in
        [("GET", Value::Null), ("PATCH", json!({ "roles": ["viewer"] })), ("DELETE", Value::Null)]
    {
        let real = app
            .call(&format!("{method} members/{}", text(&outsider.id)), "acme", body.clone())
            .await;
        let made_up = app.call(&format!("{method} members/nobody"), "acme", body).await;
        assert_eq!((real.status, &real.body), (404, &made_up.body));
    }
}

#[tokio::test]
async fn nobody_gives_or_takes_more_than_they_hold() {
    let postern = provider("").await;
    let (app, operator) = (App::of(&postern, MANAGER).await, Operator::of(&postern).await);
    let member = format!("members/{}", operator.customer_id);
    let set = async |roles: Value| {
        app.call(&format!("PATCH {member}"), "acme/emea", json!({ "roles": roles })).await
    };
    let offered = app.get("organization", "acme").await["grantable_roles"].take();
    assert_eq!(
        offered.as_array().unwrap().iter().map(|it| &it["name"]).collect::<Vec<_>>(),
        ["manager", "viewer"]
    );

    assert_eq!(set(json!(["viewer"])).await.ok()["roles"], json!(["viewer"]));
    for above in ["billing", "vip"] {
        set(json!([above])).await.assert_code(403, "ROLE_NOT_HELD");
        let own =
            app.call("PATCH members/manager", "acme", json!({ "roles": ["manager", above] })).await;
        own.assert_code(403, "ROLE_NOT_HELD");
    }
    set(json!(["nobody"])).await.assert_field("roles", "invalid");

    operator.edit_customer(json!({ "organization_roles": { "acme/emea": ["billing"] } })).await;
    set(json!([])).await.assert_code(403, "ROLE_NOT_HELD");
    app.call(&format!("DELETE {member}"), "acme/emea", Value::Null)
        .await
        .assert_code(403, "ROLE_NOT_HELD");
    assert_eq!(set(json!(["billing", "viewer"])).await.ok()["roles"], json!(["billing", "viewer"]));
}

#[tokio::test]
async fn an_administrator_removes_neither_themselves_nor_one_from_above() {
    let postern = provider("").await;
    let (app, operator) = (App::of(&postern, MANAGER).await, Operator::of(&postern).await);
    app.call("DELETE members/manager", "acme", Value::Null).await.assert_code(403, "FORBIDDEN");
    app.call("PATCH members/manager", "acme", json!({ "roles": ["viewer"] }))
        .await
        .assert_code(403, "FORBIDDEN");

    operator
        .user
        .patch("/admin/api/accounts/manager", json!({ "organizations": ["acme/emea"] }))
        .await
        .ok();
    operator.edit_customer(json!({ "organization_roles": { "acme/emea": ["manager"] } })).await;
    let below = App::of(&postern, CUSTOMER).await;
    below
        .call("DELETE members/manager", "acme/emea", Value::Null)
        .await
        .assert_code(403, "ROLE_NOT_HELD");
}

#[tokio::test]
async fn the_page_keeps_a_role_that_it_has_no_box_for_and_removing_leaves_the_account() {
    let postern = provider("").await;
    let operator = Operator::of(&postern).await;
    operator.edit_customer(json!({ "organization_roles": { "acme/emea": ["vip"] } })).await;
    let path = format!("/organizations/member?id=acme/emea&member={}", operator.customer_id);
    let (browser, page) = visit(&postern, MANAGER, &path).await;
    let list = press(&browser, &page, "roles", &[("roles", "viewer")]).await;
    assert_eq!(list.select("td .badge"), ["viewer", "vip"]);

    operator.edit_customer(json!({ "organization_roles": { "acme/emea": ["viewer"] } })).await;
    let tokens = postern.tokens("web", &[]).await;
    let list = press(&browser, &page, "remove", &[]).await;
    assert!(list.body.contains("No members yet."), "{}", list.summary());
    assert_eq!(postern.userinfo(&tokens).await.cause(), "left_organization");
    postern.api_login(CUSTOMER, PASSWORD).await.ok();
}

#[tokio::test]
async fn removal_reaches_the_organizations_below_and_a_private_address_finds_nobody() {
    let postern = provider("").await;
    let (app, operator) = (App::of(&postern, MANAGER).await, Operator::of(&postern).await);
    let emails =
        [CUSTOMER, "private@example.org"].map(|it| json!({ "address": it, "verified": true }));
    operator
        .edit_customer(json!({ "organizations": ["acme", "acme/emea", "other"], "emails": emails }))
        .await;
    assert_eq!(app.get("members?email=private@example.org", "acme").await["items"], json!([]));
    app.call(&format!("DELETE members/{}", operator.customer_id), "acme", Value::Null).await.ok();
    assert_eq!(operator.user.get(&operator.customer).await["organizations"], json!(["other"]));
}
