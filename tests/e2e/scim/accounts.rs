//! What a user does to an account, and to whose it does nothing.

use postern_domain::base::identifier::Email;
use postern_domain::model::organization::Route;
use postern_domain::model::scim::is_deprovisioned;
use postern_tests::OUTSIDER;
use serde_json::{Value, json};

use super::*;

async fn is_a_leaver(postern: &Postern, address: &str) -> bool {
    let (route, email) = (Route::parse("initech").unwrap(), Email::parse(address).unwrap());
    is_deprovisioned(&postern.dev.target.table, &route, Some(&email), None).await.unwrap()
}

#[tokio::test]
async fn an_employees_account_follows_the_user_from_hiring_to_rehiring() {
    let postern = provider().await;
    let (root, directory) = parties(&postern).await;
    let sent = json!({ "userName": "old@initech.example", "nickName": "Nick" });
    let id = text(&directory.ok("POST /Users", sent).await["id"]).to_owned();
    let hired = account(&root, "old@initech.example").await;
    assert_eq!(hired["organizations"], json!(["initech"]));
    assert_eq!(hired["profile"], json!({ "nickname": "Nick" }));

    let renamed = json!({ "userName": EMPLOYEE, "name": { "familyName": "Family" } });
    directory.ok(&format!("PUT /Users/{id}"), renamed.clone()).await;
    let moved = account(&root, EMPLOYEE).await;
    assert_eq!(
        (&moved["id"], &moved["profile"]),
        (&hired["id"], &json!({ "family_name": "Family" }))
    );
    assert_eq!(account(&root, "old@initech.example").await, Value::Null);
    directory.ok(&format!("PUT /Users/{id}"), renamed.clone()).await;
    assert_eq!(account(&root, EMPLOYEE).await["revision"], moved["revision"]);

    directory.set_active(&id, false).await;
    directory.ok(&format!("PUT /Users/{id}"), renamed).await;
    assert_eq!(account(&root, EMPLOYEE).await["disabled"], true, "active was only left out");
    directory.ok(&format!("DELETE /Users/{id}"), Value::Null).await;
    assert_eq!(account(&root, EMPLOYEE).await["organizations"], json!([]));
    assert!(is_a_leaver(&postern, EMPLOYEE).await);

    directory.hire(EMPLOYEE).await;
    let back = account(&root, EMPLOYEE).await;
    assert_eq!((&back["id"], &back["disabled"]), (&hired["id"], &json!(false)));
    assert!(!is_a_leaver(&postern, EMPLOYEE).await);
    let events = root.get(&format!("/admin/api/events?account={}", text(&back["id"]))).await;
    assert_eq!(events["items"][0]["actor"], json!({ "type": "scim", "id": "initech" }));
}

#[tokio::test]
async fn a_ban_that_someone_else_set_is_never_lifted() {
    let postern = provider().await;
    let (root, directory) = parties(&postern).await;
    let path = add_account(&root, EMPLOYEE, json!({})).await;
    let id = directory.hire(EMPLOYEE).await;
    let ban = async |is_on: bool| root.patch(&path, json!({ "disabled": is_on })).await.ok();

    ban(true).await;
    directory.set_active(&id, false).await;
    directory.set_active(&id, true).await;
    assert_eq!(root.get(&path).await["disabled"], true);

    ban(false).await;
    directory.set_active(&id, false).await;
    ban(false).await;
    ban(true).await;
    directory.set_active(&id, true).await;
    assert_eq!(root.get(&path).await["disabled"], true);
}

#[tokio::test]
async fn an_address_outside_the_domains_is_neither_taken_nor_told_of() {
    let postern = provider().await;
    let (root, directory) = parties(&postern).await;
    let private = json!(
        [EMPLOYEE, "private@example.com"].map(|it| json!({ "address": it, "verified": true }))
    );
    add_account(&root, EMPLOYEE, json!({ "emails": private })).await;
    add_account(&root, "root@initech.example", json!({ "admin": false, "roles": ["reader"] }))
        .await;
    let mut answers = Vec::new();
    for address in [OUTSIDER, "free@example.com", EMPLOYEE, "root@initech.example"] {
        let before = account(&root, address).await;
        let mut user =
            directory.ok("POST /Users", json!({ "userName": address, "nickName": "N" })).await;
        directory.set_active(text(&user["id"]), false).await;
        directory.ok(&format!("DELETE /Users/{}", text(&user["id"])), Value::Null).await;
        assert_eq!(account(&root, address).await, before, "{address}");
        (user["id"], user["meta"], user["userName"]) = Default::default();
        answers.push(user);
    }
    assert!(answers.iter().all(|it| *it == answers[0]), "{answers:?}");

    let id = directory.hire("hired@initech.example").await;
    directory.ok(&format!("PUT /Users/{id}"), json!({ "userName": "free@example.com" })).await;
    assert_eq!(
        account(&root, "hired@initech.example").await["emails"].as_array().unwrap().len(),
        1
    );
    root.new_account("free@example.com").await;
}

#[tokio::test]
async fn a_member_who_is_not_the_organizations_own_gets_roles_and_only_leaves() {
    let postern = provider().await;
    let (root, directory) = parties(&postern).await;
    let guest = "guest@example.com";
    let path = add_account(&root, guest, json!({ "organizations": ["initech", "other"] })).await;
    let signed_in = User::of(&postern, guest).await;
    map_groups(&root, json!({ "Staff": ["reader"] })).await.ok();
    let user = directory.ok("POST /Users", json!({ "userName": guest, "nickName": "N" })).await;
    directory.group("Staff", &[text(&user["id"])]).await;
    assert_eq!(roles(&root, guest).await, ["reader"]);

    for is_active in [false, true] {
        directory.set_active(text(&user["id"]), is_active).await;
        let after = root.get(&path).await;
        assert_eq!((&after["organizations"], &after["profile"]), (&json!(["other"]), &json!({})));
        assert!(roles(&root, guest).await.is_empty());
    }
    signed_in.get("/auth/me").await;
}

#[tokio::test]
async fn whoever_listed_an_employees_address_without_proof_is_shut_out() {
    let postern = provider().await;
    let (root, directory) = parties(&postern).await;
    add_account(&root, EMPLOYEE, json!({ "emails": [{ "address": EMPLOYEE, "verified": false }] }))
        .await;
    add_account(&root, "proven@initech.example", json!({})).await;
    postern.api_login(EMPLOYEE, PASSWORD).await.assert_code(401, "EMAIL_NOT_VERIFIED");
    directory.hire(EMPLOYEE).await;
    directory.hire("proven@initech.example").await;
    assert_eq!(account(&root, EMPLOYEE).await["emails"][0]["verified"], true);
    assert_eq!(postern.api_login(EMPLOYEE, PASSWORD).await.status, 401);
    postern.api_login("proven@initech.example", PASSWORD).await.ok();
}

#[tokio::test]
async fn two_users_cannot_share_an_account_and_an_inactive_one_gets_none() {
    let postern = provider().await;
    let (root, directory) = parties(&postern).await;
    directory.hire(EMPLOYEE).await;
    let other = directory.hire("other@initech.example").await;
    let twin = json!({ "userName": "twin", "emails": [{ "value": EMPLOYEE }] });
    for route in ["POST /Users", &format!("PUT /Users/{other}")] {
        assert_refused(&directory.call(route, twin.clone()).await, 409, Some("uniqueness"));
    }
    assert!(directory.find("Users", "userName eq twin").await.is_empty());

    directory
        .ok("POST /Users", json!({ "userName": "soon@initech.example", "active": false }))
        .await;
    assert_eq!(account(&root, "soon@initech.example").await, Value::Null);
    assert!(is_a_leaver(&postern, "soon@initech.example").await);
}

#[tokio::test]
async fn what_was_removed_by_hand_comes_back_with_the_users_next_change_and_not_before() {
    let postern = provider().await;
    let (root, directory) = parties(&postern).await;
    map_groups(&root, json!({ "Staff": ["reader"] })).await.ok();
    let id = directory.hire(EMPLOYEE).await;
    let first = text(&account(&root, EMPLOYEE).await["id"]).to_owned();
    let resync = async || {
        root.ok("POST /organizations/api/scim/resync?organization=initech", Value::Null).await
    };

    root.ok(
        &format!("DELETE /organizations/api/members/{first}?organization=initech"),
        Value::Null,
    )
    .await;
    directory.group("Staff", &[&id]).await;
    resync().await;
    assert_eq!(account(&root, EMPLOYEE).await["organizations"], json!([]));
    directory.set_active(&id, true).await;
    assert_eq!(roles(&root, EMPLOYEE).await, ["reader"]);

    root.ok(&format!("DELETE /admin/api/accounts/{first}"), account(&root, EMPLOYEE).await).await;
    resync().await;
    assert_eq!(directory.get(&format!("/Users/{id}")).await["userName"], EMPLOYEE);
    assert_eq!(account(&root, EMPLOYEE).await, Value::Null);
    directory.set_active(&id, true).await;
    assert_ne!(text(&account(&root, EMPLOYEE).await["id"]), first);
}

#[tokio::test]
async fn a_domain_counts_from_when_it_is_verified_until_it_is_withdrawn() {
    let without = admin::config(&CONFIG.replace(r#"domains = ["initech.example"]"#, ""));
    let postern = Postern::from_text(&without).await;
    let (root, directory) = parties(&postern).await;
    let id = directory.hire(EMPLOYEE).await;
    assert_eq!(account(&root, EMPLOYEE).await, Value::Null);

    postern.apply(&admin::config(CONFIG), false).await;
    root.ok("POST /organizations/api/scim/resync?organization=initech", Value::Null).await;
    assert_eq!(account(&root, EMPLOYEE).await["organizations"], json!(["initech"]));

    postern.apply(&without, false).await;
    directory.set_active(&id, false).await;
    let left = account(&root, EMPLOYEE).await;
    assert_eq!((&left["disabled"], &left["organizations"]), (&json!(false), &json!([])));
}

#[tokio::test]
async fn a_private_address_does_not_let_a_leaver_keep_the_organizations() {
    let postern = provider().await;
    let (root, directory) = parties(&postern).await;
    let path = add_account(&root, EMPLOYEE, json!({})).await;
    let id = directory.hire(EMPLOYEE).await;
    let emails =
        [EMPLOYEE, "private@example.com"].map(|it| json!({ "address": it, "verified": true }));
    root.patch(&path, json!({ "emails": emails, "organizations": [] })).await.ok();
    let signed_in = User::of(&postern, EMPLOYEE).await;

    directory.set_active(&id, false).await;
    assert_eq!(signed_in.call("GET /auth/me", serde_json::Value::Null).await.status, 401);
    let after = root.get(&path).await;
    assert_eq!((&after["emails"], &after["disabled"]), (&json!([emails[1]]), &json!(false)));
}

#[tokio::test]
async fn a_rename_does_not_free_a_banned_accounts_address() {
    let postern = provider().await;
    let (root, directory) = parties(&postern).await;
    let path = add_account(&root, EMPLOYEE, json!({})).await;
    let id = directory.hire(EMPLOYEE).await;
    root.patch(&path, json!({ "disabled": true })).await.ok();
    directory.ok(&format!("PUT /Users/{id}"), json!({ "userName": "old@initech.example" })).await;
    assert_eq!(root.get(&path).await["emails"][0]["address"], EMPLOYEE);
}
