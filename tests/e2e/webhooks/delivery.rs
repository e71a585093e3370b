//! Retries, and what a receiver's answer does.

use std::time::Duration;

use postern::cost::WEBHOOK;
use postern::local::tap::Fault;
use postern_tests::{Postern, text};
use serde_json::{Value, json};
use tokio::net::TcpListener;

use super::receiver::Receiver;
use super::{SECRET, watched, webhook};
use crate::admin::User;
use crate::operating::support::Lambda;
use crate::protocol::support::{inject, record};
use crate::rules::support::provider;

/// One `organization.created`.
pub async fn happen(postern: &Postern, route: &str) {
    let admin = User::service(postern, "robot").await;
    admin.ok("POST /admin/api/organizations", json!({ "route": route })).await;
}

/// The delivery of that event to the webhook `id`.
pub async fn delivery_of(postern: &Postern, id: &str, route: &str) -> Value {
    let admin = User::service(postern, "robot").await;
    let log = admin.get(&format!("/admin/api/webhooks/{id}/deliveries")).await;
    let mut items = log["items"].as_array().unwrap().iter();
    items.find(|it| it["event"]["data"]["id"] == route).cloned().unwrap_or_default()
}

#[tokio::test]
async fn a_failing_receiver_is_tried_ten_times_in_three_days() {
    let (postern, receiver) = watched("'organization.created'", "").await;
    receiver.answer(500);
    happen(&postern, "new").await;
    postern.work_to_the_end().await;

    let tries = receiver.take();
    assert!(tries.iter().all(|it| (&it.id, &it.text) == (&tries[0].id, &tries[0].text)));
    assert!(tries.iter().all(|it| it.is_signed_with(SECRET)));
    let waits: Vec<_> = tries.windows(2).map(|it| it[1].timestamp - it[0].timestamp).collect();
    let least = [5, 300, 1_800, 7_200, 18_000, 36_000, 50_400, 72_000, 86_400];
    assert_eq!(waits.len(), least.len());
    let is_near = |(wait, least): (&u64, u64)| (least..=least + least / 10).contains(wait);
    assert!(waits.iter().zip(least).all(is_near) && waits != least, "{waits:?}");
    let delivery = delivery_of(&postern, "app", "new").await;
    assert_eq!(
        (text(&delivery["state"]), &delivery["attempts"][9]["status"]),
        ("failed", &json!(500))
    );

    receiver.answer(200);
    let replay =
        format!("POST /admin/api/webhooks/app/deliveries/{}/replay", text(&delivery["id"]));
    User::service(&postern, "robot").await.ok(&replay, Value::Null).await;
    postern.work_to_the_end().await;
    let again = receiver.take_one();
    assert_eq!((&again.id, &again.text), (&tries[0].id, &tries[0].text));
    assert_eq!(delivery_of(&postern, "app", "new").await["state"], "delivered");
}

#[tokio::test]
async fn retry_after_is_heeded_and_a_redirect_is_not() {
    let ((postern, receiver), elsewhere) =
        (watched("'organization.*'", "").await, Receiver::start().await);
    let mut answers = vec![
        (204, vec![]),
        (307, vec![("location", elsewhere.url.clone())]),
        (429, vec![("retry-after", "4000".to_owned())]),
    ];
    receiver.answer_by(move || answers.pop().unwrap());
    happen(&postern, "new").await;
    postern.work_to_the_end().await;
    let tries = receiver.take();
    assert_eq!((tries.len(), tries[1].timestamp - tries[0].timestamp), (3, 4_000));
    assert!(elsewhere.take().is_empty());
}

#[tokio::test]
async fn gone_stops_a_webhook_until_it_is_resumed() {
    let (postern, receiver) = watched("'organization.*'", "").await;
    receiver.answer(503);
    happen(&postern, "waiting").await;
    postern.work().await;
    receiver.answer(410);
    happen(&postern, "last").await;
    postern.work().await;
    happen(&postern, "unheard").await;
    postern.work_to_the_end().await;
    assert_eq!(receiver.take().len(), 2);
    for (route, state) in
        [("waiting", json!("failed")), ("last", json!("failed")), ("unheard", json!(null))]
    {
        assert_eq!(delivery_of(&postern, "app", route).await["state"], state, "{route}");
    }

    let admin = User::service(&postern, "robot").await;
    assert!(admin.get("/admin/api/webhooks/app").await["gone_at"].is_u64());
    admin
        .call("POST /admin/api/webhooks/app/test", Value::Null)
        .await
        .assert_field("enabled", "invalid");
    admin.ok("POST /admin/api/webhooks/app/resume", Value::Null).await;
    receiver.answer(200);
    happen(&postern, "heard").await;
    postern.work().await;
    assert_eq!(receiver.take_one().body["data"]["id"], "heard");
}

#[tokio::test]
async fn a_receiver_that_never_answers_holds_up_no_other_and_is_left_alone() {
    let (mute, receiver) =
        (TcpListener::bind("127.0.0.1:0").await.unwrap(), Receiver::start().await);
    let mute_url = format!("http://{}", mute.local_addr().unwrap());
    let webhooks = [("mute", &mute_url), ("app", &receiver.url)];
    let postern =
        provider(&webhooks.map(|(id, url)| webhook(id, url, "'organization.*'")).concat()).await;
    for number in 0..20 {
        happen(&postern, &format!("new-{number}")).await;
    }
    // With the three of the file.
    let all = 23;
    let attempts = async || -> usize {
        let admin = User::service(&postern, "robot").await;
        let log = admin.get("/admin/api/webhooks/mute/deliveries").await;
        log["items"]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| it["attempts"].as_array().unwrap().len())
            .sum()
    };
    let watch = async {
        let mut received = 0;
        while received < all {
            received += receiver.take().len();
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
        assert_eq!(attempts().await, 0, "the other waited for a timeout");
        while postern.dev.services.backlog().next_due().unwrap().unwrap().0 <= postern.now() {
            tokio::time::sleep(Duration::from_millis(200)).await;
        }
    };
    let triggers = postern.dev.triggers().unwrap();
    tokio::select! { () = watch => {}, never = triggers.run() => match never {} }
    assert_eq!(attempts().await, 10, "those after the first timeouts were put off");
}

#[tokio::test]
async fn a_failure_of_our_own_loses_nothing_and_is_no_try() {
    let (postern, receiver) = watched("'organization.*'", "").await;
    happen(&postern, "new").await;
    let failed = json!({ "Id": "0", "SenderFault": false, "Code": "InternalError" });
    let refusal = Fault::Refuse { status: 400, code: "AccessDeniedException" };
    for (action, fault) in [
        ("dynamodb:PutItem", refusal.clone()),
        ("sqs:", Fault::Answer(json!({ "Successful": [], "Failed": [failed] }))),
        ("kms:", refusal),
    ] {
        let hit = inject(&postern, (action, ""), usize::MAX, fault);
        postern.work().await;
        assert!(hit() > 0 && receiver.take().is_empty(), "{action}");
    }
    postern.dev.services.tap().clear();
    postern.work_to_the_end().await;
    let delivery = delivery_of(&postern, "app", "new").await;
    assert_eq!(delivery["event_id"], receiver.take_one().id);
    assert_eq!(delivery["attempts"].as_array().unwrap().len(), 1);
}

#[tokio::test]
async fn the_cost_model_has_the_calls_of_a_real_delivery() {
    let (postern, _receiver) = watched("'account.*'", "").await;
    User::service(&postern, "robot").await.new_account("new@example.com").await;
    let calls = record(&postern);
    postern.work().await;
    let calls = calls();
    let count = |names: &[&str]| calls.iter().filter(|it| names.contains(&&*it.action)).count();
    let reads = count(&["dynamodb:Query", "dynamodb:GetItem"]);
    let (writes, others) =
        (count(&["dynamodb:PutItem"]), count(&["sqs:SendMessage", "kms:Decrypt"]));
    assert_eq!([reads, writes], [WEBHOOK.read_units, WEBHOOK.write_units].map(|it| it as usize));
    assert_eq!((others, calls.len()), (2, reads + writes + others));
}

#[tokio::test]
async fn a_bus_gets_the_same_events() {
    let bus = "arn:aws:events:local:000000000000:event-bus/identity";
    let postern =
        provider(&format!("[[webhooks]]\nid = 'bus'\nurl = '{bus}'\nevents = ['organization.*']"))
            .await;
    postern.work().await;
    happen(&postern, "new").await;
    let refusal = json!({ "FailedEntryCount": 1, "Entries": [{ "ErrorCode": "InternalFailure" }] });
    let _ = inject(&postern, ("events:", ""), 1, Fault::Answer(refusal));
    postern.work().await;
    let calls = record(&postern);
    postern.work_to_the_end().await;

    let put = calls().into_iter().find(|it| it.action == "events:PutEvents").unwrap();
    let (entry, delivery) = (&put.body["Entries"][0], delivery_of(&postern, "bus", "new").await);
    let names = [&entry["EventBusName"], &entry["Source"], &entry["DetailType"]];
    assert_eq!(names, [bus, "postern", "organization.created"]);
    let detail: Value = serde_json::from_str(text(&entry["Detail"])).unwrap();
    assert_eq!(
        (&detail["id"], &detail["data"]),
        (&delivery["event_id"], &delivery["event"]["data"])
    );
    assert_eq!(
        [&delivery["attempts"][0]["error"], &delivery["state"]],
        ["InternalFailure", "delivered"]
    );
}

#[tokio::test]
async fn the_real_binaries_relay_and_send_what_lambda_hands_them() {
    let (postern, receiver) = watched("'organization.*'", "").await;
    happen(&postern, "new").await;
    let backlog = postern.dev.services.backlog();
    let invoke = async |function: &str, records: Vec<Value>| {
        let variables = postern.dev.dir.read_env(function).unwrap();
        Lambda::start(function, &variables).await.reply_to(&json!({ "Records": records })).await
    };
    let mut change = backlog.changes(1).unwrap().remove(0).record;
    // As DynamoDB writes it.
    change["dynamodb"]["ApproximateCreationDateTime"] = json!(postern.now() as f64);
    let by_hand = json!({ "dynamodb": {
        "SequenceNumber": "1", "ApproximateCreationDateTime": 1,
        "NewImage": { "pk": { "S": "account#by-hand" }, "flag": { "BOOL": true } },
    } });
    assert_eq!(
        invoke("relay", vec![by_hand, change.clone()]).await,
        json!({ "batchItemFailures": [] })
    );

    let job = backlog.messages(1).unwrap().remove(0).record;
    let reply = invoke("worker", vec![json!({ "messageId": "junk", "body": "{" }), job]).await;
    assert_eq!(reply, json!({ "batchItemFailures": [{ "itemIdentifier": "junk" }] }));
    assert!(receiver.take_one().is_signed_with(SECRET));

    invoke("relay", vec![change]).await;
    let jobs = backlog.messages(10).unwrap().into_iter().map(|it| it.record).collect();
    invoke("worker", jobs).await;
    assert!(receiver.take().is_empty(), "a change that came again was sent again");
}
