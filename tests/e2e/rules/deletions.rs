//! A large deletion has one commit point and a sweep that can be resumed, and is no detour.

use futures_util::future::join_all;
use futures_util::{StreamExt, stream};
use postern::local::tap::{Call as AwsCall, Fault};
use postern_domain::base::time::Seconds;
use postern_domain::model::account::AccountKey;
use postern_domain::model::settings::Settings;
use postern_domain::model::sweep::Sweep;
use postern_domain::ports::store::{Key, Range, Store};
use postern_domain::services::event::{EventId, Log};
use postern_tests::{CUSTOMER, OUTSIDER, PASSWORD, Postern, text};
use serde_json::{Value, json};

use super::support::{App, account_path, assert_refused, config, delete, provider, race, settle};
use crate::admin::{ADMIN, User};
use crate::journeys::NEWCOMER;
use crate::operating::support::Cli;
use crate::protocol::logout::signed_in;
use crate::protocol::support::inject;

const DENIED: Fault = Fault::Refuse { status: 400, code: "AccessDeniedException" };

#[tokio::test(flavor = "multi_thread")]
async fn an_account_that_is_saved_during_its_deletion_is_gone_or_whole() {
    let postern = provider("").await;
    let (admin, owner, path) = newcomer(&postern).await;
    let route = format!("DELETE {path}");
    let deletion = admin.call(&route, admin.get(&path).await);
    let save = owner.ok("PATCH /auth/profile", json!({ "surname": "Other" }));

    let (deletion, _) = race(&postern, |call| call.caller == "admin", deletion, save).await;

    if deletion.status == 409 {
        assert_whole(&postern, &owner).await;
        delete(&admin, &path).await;
    } else {
        deletion.ok();
    }
    assert_gone(&postern, &admin, &owner).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_save_that_was_under_way_does_not_bring_a_deleted_account_back() {
    let postern = provider("").await;
    let (admin, owner, path) = newcomer(&postern).await;
    let save = owner.call("PATCH /auth/profile", json!({ "surname": "Other" }));

    let saves = |call: &AwsCall| call.caller == "account";
    let (save, ()) = race(&postern, saves, save, delete(&admin, &path)).await;

    assert!((400..500).contains(&save.status), "{}", save.summary());
    assert_gone(&postern, &admin, &owner).await;
}

#[tokio::test]
async fn a_deletion_that_fails_to_commit_deletes_nothing() {
    let postern = provider("").await;
    let (admin, owner, path) = newcomer(&postern).await;
    let (read, events) = (admin.get(&path).await, stored(&postern, "history", &owner).await);
    let _ = inject(&postern, ("dynamodb:TransactWriteItems", "account#"), 1, DENIED);

    assert_eq!(admin.call(&format!("DELETE {path}"), read).await.status, 503);
    assert!(stored(&postern, "history", &owner).await >= events);
    assert_whole(&postern, &owner).await;
}

#[tokio::test]
async fn a_sweep_that_is_cut_short_is_finished_by_a_later_deletion() {
    let postern = provider("").await;
    let (admin, owner, path) = newcomer(&postern).await;
    let refused = inject(&postern, ("dynamodb:DeleteItem", "history#"), usize::MAX, DENIED);
    delete(&admin, &path).await;
    assert_ne!(refused(), 0);
    postern.dev.services.tap().clear();
    assert_gone(&postern, &admin, &owner).await;
    assert_not_in_the_log(&admin, &owner).await;

    postern.advance(Seconds::minutes(5));
    delete(&admin, &account_path(&admin.new_account("another@example.com").await["id"])).await;
    for kind in ["history", "bearer", "credentials"] {
        assert_eq!(stored(&postern, kind, &owner).await, 0, "{kind}");
    }
}

#[tokio::test]
async fn a_long_history_is_hidden_at_once_and_swept_by_apply() {
    let postern = provider("").await;
    let (admin, owner, path) = newcomer(&postern).await;
    log_failed_sign_ins(&postern, &owner, 1_100).await;

    delete(&admin, &path).await;
    assert!(stored(&postern, "history", &owner).await >= 100, "one request swept it all");
    assert_gone(&postern, &admin, &owner).await;
    assert_not_in_the_log(&admin, &owner).await;

    Cli::operator_of(&postern).apply(&config(""), &[]).await.ok();
    assert_eq!(stored(&postern, "history", &owner).await, 0);
}

#[tokio::test]
async fn the_worker_finishes_the_sweep_of_an_account() {
    let postern = provider("").await;
    let (admin, owner, path) = newcomer(&postern).await;
    log_failed_sign_ins(&postern, &owner, 30).await;
    let _ = inject(&postern, ("dynamodb:Query", "holding#"), usize::MAX, DENIED);
    delete(&admin, &path).await;
    postern.dev.services.tap().clear();
    assert!(stored(&postern, "history", &owner).await >= 30);

    postern.work_to_the_end().await;
    for kind in ["history", "bearer"] {
        assert_eq!(stored(&postern, kind, &owner).await, 0, "{kind}");
    }
    assert!(Sweep::pending(&postern.dev.target.table).await.unwrap().is_empty());
}

#[tokio::test]
async fn the_worker_finishes_the_sweeps_of_projects_and_organizations() {
    let postern = provider("[[roles]]\nname = 'buyer'").await;
    let (admin, owner, path) = newcomer(&postern).await;
    admin.ok("POST /projects", json!({ "name": "Shop" })).await;
    admin.ok("POST /projects/shop/members", json!({ "email": NEWCOMER })).await;
    App::made_by(&postern, &admin, "/projects/shop/clients").await;
    let made = admin.ok("POST /admin/api/organizations", json!({ "route": "brief" })).await;
    let roles = json!({ "organizations": ["brief"], "organization_roles": { "brief": ["buyer"] } });
    admin.patch(&path, roles).await.ok();
    let is_sweeping = |call: &AwsCall| {
        let body = call.body.to_string();
        call.action == "dynamodb:Query" && ["roster#", "member#"].iter().any(|it| body.contains(it))
    };
    postern.dev.services.tap().watch(move |call| is_sweeping(call).then_some(DENIED));
    admin.ok("DELETE /projects/shop", Value::Null).await;
    admin.ok("DELETE /admin/api/organizations/brief", made).await;
    postern.dev.services.tap().clear();
    let table = &postern.dev.target.table;
    assert_eq!(Sweep::pending(table).await.unwrap().len(), 2);

    postern.work_to_the_end().await;
    assert!(Sweep::pending(table).await.unwrap().is_empty());
    let account = admin.get(&account_path(&owner.id)).await;
    assert_eq!((account.get("projects"), &account["organization_roles"]), (None, &json!({})));
}

#[tokio::test]
async fn a_project_is_gone_with_its_clients_even_if_its_sweep_is_cut_short() {
    let postern = provider("").await;
    let (admin, member) = (User::of(&postern, ADMIN).await, User::of(&postern, CUSTOMER).await);
    admin.ok("POST /projects", json!({ "name": "Shop" })).await;
    admin.ok("POST /projects/shop/members", json!({ "email": CUSTOMER })).await;
    let app = App::made_by(&postern, &admin, "/projects/shop/clients").await;
    let tokens = app.tokens(&[]).await;
    let refused = inject(&postern, ("dynamodb:Query", "roster#"), usize::MAX, DENIED);
    admin.ok("DELETE /projects/shop", Value::Null).await;
    assert_ne!(refused(), 0);
    postern.dev.services.tap().clear();
    settle(&postern);

    assert_eq!(admin.call("GET /projects/shop", Value::Null).await.status, 404);
    assert_eq!(member.get("/projects").await, json!([]));
    assert_refused(&app.refresh(&tokens).await, 401, "invalid_client");

    Cli::operator_of(&postern).apply(&config(""), &[]).await.ok();
    let client = admin.call(&format!("GET /admin/api/clients/{}", app.id), Value::Null).await;
    assert_eq!(client.status, 404);
}

#[tokio::test]
async fn deleting_a_project_is_no_way_to_delete_an_admin_service() {
    let postern = provider("").await;
    let (admin, owner) = (User::of(&postern, ADMIN).await, User::of(&postern, OUTSIDER).await);
    admin.ok("POST /projects", json!({ "name": "Shop" })).await;
    admin.ok("POST /projects/shop/members", json!({ "email": OUTSIDER })).await;
    admin.ok("POST /projects/shop/transfer-ownership", json!({ "new_owner_id": owner.id })).await;
    let fields = json!({ "project": "shop", "grant_types": ["client_credentials"], "scopes": ["postern:admin"] });
    let service = App::of(&postern, &admin.ok("POST /admin/api/clients", fields).await);
    let client = format!("/projects/shop/clients/{}", service.id);

    for user in [&owner, &User::service(&postern, "robot").await] {
        for route in
            ["DELETE /projects/shop", &format!("DELETE {client}"), &format!("POST {client}/secret")]
        {
            assert_eq!(user.call(route, json!({})).await.status, 403, "{route}");
        }
    }
    owner.get("/projects/shop").await;
    service.client_credentials().await.ok();

    admin.ok("DELETE /projects/shop", Value::Null).await;
    settle(&postern);
    assert_refused(&service.client_credentials().await, 401, "invalid_client");
}

#[tokio::test]
async fn the_list_of_sessions_shows_the_live_grants_among_many_dead_ones() {
    let postern = provider("").await;
    let (browser, _) = signed_in(&postern).await;
    for _ in 0..60 {
        let abandoned = (0..10).map(|_| postern.authorize(&browser, "web", &[]));
        join_all(abandoned).await.iter().for_each(|reply| drop(reply.code()));
    }
    postern.advance(Seconds::minutes(10));
    for _ in 0..8 {
        postern.begin_in(&browser, "spa", &[]).await.tokens().await;
    }

    let path = account_path(&User::of(&postern, CUSTOMER).await.id);
    let listed = User::of(&postern, ADMIN).await.get(&format!("{path}/sessions")).await;
    let live = listed["items"].as_array().unwrap().iter().filter(|it| it["client"] == "spa");
    assert_eq!(live.count(), 8);
    let shown = browser.get("/account/sessions").await.select("tbody td:first-child");
    assert_eq!(shown.iter().filter(|it| *it == "spa").count(), 8);
}

/// The administrator, a new account that has signed in, and that account's path.
async fn newcomer(postern: &Postern) -> (User<'_>, User<'_>, String) {
    let admin = User::of(postern, ADMIN).await;
    let path = account_path(&admin.new_account(NEWCOMER).await["id"]);
    (admin, User::of(postern, NEWCOMER).await, path)
}

async fn log_failed_sign_ins(postern: &Postern, owner: &User<'_>, count: u16) {
    let table = &postern.dev.target.table;
    let log = &Log::new(table, &Settings::load(table).await.unwrap().unwrap());
    let entry = &json!({ "level": "warn", "type": "sign_in_failed", "account": owner.id });
    let write = |_| async move {
        let entry = serde_json::from_value(entry.clone()).unwrap();
        log.write(&EventId::generate(table).unwrap(), 0, None, entry).await.unwrap();
    };
    stream::iter(0..count).for_each_concurrent(10, write).await;
}

/// How many items of one kind the table holds for an account.
async fn stored(postern: &Postern, kind: &str, owner: &User<'_>) -> usize {
    let range = Range::under(Key::new(kind, AccountKey::of(text(&owner.id)).as_str(), ""));
    postern.dev.target.aws.store().query(&range).await.unwrap().len()
}

async fn assert_whole(postern: &Postern, owner: &User<'_>) {
    postern.api_login(NEWCOMER, PASSWORD).await.ok();
    owner.get("/auth/me").await;
}

async fn assert_gone(postern: &Postern, admin: &User<'_>, owner: &User<'_>) {
    let read = admin.call(&format!("GET {}", account_path(&owner.id)), Value::Null).await;
    assert_eq!(read.status, 404);
    assert_eq!(owner.call("GET /auth/me", Value::Null).await.status, 401);
    assert_eq!(postern.api_login(NEWCOMER, PASSWORD).await.cause(), "account_unknown");
}

async fn assert_not_in_the_log(admin: &User<'_>, owner: &User<'_>) {
    for filter in [format!("account={}", text(&owner.id)), "limit=200".to_owned()] {
        let page = admin.get(&format!("/admin/api/events?{filter}")).await;
        let mut events = page["items"].as_array().unwrap().iter();
        assert_eq!(events.find(|it| it["account"] == owner.id), None, "by {filter}");
    }
}
