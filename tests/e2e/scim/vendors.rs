//! The habits of Entra and Okta, as their documentation describes them.

use std::sync::{Arc, Mutex};

use serde_json::{Value, json};

use super::*;

#[tokio::test]
async fn entra_tests_the_connection_and_finds_a_user_whose_upn_is_not_the_address() {
    let postern = provider().await;
    let (root, directory) = parties(&postern).await;
    let nobody = directory.search("Users", r#"userName eq "0d3c1f5e""#).await;
    assert_eq!(nobody.header("content-type"), Some("application/scim+json"));
    assert_eq!((&nobody.ok()["totalResults"], &nobody.ok()["Resources"]), (&json!(0), &json!([])));

    let user = json!({
        "userName": "E123@initech.onmicrosoft.example", "externalId": "e123", "roles": [],
        "emails": [{ "primary": true, "type": "work", "value": "Employee@Initech.example" }],
        "meta": { "resourceType": "User" }, "title": null, ENTERPRISE: { "manager": "boss" },
    });
    let id = text(&directory.ok("POST /Users?aadOptscim062020", user).await["id"]).to_owned();
    for filter in [
        r#"userName eq "e123@initech.onmicrosoft.example""#,
        r#"externalId eq "e123""#,
        r#"emails[type eq "work"].value eq "employee@initech.example""#,
        &format!(r#"id eq "{id}" and manager eq "boss""#),
    ] {
        assert_eq!(directory.find("Users", filter).await, [&*id], "{filter}");
    }
    let emails = account(&root, EMPLOYEE).await["emails"].take();
    assert_eq!(emails, json!([{ "address": EMPLOYEE, "verified": true }]));
}

#[tokio::test]
async fn entra_patches_with_capitals_strings_and_filters_or_in_the_standard_forms() {
    let postern = provider().await;
    let (root, directory) = parties(&postern).await;
    let path = format!("/Users/{}", directory.hire(EMPLOYEE).await);
    let legacy = json!([
        { "op": "Add", "path": "emails[type eq \"work\"].value", "value": "first@x.example" },
        { "op": "Replace", "path": "emails[type eq \"work\"].value", "value": "second@x.example" },
        { "op": "Add", "path": "roles[primary eq \"True\"].value", "value": "Admin" },
        { "op": "Add", "path": "manager", "value": [{ "value": "boss" }] },
        { "op": "Replace", "path": "active", "value": "False" },
    ]);
    let user = directory.patch(&path, legacy).await;
    assert_eq!(user["emails"], json!([{ "type": "work", "value": "second@x.example" }]));
    assert_eq!(user["roles"], json!([{ "primary": true, "value": "Admin" }]));
    assert_eq!(directory.get("/Users").await["Resources"][0]["active"], false);
    assert_eq!(account(&root, EMPLOYEE).await["disabled"], true);

    let value = json!({ "name.givenName": "Given", format!("{ENTERPRISE}:division"): "East", "active": true });
    let standard = json!([{ "op": "replace", "value": value }]);
    let user = directory.patch(&format!("{path}?aadOptscim062020"), standard).await;
    assert_eq!(user[ENTERPRISE], json!({ "division": "East", "manager": { "value": "boss" } }));
    let account = account(&root, EMPLOYEE).await;
    assert_eq!(account["profile"]["given_name"], "Given");
    assert_eq!(account["disabled"], false);
}

#[tokio::test]
async fn entra_removes_only_the_members_that_it_lists() {
    let postern = provider().await;
    let (_, directory) = parties(&postern).await;
    let (first, second) = (directory.hire("first").await, directory.hire("second").await);
    let group = directory.group("Staff", &[]).await;
    let edit = |op: &str, members: &[&str]| json!([{ "op": op, "path": "members", "value": listed(members) }]);
    assert_eq!(directory.patch(&group, edit("Add", &[&first, &second])).await, Value::Null);
    directory.patch(&group, edit("Remove", &[&first])).await;
    directory.patch(&group, edit("Remove", &[])).await;
    assert_eq!(directory.members(&group).await, [&*second]);

    let found = directory.search("Groups", r#"displayName eq "staff""#).await.ok();
    let found = &found["Resources"][0];
    assert_eq!((text(&found["displayName"]), found.get("members")), ("Staff", None));
    for (member, count) in [(&first, 0), (&second, 1)] {
        let filter = format!(r#"id eq {} and members[value eq "{member}"]"#, found["id"]);
        assert_eq!(directory.find("Groups", &filter).await.len(), count);
    }
    let twin = directory.call("POST /Groups", json!({ "displayName": "STAFF" })).await;
    assert_refused(&twin, 409, Some("uniqueness"));
}

#[tokio::test]
async fn oktas_password_is_stored_nowhere_and_it_deactivates_by_patch_or_put() {
    let postern = provider().await;
    let (root, directory) = parties(&postern).await;
    let sent_to_aws = Arc::new(Mutex::new(String::new()));
    let seen = sent_to_aws.clone();
    postern.dev.services.tap().watch(move |call| {
        seen.lock().unwrap().push_str(&call.body.to_string());
        None
    });
    let sent = json!({ "userName": EMPLOYEE, "password": PASSWORD, "groups": [], "active": true });
    let mut user = directory.ok("POST /Users", sent.clone()).await;
    assert_refused(&directory.call("POST /Users", sent).await, 409, Some("uniqueness"));
    let path = format!("/Users/{}", text(&user["id"]));
    let replace = |value: Value| json!([{ "op": "replace", "value": value }]);
    directory.patch(&path, replace(json!({ "password": PASSWORD }))).await;
    let written = sent_to_aws.lock().unwrap().clone();
    assert!(written.contains(EMPLOYEE) && !written.contains(PASSWORD));
    assert_eq!(user.get("password"), None);
    assert_eq!(postern.api_login(EMPLOYEE, PASSWORD).await.status, 401);

    assert_eq!(directory.patch(&path, replace(json!({ "active": false }))).await["active"], false);
    assert_eq!(account(&root, EMPLOYEE).await["disabled"], true);
    for is_active in [true, false] {
        user["active"] = is_active.into();
        directory.ok(&format!("PUT {path}"), user.clone()).await;
        assert_eq!(account(&root, EMPLOYEE).await["disabled"], !is_active);
    }
}

#[tokio::test]
async fn okta_repeats_a_groups_id_and_replaces_its_members_whole() {
    let postern = provider().await;
    let (_, directory) = parties(&postern).await;
    let (first, second) = (directory.hire("first").await, directory.hire("second").await);
    let group = directory.group("Staff", &[&first]).await;
    let operations = json!([
        { "op": "replace", "value": { "id": group.replace("/Groups/", ""), "displayName": "All" } },
        { "op": "remove", "path": format!("members[value eq \"{first}\"]") },
        { "op": "add", "path": "members", "value": [{ "value": second, "display": "second" }] },
    ]);
    directory.patch(&group, operations).await;
    assert_eq!(directory.get(&group).await["displayName"], "All");
    assert_eq!(directory.members(&group).await, [&*second]);

    let whole = json!([{ "op": "replace", "path": "members", "value": listed(&[&first]) }]);
    directory.patch(&group, whole).await;
    assert_eq!(directory.members(&group).await, [&*first]);
    // Larger than any other function's body may be.
    let padded = json!({ "value": second, "display": "a".repeat(100_000) });
    let put = json!({ "displayName": "All", "members": [{ "value": first }, padded] });
    let replaced = directory.ok(&format!("PUT {group}"), put).await;
    assert_eq!(column(&replaced["members"], "value"), sorted([&first, &second]));
}
