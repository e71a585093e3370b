//! What is an event, whichever door it came through.

use std::collections::BTreeSet;

use postern::local::tap::Fault;
use postern::support::manifest::Manifest;
use postern_domain::manage::worker::Relay;
use postern_tests::{CUSTOMER, PASSWORD, Postern, text};
use serde_json::{Value, json};

use super::receiver::Receiver;
use super::{SECRET, watched, webhook};
use crate::admin::{ADMIN, User};
use crate::journeys::{NEW_PASSWORD, NEWCOMER};
use crate::operating::support::Cli;
use crate::protocol::support::{inject, record};
use crate::rules::support::{account_path, delete, provider};

/// The type and the data of each new event, in the order of the types.
pub async fn told(postern: &Postern, receiver: &Receiver) -> Vec<(String, Value)> {
    postern.work().await;
    let mut all = receiver.take();
    assert!(all.iter().all(|it| it.is_signed_with(SECRET)));
    all.sort_by_key(|it| (it.kind().to_owned(), it.body["data"].to_string()));
    all.iter().map(|it| (it.kind().to_owned(), it.body["data"].clone())).collect()
}

pub async fn told_once(postern: &Postern, receiver: &Receiver, kind: &str) -> Value {
    let [(own, data)] = told(postern, receiver).await.try_into().unwrap();
    assert_eq!(own, kind);
    data
}

#[tokio::test]
async fn an_account_is_told_of_from_its_creation_to_its_deletion() {
    let (postern, receiver) = watched("'account.*'", "").await;
    let admin = User::of(&postern, ADMIN).await;
    let id = admin.new_account(NEWCOMER).await["id"].take();
    let mut account = json!({
        "id": id, "email": NEWCOMER, "email_verified": true,
        "emails": [{ "address": NEWCOMER, "verified": true }], "username": null, "profile": {},
        "attributes": {}, "organizations": [], "roles": [], "admin": false, "disabled": false,
    });
    assert_eq!(told_once(&postern, &receiver, "account.created").await, account);

    let path = account_path(&id);
    admin.patch(&path, json!({ "password": NEW_PASSWORD })).await.ok();
    assert_eq!(told(&postern, &receiver).await, [], "neither a password nor a stamp shows");

    admin.patch(&path, json!({ "disabled": true })).await.ok();
    let updated = told_once(&postern, &receiver, "account.updated").await;
    assert_eq!((&updated["changed"], &updated["disabled"]), (&json!(["disabled"]), &json!(true)));

    delete(&admin, &path).await;
    account["disabled"] = true.into();
    assert_eq!(told_once(&postern, &receiver, "account.deleted").await, account);
}

#[tokio::test]
async fn the_owners_changes_and_an_imports_are_told_too() {
    let (postern, receiver) = watched("'account.*'", "").await;
    let owner = User::of(&postern, CUSTOMER).await;
    owner.ok("PATCH /auth/profile", json!({ "surname": "Other" })).await;
    let data = told_once(&postern, &receiver, "account.updated").await;
    assert_eq!((&data["id"], &data["profile"]["family_name"]), (&owner.id, &json!("Other")));

    let file = postern.folder.path().join("people.csv");
    std::fs::write(&file, "id,email\nmoved-1,moved@example.com\n").unwrap();
    Cli::operator_of(&postern).run(&["import", file.to_str().unwrap()]).await.ok();
    assert_eq!(told_once(&postern, &receiver, "account.created").await["id"], "moved-1");
}

#[tokio::test]
async fn memberships_follow_from_the_difference_in_an_account() {
    let (postern, receiver) = watched("'membership.*'", "[[roles]]\nname = 'buyer'").await;
    let admin = User::of(&postern, ADMIN).await;
    let id = admin.new_account(NEWCOMER).await["id"].take();
    let (path, event) = (account_path(&id), |verb: &str, route: &str, roles: Value| {
        (format!("membership.{verb}"), json!({ "id": id, "organization": route, "roles": roles }))
    });

    admin.patch(&path, json!({ "organizations": ["acme/emea", "other"] })).await.ok();
    let added = [event("added", "acme/emea", json!([])), event("added", "other", json!([]))];
    assert_eq!(told(&postern, &receiver).await, added);

    let change =
        json!({ "organizations": ["acme/emea"], "organization_roles": { "acme": ["buyer"] } });
    admin.patch(&path, change).await.ok();
    let mut both =
        [event("changed", "acme/emea", json!(["buyer"])), event("removed", "other", json!([]))];
    both[0].1["changed"] = json!(["roles"]);
    assert_eq!(told(&postern, &receiver).await, both);

    delete(&admin, &path).await;
    assert_eq!(told(&postern, &receiver).await, [event("removed", "acme/emea", json!(["buyer"]))]);
}

#[tokio::test]
async fn organizations_and_their_invitations_are_told_of() {
    let (postern, receiver) = watched("'organization.*', 'invitation.*'", "").await;
    let admin = User::of(&postern, ADMIN).await;
    let mut made = admin.ok("POST /admin/api/organizations", json!({ "route": "brief" })).await;
    let data = told_once(&postern, &receiver, "organization.created").await;
    assert_eq!(data, json!({ "id": "brief", "name": "brief", "verified_domains": [] }));

    let rename = json!({ "name": "Brief Ltd", "revision": made["revision"] });
    made = admin.ok("PATCH /admin/api/organizations/brief", rename).await;
    assert_eq!(
        told_once(&postern, &receiver, "organization.updated").await["changed"],
        json!(["name"])
    );

    admin
        .ok("POST /organizations/api/invitations?organization=brief", json!({ "email": NEWCOMER }))
        .await;
    let data = told_once(&postern, &receiver, "invitation.created").await;
    assert_eq!([&data["organization"], &data["email"]], ["brief", NEWCOMER]);

    admin.ok("DELETE /admin/api/organizations/brief", made).await;
    let kinds: Vec<_> = told(&postern, &receiver).await.into_iter().map(|it| it.0).collect();
    assert_eq!(kinds, ["invitation.deleted", "organization.deleted"]);
}

#[tokio::test]
async fn connections_and_scim_tokens_are_told_of_without_their_secrets() {
    let (postern, receiver) = watched("'connection.*', 'scim_token.*'", "").await;
    let admin = User::of(&postern, ADMIN).await;
    let new = json!({
        "id": "staff", "issuer": "https://idp.example", "client_id": "postern",
        "secret": "the-connections-secret", "organization": "acme", "domains": ["acme.example"],
    });
    admin.ok("POST /admin/api/connections", new).await;
    let expected = json!({
        "id": "staff", "name": "staff", "protocol": "oidc", "organization": "acme",
        "domains": ["acme.example"], "required": false, "just_in_time": true, "group_roles": {},
    });
    assert_eq!(told_once(&postern, &receiver, "connection.created").await, expected);
    admin.patch("/admin/api/connections/staff", json!({ "just_in_time": false })).await.ok();
    let updated = told_once(&postern, &receiver, "connection.updated").await;
    assert_eq!(updated["changed"], json!(["just_in_time"]));
    delete(&admin, "/admin/api/connections/staff").await;
    assert_eq!(told_once(&postern, &receiver, "connection.deleted").await["id"], "staff");

    let mut tokens = Vec::new();
    for _ in 0..2 {
        let made = admin.ok("POST /admin/api/scim-tokens", json!({ "organization": "acme" })).await;
        let data = told_once(&postern, &receiver, "scim_token.created").await;
        assert_eq!(data, json!({ "id": made["id"], "organization": "acme" }));
        tokens.push(data);
    }
    let id = text(&tokens[0]["id"]);
    admin.ok(&format!("DELETE /admin/api/scim-tokens/{id}?organization=acme"), Value::Null).await;
    assert_eq!(told_once(&postern, &receiver, "scim_token.deleted").await, tokens[0]);
}

#[tokio::test]
async fn a_sign_in_is_told_at_every_door() {
    let (postern, receiver) = watched("'sign_in.succeeded'", "").await;
    let next = async || told_once(&postern, &receiver, "sign_in.succeeded").await;
    let id = User::of(&postern, CUSTOMER).await.id;
    let event = |door: &str, client: Option<&str>, single_sign_on: bool| {
        json!({
            "id": id, "client": client, "organization": null, "connection": null, "amr": ["pwd"],
            "door": door, "single_sign_on": single_sign_on,
        })
    };
    assert_eq!(next().await, event("account_api", None, false));

    let browser = postern.browser();
    postern.sign_in(&browser, "web", &[]).await.code();
    assert_eq!(next().await, event("hosted", Some("web"), false));
    postern.authorize(&browser, "spa", &[]).await.code();
    assert_eq!(next().await, event("hosted", Some("spa"), true));

    let mut flow = postern.begin("native", &[]).await;
    flow.enter(CUSTOMER, PASSWORD).await;
    flow.tokens().await;
    assert_eq!(next().await["client"], "native");

    for response_type in ["token", "id_token"] {
        postern.simple_token("portal", json!({ "response_type": response_type })).await.ok();
        assert_eq!(next().await, event("simplified", Some("portal"), false));
    }
    postern.simple_begin("portal", &[]).await.simple_authenticate(CUSTOMER, PASSWORD).await;
    assert_eq!(next().await, event("simplified", Some("portal"), false));

    postern.api_login(CUSTOMER, "not the password").await;
    let refusal = Fault::Refuse { status: 400, code: "AccessDeniedException" };
    let _ = inject(&postern, ("dynamodb:TransactWriteItems", "bearer#"), 1, refusal);
    assert_eq!(postern.api_login(CUSTOMER, PASSWORD).await.status, 503);
    assert_eq!(told(&postern, &receiver).await, [], "neither was a sign-in");
}

#[tokio::test]
async fn a_sign_in_takes_no_more_calls_for_being_told() {
    let mut counts = Vec::new();
    for more in [String::new(), webhook("app", "https://app.example/hooks", "'*'")] {
        let postern = provider(&more).await;
        let calls = record(&postern);
        let browser = postern.browser();
        postern.sign_in(&browser, "web", &[]).await.code();
        postern.authorize(&browser, "spa", &[]).await.code();
        postern.api_login(CUSTOMER, PASSWORD).await.ok();
        postern.simple_token("portal", json!({})).await.ok();
        let bodies: Vec<_> = calls().iter().map(|call| call.body.to_string()).collect();
        // Concurrent reads may each miss the cache of settings.
        let counted = bodies.iter().filter(|it| !it.contains("settings#")).count();
        counts.push((counted, bodies.iter().filter(|it| it.contains("signin#")).count()));
    }
    assert_eq!(counts, [(counts[0].0, 0), (counts[0].0, 4)]);
}

#[tokio::test]
async fn the_local_stream_keeps_nothing_that_nobody_wants() {
    let postern = provider("").await;
    User::of(&postern, ADMIN).await.new_account(NEWCOMER).await;
    assert!(postern.dev.services.backlog().changes(1).unwrap().is_empty());

    let (postern, _receiver) = watched("'account.*'", "").await;
    let backlog = postern.dev.services.backlog();
    User::of(&postern, ADMIN).await.new_account(NEWCOMER).await;
    let [change] = backlog.changes(10).unwrap().try_into().ok().unwrap();
    assert!(!change.record.to_string().contains("argon2"));
    postern.work().await;
    assert!(backlog.changes(1).unwrap().is_empty() && backlog.next_due().unwrap().is_none());
}

#[test]
fn the_manifest_streams_what_the_relay_reads_and_lets_sign_ins_be_noted() {
    let manifest = Manifest::load().unwrap();
    let read: BTreeSet<_> = Relay::prefixes().map(str::to_owned).collect();
    assert_eq!(BTreeSet::from_iter(manifest.streamed()), read);
    // The token endpoint only rewrites the grant of an earlier sign-in.
    for (name, function) in manifest.functions.iter().filter(|(name, _)| *name != "token") {
        let may_put = |kind| function.may("dynamodb:PutItem", Some(kind));
        assert_eq!(may_put("grant#") || may_put("bearer#"), may_put("signin#"), "{name}");
    }
}
