//! Webhooks by the admin API and in the console.

use postern_domain::base::time::Seconds;
use postern_tests::{CUSTOMER, PASSWORD, logs, text};
use serde_json::{Value, json};

use super::delivery::{delivery_of, happen};
use super::receiver::Receiver;
use super::{SECRET, watched};
use crate::admin::{ADMIN, User, press, visit};
use crate::protocol::support::record;
use crate::rules::support::{A_WHILE, config, delete, provider, settle};

const CREATE: &str = "POST /admin/api/webhooks";
const PATH: &str = "/admin/api/webhooks/app";

fn new(url: &str, events: &str) -> Value {
    json!({ "id": "app", "url": url, "events": [events] })
}

#[tokio::test]
async fn a_secret_is_shown_once_and_signs_on_through_its_overlap() {
    let (postern, receiver) = (provider("").await, Receiver::start().await);
    let (admin, calls) = (User::service(&postern, "robot").await, record(&postern));
    let made = admin.ok(CREATE, new(&receiver.url, "account.deleted")).await;
    let rotation = json!({ "overlap": "10m", "revision": made["revision"] });
    let rotated = admin.ok(&format!("POST {PATH}/secret"), rotation).await;
    let (old, new) = (text(&made["secret"]), text(&rotated["secret"]));
    let signers = async || {
        admin.ok(&format!("POST {PATH}/test"), Value::Null).await;
        postern.work().await;
        let received = receiver.take_one();
        assert_eq!(received.kind(), "webhook.test");
        [old, new].map(|secret| received.is_signed_with(secret))
    };
    assert_eq!(signers().await, [true, true]);
    postern.advance(Seconds::minutes(10));
    assert_eq!(signers().await, [false, true]);

    let read = admin.get(PATH).await;
    assert_eq!((read.get("secret"), read.get("earlier_secret")), (None, None));
    let sent: String = calls().iter().map(|call| call.body.to_string()).collect();
    assert!(
        [old, new].iter().all(|it| !sent.contains(&it[6..]) && !logs::all().contains(&it[6..]))
    );
}

#[tokio::test]
async fn sign_ins_are_noted_only_while_a_webhook_wants_them() {
    let (postern, receiver) = (provider("").await, Receiver::start().await);
    let admin = User::service(&postern, "robot").await;
    let is_noted = async || {
        settle(&postern);
        let calls = record(&postern);
        postern.api_login(CUSTOMER, PASSWORD).await.ok();
        calls().iter().any(|call| call.body.to_string().contains("signin#"))
    };
    admin.ok(CREATE, new(&receiver.url, "sign_in.*")).await;
    postern.apply(&config(""), true).await;
    assert!(is_noted().await, "an apply must leave it alone");
    admin.patch(PATH, json!({ "enabled": false })).await.ok();
    assert!(!is_noted().await);
    admin.patch(PATH, json!({ "enabled": true, "events": ["*"] })).await.ok();
    assert!(is_noted().await);
    delete(&admin, PATH).await;
    assert!(!is_noted().await);
}

#[tokio::test]
async fn a_new_webhook_inherits_nothing_from_a_deleted_one_of_its_id() {
    let (postern, receiver) = (provider("").await, Receiver::start().await);
    let admin = User::service(&postern, "robot").await;
    admin.ok(CREATE, new(&receiver.url, "*")).await;
    receiver.answer(500);
    happen(&postern, "new").await;
    postern.work().await;
    delete(&admin, PATH).await;
    admin.ok(CREATE, new(&receiver.url, "*")).await;
    postern.work_to_the_end().await;
    assert_eq!(
        (receiver.take().len(), delivery_of(&postern, "app", "new").await),
        (1, Value::Null)
    );
}

#[tokio::test]
async fn what_is_no_webhook_is_refused() {
    let postern = provider("").await;
    let admin = User::service(&postern, "robot").await;
    let mistakes = [
        ("id", json!("No Good")),
        ("id", Value::Null),
        ("url", json!("http://app.example/hooks")),
        ("url", json!("https://name:word@app.example/")),
        ("url", json!(format!("https://app.example/{}", "a".repeat(2_000)))),
        ("url", json!("arn:aws:sqs:eu-west-1:111122223333:queue")),
        ("events", json!([])),
        ("events", json!(["acount.*"])),
        ("events", json!(vec!["*"; 51])),
        ("secret", json!("whsec_c2hvcnQ=")),
    ];
    for (field, value) in mistakes {
        let mut body = new("https://app.example/hooks", "*");
        body[field] = value;
        admin.call(CREATE, body).await.assert_field(field, "invalid");
    }
    for number in 0..=20 {
        let body = json!({ "id": format!("n{number}"), "url": "https://app.example/", "events": ["*"], "secret": SECRET });
        assert_eq!(admin.call(CREATE, body).await.status == 201, number < 20);
    }
    for (patch, status) in [(json!({ "log": "another" }), 422), (json!({ "enabled": false }), 200)]
    {
        assert_eq!(admin.patch("/admin/api/webhooks/n0", patch).await.status, status);
    }
    for path in
        ["missing", "n0/deliveries/missing", &format!("n0/deliveries/{}", "a".repeat(2_000))]
    {
        assert_eq!(
            admin.call(&format!("GET /admin/api/webhooks/{path}"), Value::Null).await.status,
            404
        );
    }
}

#[tokio::test]
async fn a_webhook_takes_an_administrators_recent_sign_in_and_the_files_own_is_locked() {
    let (postern, _receiver) = watched("'account.deleted'", "").await;
    let (admin, customer) = (User::of(&postern, ADMIN).await, User::of(&postern, CUSTOMER).await);
    let body =
        json!({ "id": "own", "url": "https://app.example/hooks", "events": ["account.deleted"] });
    assert_eq!(customer.call(CREATE, body.clone()).await.status, 403);
    assert_eq!(customer.call(&format!("GET {PATH}/deliveries"), Value::Null).await.status, 403);
    admin.patch(PATH, json!({ "enabled": false })).await.assert_code(409, "MANAGED_BY_FILE");
    let revision = json!({ "revision": admin.ok(CREATE, body.clone()).await["revision"] });

    postern.advance(A_WHILE);
    for (route, body) in [
        (CREATE, body),
        ("PATCH /admin/api/webhooks/own", revision.clone()),
        ("POST /admin/api/webhooks/own/secret", revision),
        ("POST /admin/api/webhooks/own/resume", Value::Null),
    ] {
        admin.call(route, body).await.assert_code(403, "RECENT_SIGN_IN_REQUIRED");
    }
}

#[tokio::test]
async fn the_console_creates_tests_replays_rotates_and_deletes() {
    let (postern, receiver) = (provider("").await, Receiver::start().await);
    let (browser, page) = visit(&postern, ADMIN, "/admin/webhooks").await;
    let secret_on = |page: &postern_tests::Reply| {
        page.select("code").into_iter().find(|it| it.starts_with("whsec_")).expect("no secret")
    };
    let secret = secret_on(
        &press(
            &browser,
            &page,
            "create",
            &[("id", "app"), ("url", &receiver.url), ("events", "account.*")],
        )
        .await,
    );
    let open = async |query: &str| browser.get(&format!("/admin/webhook?id=app{query}")).await;

    receiver.answer(503);
    press(&browser, &open("").await, "test", &[]).await;
    postern.work().await;
    assert!(receiver.take_one().is_signed_with(&secret));
    let id = delivery_of(&postern, "app", "app").await["id"].take();
    let page = open(&format!("&delivery={}", text(&id))).await;
    assert!(page.body.contains("HTTP 503") && page.body.contains("Next attempt"));

    let next = secret_on(
        &press(&browser, &open("&tab=settings").await, "rotate", &[("overlap", "0s")]).await,
    );
    receiver.answer(200);
    press(&browser, &page, "replay", &[]).await;
    postern.work().await;
    let received = receiver.take_one();
    assert!(received.is_signed_with(&next) && received.signatures.len() == 1);
    assert!(open("").await.body.contains("Delivered"));

    press(
        &browser,
        &open("&tab=settings").await,
        "save",
        &[("events", "membership.*"), ("enabled", "true")],
    )
    .await;
    assert_eq!(User::of(&postern, ADMIN).await.get(PATH).await["events"], json!(["membership.*"]));
    let list = press(&browser, &open("&tab=settings").await, "delete", &[("confirm", "app")]).await;
    assert!(list.body.contains("No webhooks yet."));
}
