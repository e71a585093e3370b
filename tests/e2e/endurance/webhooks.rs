//! Random faults under the requests, the relay and the worker, and a receiver that often fails.
//! Whatever was stored must be told, and nothing else.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Mutex;

use postern::local::tap::{self, Fault};
use postern_domain::base::time::Seconds;
use postern_domain::model::account::{Account, AccountKey};
use postern_tests::text;
use serde_json::{Value, json};

use super::faults::fault;
use super::tally::Tally;
use super::{Dice, setting};
use crate::admin::{User, provider};
use crate::webhooks::receiver::Receiver;
use crate::webhooks::{SECRET, webhook};

/// The type of an event, the account's id, and its nickname at the time.
type Story = BTreeSet<(String, String, String)>;

async fn run(changes: u64, flaw: fn(&tap::Call) -> Option<Fault>) -> Result<Tally, String> {
    let receiver = Receiver::start().await;
    let postern = provider(&webhook("app", &receiver.url, "'account.*'")).await;
    postern.work().await;
    receiver.take();
    let (tally, admin) = (Tally::default(), User::service(&postern, "robot").await);
    let (faults, injected) = (Mutex::new(Dice::new(200)), tally.clone());
    postern.dev.services.tap().watch(move |call| {
        // The test reads the truth as the operator.
        if call.caller == "operator" {
            return None;
        }
        let (name, fault) = flaw(call)
            .map(|it| ("flaw", it))
            .or_else(|| fault(call, &mut faults.lock().unwrap()))?;
        injected.add(&format!("fault in {}", call.caller));
        injected.add(&format!("fault: {name}"));
        Some(fault)
    });
    let mut answers = Dice::new(201);
    receiver.answer_by(move || (*answers.pick(&[200, 200, 200, 204, 503]), Vec::new()));

    let (mut dice, mut stored) = (Dice::new(202), Story::new());
    let triggers = postern.dev.triggers().unwrap();
    for number in 0..changes {
        let (id, nickname) = (format!("a{}", dice.below(8)), format!("n{number}"));
        let key = AccountKey::of(&id);
        let read = async || Account::load(&postern.dev.target.table, &key).await.unwrap();
        let before = read().await;
        let (route, body) = match &before {
            None => (
                "POST /admin/api/accounts".to_owned(),
                json!({ "id": id, "username": id, "nickname": nickname }),
            ),
            Some(it) if dice.below(3) == 0 => {
                (format!("DELETE /admin/api/accounts/{id}"), json!({ "revision": it.revision }))
            }
            Some(it) => (
                format!("PATCH /admin/api/accounts/{id}"),
                json!({ "revision": it.revision, "nickname": nickname }),
            ),
        };
        // A 503 may have been stored all the same, so the table decides what happened.
        admin.call(&route, body).await;
        let (kind, account) = match (before, read().await) {
            (None, Some(after)) => ("account.created", after),
            (Some(before), Some(after)) if before.revision != after.revision => {
                ("account.updated", after)
            }
            (Some(before), None) => ("account.deleted", before),
            _ => continue,
        };
        tally.add(kind);
        stored.insert((kind.to_owned(), id, account.profile.text("nickname").unwrap().to_owned()));
        if dice.below(4) == 0 {
            postern.advance(Seconds(1));
            triggers.settle().await.unwrap();
        }
    }
    while !postern.dev.services.backlog().changes(1).unwrap().is_empty() {
        triggers.settle().await.unwrap();
    }
    postern.work_to_the_end().await;

    let mut told = BTreeMap::new();
    for received in receiver.take() {
        assert!(received.is_signed_with(SECRET));
        tally.add(&format!("answered {}", received.status));
        let data: &Value = &received.body["data"];
        let [id, nickname] =
            [&data["id"], &data["profile"]["nickname"]].map(|it| text(it).to_owned());
        let (first_id, is_accepted) = told
            .entry((received.kind().to_owned(), id, nickname))
            .or_insert((received.id.clone(), false));
        assert_eq!(*first_id, received.id, "one change has two ids");
        *is_accepted |= received.status < 300;
    }
    assert!(told.keys().all(|it| stored.contains(it)), "something was told that never happened");
    match stored.iter().find(|it| !told.get(*it).is_some_and(|(_, is_accepted)| *is_accepted)) {
        Some(lost) => Err(format!("{lost:?} was lost")),
        None => Ok(tally),
    }
}

#[tokio::test]
async fn no_fault_loses_a_webhook() {
    let tally = run(setting("POSTERN_CHANGES", 200), |_| None).await.unwrap();
    println!("{tally}");
    let faults = ["fault in admin", "fault in relay", "fault in worker", "fault: lost reply"];
    for seen in faults.into_iter().chain(["answered 503", "account.updated", "account.deleted"]) {
        assert!(tally.get(seen) > 0, "no {seen} in {tally}");
    }
}

#[tokio::test]
async fn the_checker_notices_a_retry_that_the_queue_drops() {
    let forgetful = |call: &tap::Call| {
        let is_retry = call.caller == "worker" && call.action.starts_with("sqs:");
        is_retry.then(|| Fault::Answer(json!({ "Successful": [], "Failed": [] })))
    };
    assert!(run(40, forgetful).await.err().unwrap().contains("was lost"));
}
