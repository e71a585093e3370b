//! Random faults at the AWS boundary, under customers who each check what they are told.
//! The local table deletes nothing on the test's clock, so TTL always lags.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use futures_util::future::join_all;
use postern::local::tap::{self, Fault};
use postern_domain::base::time::Seconds;
use postern_tests::{PASSWORD, Postern, secret_of};
use serde_json::json;

use super::model::{Customer, ORGANIZATION, ROBOT};
use super::tally::Tally;
use super::{Dice, setting};

const CUSTOMERS: u8 = 8;

/// A fault for about one call in twelve.
pub(super) fn fault(call: &tap::Call, dice: &mut Dice) -> Option<(&'static str, Fault)> {
    let (body, action) = (&call.body, call.action.trim_start_matches("dynamodb:"));
    let batch = &body["RequestItems"];
    // An eventually consistent read may see the table as it was before the item existed.
    if ["GetItem", "BatchGetItem", "Query"].contains(&action)
        && body["ConsistentRead"] != true
        && batch["postern"]["ConsistentRead"] != true
    {
        return Some(("stale read", Fault::Answer(json!({}))));
    }
    let refuse = |status, code| Fault::Refuse { status, code };
    Some(match (dice.below(1_000), action) {
        (0..15, _) => ("throttling", refuse(400, "ThrottlingException")),
        (15..30, _) => ("500", refuse(500, "InternalServerError")),
        (30..55, _) => ("lost reply", Fault::LoseReply),
        // The SDK does not retry this one.
        (55..62, _) => ("refusal", refuse(400, "KeyUnavailableException")),
        (62, _) if dice.below(4) == 0 => ("timeout", Fault::Delay(Duration::from_millis(1_600))),
        (100..200, "BatchGetItem") => {
            ("unprocessed keys", Fault::Answer(json!({ "UnprocessedKeys": batch })))
        }
        (100..150, "PutItem" | "UpdateItem" | "DeleteItem")
            if !body.to_string().contains("count#") =>
        {
            ("transaction conflict", refuse(400, "TransactionConflictException"))
        }
        (100..400, "Query") if body.get("ExclusiveStartKey").is_none() => {
            let values = &body["ExpressionAttributeValues"];
            (
                "empty page",
                Fault::Answer(
                    json!({ "Items": [], "LastEvaluatedKey": { "pk": values[":pk"], "sk": values[":prefix"] } }),
                ),
            )
        }
        _ => return None,
    })
}

fn config() -> String {
    let account = |number| {
        format!(
            "[[accounts]]
            id = 'c{number}'
            email = 'c{number}@example.com'
            email_verified = true
            password = '{PASSWORD}'
            organizations = ['{ORGANIZATION}']
            "
        )
    };
    let accounts: String = (0..CUSTOMERS).map(account).collect();
    let [broker, robot] = ["broker", ROBOT].map(secret_of);
    format!(
        "{accounts}
        [[clients]]
        id = 'broker'
        type = 'token_exchange'
        secret = '{broker}'
        exchange = {{ allow = ['impersonation'] }}

        [[clients]]
        id = '{ROBOT}'
        secret = '{robot}'
        grant_types = ['client_credentials']
        scopes = ['postern:admin', 'read:token_introspection']"
    )
}

/// Returns the first thing that a customer was told and should not have been.
async fn run(requests: u64, flaw: fn(&tap::Call) -> Option<Fault>) -> Result<Tally, String> {
    let postern = Postern::with(&config()).await;
    let (tally, app) = (Tally::default(), postern.enroll_authenticator().await);
    let mut customers: Vec<_> =
        (0..CUSTOMERS).map(|it| Customer::new(&postern, &tally, &app, it)).collect();

    let (dice, injected, down) =
        (Mutex::new(Dice::new(100)), tally.clone(), Arc::new(Mutex::new(("", 0))));
    let outage = down.clone();
    postern.dev.services.tap().watch(move |call| {
        let (service, calls_left) = &mut *outage.lock().unwrap();
        if *calls_left > 0 && call.action.starts_with(*service) {
            *calls_left -= 1;
            injected.add(&format!("fault: {service} down"));
            return Some(Fault::Refuse { status: 503, code: "ServiceUnavailable" });
        }
        let (name, fault) =
            flaw(call).map(|it| ("flaw", it)).or_else(|| fault(call, &mut dice.lock().unwrap()))?;
        injected.add(&format!("fault: {name}"));
        Some(fault)
    });

    let mut dice = Dice::new(101);
    while tally.get("requests") < requests {
        join_all(customers.iter_mut().map(Customer::take_turns))
            .await
            .into_iter()
            .collect::<Result<(), _>>()?;
        postern.advance(match dice.below(100) {
            0 => Seconds::days(31),
            1..5 => Seconds::minutes(61),
            5..15 => Seconds::minutes(11),
            _ => Seconds(31 + dice.below(60) as u64),
        });
        if dice.below(8) == 0 {
            *down.lock().unwrap() = (*dice.pick(&["kms", "ses"]), 12);
        }
    }
    Ok(tally)
}

#[tokio::test]
async fn no_fault_makes_the_provider_say_what_is_not_so() {
    let tally = run(setting("POSTERN_REQUESTS", 1_200), |_| None).await.unwrap();
    println!("{tally}");
    let faults = ["503", "fault: lost reply", "fault: unprocessed keys"];
    let answers = ["accepted", "refused", "redeemed", "logouts"];
    let endings =
        ["clients deleted", "scopes withdrawn", "organizations left", "consents withdrawn"];
    for seen in faults.into_iter().chain(answers).chain(endings) {
        assert!(tally.get(seen) > 0, "no {seen} in {tally}");
    }
    assert_eq!(tally.get("fault: stale read"), 0);
}

#[tokio::test]
async fn the_checker_notices_a_write_that_has_lost_its_condition() {
    let unconditional = |call: &tap::Call| {
        let is_grant = call.body["Item"]["pk"]["S"].as_str()?.starts_with("grant#");
        is_grant.then(|| {
            Fault::Rewrite(
                json!({ "TableName": call.body["TableName"], "Item": call.body["Item"] }),
            )
        })
    };
    let finding = run(3_000, unconditional).await.err().unwrap();
    assert!(
        finding.contains("a code worked twice") || finding.contains("was accepted"),
        "{finding}"
    );
}

#[tokio::test]
async fn the_checker_notices_a_revocation_that_is_acknowledged_and_lost() {
    let forgetful = |call: &tap::Call| {
        let is_grant = call.body["Key"]["pk"]["S"].as_str()?.starts_with("grant#");
        (is_grant && call.action == "dynamodb:DeleteItem").then(|| Fault::Answer(json!({})))
    };
    let finding = run(3_000, forgetful).await.err().unwrap();
    assert!(finding.contains("was accepted"), "{finding}");
}
