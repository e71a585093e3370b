//! Groups, and the roles that follow from them.

use std::time::Duration;

use futures_util::future::join_all;
use postern::local::tap::Fault;
use serde_json::{Value, json};

use super::*;

fn renaming(name: &str) -> Value {
    json!([{ "op": "replace", "path": "displayName", "value": name }])
}

#[tokio::test]
async fn roles_follow_the_members_the_name_and_the_mapping() {
    let postern = provider().await;
    let (root, directory) = parties(&postern).await;
    let by_hand =
        json!({ "organizations": ["initech"], "organization_roles": { "initech": ["manager"] } });
    let path = add_account(&root, EMPLOYEE, by_hand).await;
    let id = directory.hire(EMPLOYEE).await;
    let expect = async |expected: &[&str]| assert_eq!(roles(&root, EMPLOYEE).await, expected);
    let (staff, authors) =
        (directory.group("Staff", &[&id]).await, directory.group("Authors", &[&id]).await);
    expect(&[]).await;

    map_groups(&root, json!({ "staff": ["reader"], "Authors": ["reader", "writer"] })).await.ok();
    expect(&["reader", "writer"]).await;
    directory.patch(&authors, renaming("Former authors")).await;
    expect(&["reader"]).await;
    directory.patch(&authors, renaming("AUTHORS")).await;
    directory.set_active(&id, false).await;
    expect(&[]).await;
    directory.set_active(&id, true).await;
    directory.patch(&staff, json!([{ "op": "remove", "path": "members" }])).await;
    expect(&["reader", "writer"]).await;
    map_groups(&root, json!({ "Authors": ["writer"] })).await.ok();
    expect(&["writer"]).await;
    directory.ok(&format!("DELETE {authors}"), Value::Null).await;
    expect(&[]).await;

    assert_eq!(directory.get(&format!("/Users/{id}")).await["groups"], json!([]));
    assert_eq!(root.get(&path).await["organization_roles"], json!({ "initech": ["manager"] }));
}

#[tokio::test]
async fn both_sides_of_a_membership_agree_after_racing_changes_and_a_deletion() {
    let postern = provider().await;
    let (root, directory) = parties(&postern).await;
    map_groups(&root, json!({ "a": ["manager"], "b": ["reader"], "c": ["writer"] })).await.ok();
    let (id, stranger) = (directory.hire(EMPLOYEE).await, "0b9f6c2e-5d1a-4c7e-9a43-7f1e2d3c4b5a");
    let members = [&*id, &*id, stranger, "no id at all"];
    let groups = join_all(["a", "b", "c"].map(|name| directory.group(name, &members))).await;
    assert_eq!(roles(&root, EMPLOYEE).await, ["manager", "reader", "writer"]);
    assert_eq!(directory.find("Groups", &format!("members eq {id}")).await.len(), 3);
    assert_eq!(directory.members(&groups[0]).await, [&*id]);

    directory.ok(&format!("DELETE /Users/{id}"), Value::Null).await;
    assert!(directory.members(&groups[0]).await.is_empty());
    assert!(roles(&root, EMPLOYEE).await.is_empty());
}

#[tokio::test]
async fn a_sweep_that_an_outage_cuts_short_is_finished_by_the_worker() {
    let postern = provider().await;
    let (root, directory) = parties(&postern).await;
    let group = directory.group("Staff", &[&directory.hire(EMPLOYEE).await]).await;
    map_groups(&root, json!({ "Staff": ["writer"] })).await.ok();
    refuse_writes_of_accounts(&postern);
    directory.patch(&group, renaming("Other")).await;
    assert_eq!(roles(&root, EMPLOYEE).await, ["writer"]);

    postern.dev.services.tap().clear();
    postern.work_to_the_end().await;
    assert!(roles(&root, EMPLOYEE).await.is_empty());
}

#[tokio::test]
async fn the_worker_gives_accounts_to_the_users_that_a_request_did_not_reach() {
    let without = admin::config(&CONFIG.replace(r#"domains = ["initech.example"]"#, ""));
    let postern = Postern::from_text(&without).await;
    let (root, directory) = parties(&postern).await;
    map_groups(&root, json!({ "Staff": ["reader"] })).await.ok();
    let addresses: Vec<_> = (10..22).map(|n| format!("user{n}@initech.example")).collect();
    let ids = join_all(addresses.iter().map(|it| directory.hire(it))).await;
    directory.group("Staff", &ids.iter().map(String::as_str).collect::<Vec<_>>()).await;
    postern.apply(&admin::config(CONFIG), false).await;

    refuse_writes_of_accounts(&postern);
    root.ok("POST /organizations/api/scim/resync?organization=initech", Value::Null).await;
    postern.dev.services.tap().clear();
    assert_eq!(account(&root, "user").await, Value::Null);
    postern.work_to_the_end().await;
    for address in &addresses {
        assert_eq!(roles(&root, address).await, ["reader"]);
    }
}

#[tokio::test]
async fn a_mapping_that_changes_while_a_member_is_added_is_not_missed() {
    let postern = provider().await;
    let (root, directory) = parties(&postern).await;
    let (id, group) = (directory.hire(EMPLOYEE).await, directory.group("Staff", &[]).await);
    map_groups(&root, json!({ "Staff": ["writer"] })).await.ok();
    // The member's write is held, with the old roles in it, until the new mapping has been swept.
    let (arrived, held) = std::sync::mpsc::channel();
    postern.dev.services.tap().watch(move |call| {
        let is_held = call.caller == "scim" && call.body.to_string().contains(r#"[\"writer\"]"#);
        is_held.then(|| arrived.send(()).ok()).map(|_| Fault::Delay(Duration::from_secs(1)))
    });
    let add = json!([{ "op": "add", "path": "members", "value": listed(&[&id]) }]);
    let remap = async {
        tokio::task::spawn_blocking(move || held.recv_timeout(Duration::from_secs(60)))
            .await
            .unwrap()
            .unwrap();
        map_groups(&root, json!({ "Staff": ["reader"] })).await.ok();
    };
    tokio::join!(directory.patch(&group, add), remap);
    assert_eq!(roles(&root, EMPLOYEE).await, ["reader"]);
}

fn refuse_writes_of_accounts(postern: &Postern) {
    postern.dev.services.tap().watch(|call| {
        let is_write = call.action.contains("Transact") || call.action.contains("Put");
        let is_refused = is_write && call.body.to_string().contains("\"account#");
        is_refused.then_some(Fault::Refuse { status: 400, code: "ResourceNotFoundException" })
    });
}
