//! A connection's groups give roles.

use postern_tests::{Postern, text};
use serde_json::{Value, json};

use super::Partner;
use super::own::{GLOBEX, PATH, WORKER, set_up};
use crate::admin::{ADMIN, User, config, provider};

async fn account(postern: &Postern, claims: &Value) -> Value {
    let path = format!("/admin/api/accounts/{}", text(&claims["sub"]));
    User::of(postern, ADMIN).await.get(&path).await
}

#[tokio::test]
async fn roles_follow_the_groups_of_each_sign_in() {
    let (partner, postern) = (Partner::start().await, provider(GLOBEX).await);
    let mapping = json!({ "Staff": ["reader"], "Leads": ["manager"] });
    set_up(&postern, &partner, json!({ "group_roles": mapping })).await;
    let arrive = async |groups: Value| {
        let flow = partner.arrive(&postern, WORKER, json!({ "groups": groups })).await;
        account(&postern, &flow.claims().await).await
    };
    let first = arrive(json!(["staff", "leads", "other"])).await;
    assert_eq!(first["mapped_roles"][0]["roles"], json!(["manager", "reader"]));
    assert_eq!(first["mapped_roles"][0]["organization"], "globex");
    assert_eq!(arrive(json!(["Leads", "Staff"])).await["revision"], first["revision"]);
    assert_eq!(arrive(json!("Staff")).await["mapped_roles"][0]["roles"], json!(["reader"]));
    assert!(arrive(Value::Null).await["mapped_roles"][0].is_null());
}

#[tokio::test]
async fn removing_a_mapping_or_the_connection_takes_its_roles_at_once() {
    let (partner, postern) = (Partner::start().await, provider(GLOBEX).await);
    let mapping = json!({ "Staff": ["reader"], "Leads": ["manager"] });
    let boss = set_up(&postern, &partner, json!({ "group_roles": mapping })).await;
    let flow = partner.arrive(&postern, WORKER, json!({ "groups": ["Staff", "Leads"] })).await;
    let claims = flow.claims().await;

    boss.patch(PATH, json!({ "group_roles": { "Leads": null } })).await.ok();
    assert_eq!(account(&postern, &claims).await["mapped_roles"][0]["roles"], json!(["reader"]));
    boss.ok(&format!("DELETE {PATH}"), boss.get(PATH).await).await;
    assert!(account(&postern, &claims).await["mapped_roles"][0].is_null());
}

#[tokio::test]
async fn a_member_who_was_removed_does_not_rejoin_by_signing_in() {
    let (partner, postern) = (Partner::start().await, provider(GLOBEX).await);
    let boss = set_up(&postern, &partner, json!({ "group_roles": { "Staff": ["reader"] } })).await;
    let arrive = async || {
        partner.arrive(&postern, WORKER, json!({ "groups": ["Staff"] })).await.claims().await
    };
    let id = arrive().await["sub"].take();
    boss.ok(
        &format!("DELETE /organizations/api/members/{}?organization=globex", text(&id)),
        Value::Null,
    )
    .await;
    let after = account(&postern, &arrive().await).await;
    assert!(after["organizations"] == json!([]) && after["mapped_roles"][0].is_null());
}

#[tokio::test]
async fn the_providers_connection_gives_roles_everywhere_from_a_claim_in_userinfo() {
    let partner = Partner::start().await;
    partner.publish(json!({ "userinfo_endpoint": format!("{}/me", partner.server.url()) }));
    partner.answer("/me", json!({ "sub": "someone", "teams": ["audit"] }));
    let entry =
        partner.entry("attributes = { groups = 'teams' }\ngroup_roles = { audit = ['auditor'] }");
    let postern = provider(&format!("{GLOBEX}{entry}")).await;
    let claims = partner.visit(&postern, json!({})).await.claims().await;
    let mapped = account(&postern, &claims).await["mapped_roles"][0].take();
    assert_eq!((&mapped["roles"], &mapped["organization"]), (&json!(["auditor"]), &Value::Null));

    postern.apply(&config(GLOBEX), false).await;
    assert!(account(&postern, &claims).await["mapped_roles"][0].is_null());
}
