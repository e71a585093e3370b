//! What requests ask of AWS: how many calls in a row, and how many units in all.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use postern::cost::{self, Work};
use postern::local::tap::Fault;
use postern_domain::base::routes;
use postern_domain::base::secret::random_id;
use postern_tests::{CUSTOMER, Call, DOORS, PASSWORD, Postern, text};
use serde_json::{Value, json};

use crate::operating::support::Cli;

/// Calls that are held for this long, and arrive within it of each other, were made together.
const HOLD: Duration = Duration::from_millis(200);

/// The longest chain of calls that each waited for the one before.
async fn in_a_row(postern: &Postern, request: Call) -> usize {
    let arrivals = Arc::new(Mutex::new(Vec::new()));
    let seen = arrivals.clone();
    postern.dev.services.tap().watch(move |_| {
        seen.lock().unwrap().push(Instant::now());
        Some(Fault::Delay(HOLD))
    });
    let reply = request.await;
    postern.dev.services.tap().clear();
    assert_eq!(reply.cause(), "", "{}", reply.summary());
    let mut chain = arrivals.lock().unwrap().clone();
    chain.dedup_by(|later, earlier| *later < *earlier + HOLD);
    chain.len()
}

/// A stall of the machine can only lengthen a chain, so the shortest of a few is the true one.
async fn assert_in_a_row(
    postern: &Postern,
    name: &str,
    most: usize,
    request: impl AsyncFn() -> Call,
) {
    request().await.await;
    let mut counts = Vec::new();
    while counts.len() < 4 && counts.last().is_none_or(|count| *count > most) {
        counts.push(in_a_row(postern, request().await).await);
    }
    assert_eq!(counts.last(), Some(&most), "{name}: {counts:?}");
}

#[tokio::test]
async fn the_protocols_endpoints_keep_to_their_round_trips() {
    let postern = &Postern::start().await;
    let browser = &postern.browser();
    let tokens =
        postern.redeem("web", &postern.sign_in(browser, "web", &[]).await.code(), &[]).await.ok();
    let introspect = [("token", text(&tokens["access_token"]))];
    assert_in_a_row(postern, "discovery", 0, async || postern.app.get(routes::DISCOVERY)).await;
    assert_in_a_row(postern, "keys", 0, async || postern.app.get(routes::JWKS)).await;
    assert_in_a_row(postern, "client credentials", 1, async || {
        postern.client_credentials("service", &[])
    })
    .await;
    assert_in_a_row(postern, "userinfo", 1, async || postern.userinfo(&tokens)).await;
    assert_in_a_row(postern, "introspection", 1, async || {
        postern.post_as("web", routes::INTROSPECT, &introspect)
    })
    .await;
    assert_in_a_row(postern, "refresh", 3, async || postern.refresh("web", &tokens)).await;
    assert_in_a_row(postern, "single sign-on", 2, async || {
        postern.authorize_call(browser, "web", &[])
    })
    .await;
    let redeem =
        async || postern.redeem("web", &postern.authorize(browser, "web", &[]).await.code(), &[]);
    assert_in_a_row(postern, "code exchange", 3, redeem).await;
}

#[tokio::test]
async fn the_steps_of_a_sign_in_keep_to_their_round_trips() {
    let postern = &Postern::with_doors("").await;
    for client in DOORS {
        let identify = async || {
            let flow = postern.begin(client, &[]).await;
            flow.call("identifier", &json!({ "identifier": CUSTOMER })).alone()
        };
        assert_in_a_row(postern, "identification", 3, identify).await;
        let password = async || {
            let mut flow = postern.begin(client, &[]).await;
            flow.submit("identifier", json!({ "identifier": CUSTOMER })).await;
            flow.call("password", &json!({ "password": PASSWORD }))
        };
        assert_in_a_row(postern, "password", 4, password).await;
    }
    let next_page = async || {
        let mut flow = postern.begin("spa", &[]).await;
        flow.submit("identifier", json!({ "identifier": CUSTOMER })).await;
        flow.agent.get(&flow.page.form("password").action)
    };
    assert_in_a_row(postern, "the page after a redirect", 1, next_page).await;
}

/// The lookup of a domain goes together with that of the account.
#[tokio::test]
async fn other_peoples_connections_add_no_round_trip() {
    let required = "[[upstreams]]\nid = 'theirs'\nprotocol = 'saml'\nmetadata = '<IDPSSODescriptor/>'\ndomains = ['theirs.example']\norganization = 'other'\nrequired = true";
    let postern = &Postern::with_doors(required).await;
    let identify = async || {
        let unseen = format!("someone@{}.example", random_id().unwrap().replace(['-', '_'], "x"));
        postern.begin("spa", &[]).await.call("identifier", &json!({ "identifier": unseen })).alone()
    };
    assert_in_a_row(postern, "identification", 3, identify).await;
    let tokens = postern.tokens("web", &[]).await;
    assert_in_a_row(postern, "refresh", 3, async || postern.refresh("web", &tokens)).await;
}

/// These are over the three that an ordinary step may take. The counts keep them from growing.
#[tokio::test]
async fn the_rarer_steps_take_no_more_than_they_do() {
    let postern = &Postern::with_doors("").await;
    let consent = async || {
        let mut flow = postern.begin("native", &[("prompt", "consent")]).await;
        flow.enter(CUSTOMER, PASSWORD).await;
        flow.call("consent", &json!({}))
    };
    assert_in_a_row(postern, "consent", 4, consent).await;
    let address = async || {
        let email = format!("{}@example.com", random_id().unwrap());
        postern
            .begin("native", &[("prompt", "create")])
            .await
            .call("registration", &json!({ "email": email }))
    };
    assert_in_a_row(postern, "mailing a code", 7, address).await;
    let app = postern.enroll_authenticator().await;
    let code = async || {
        let (passcode, mut flow) = (app.next_code(postern), postern.begin("native", &[]).await);
        flow.enter(CUSTOMER, PASSWORD).await;
        flow.call("mfaPasscode", &json!({ "passcode": passcode }))
    };
    assert_in_a_row(postern, "an authenticator's code", 7, code).await;
}

/// As DynamoDB and KMS bill them. No item that these read is over 4 KB.
async fn assert_work(postern: &Postern, model: Work, work: impl AsyncFn()) {
    work().await;
    let used = Arc::new(Mutex::new(Work { read_units: 0, write_units: 0, signatures: 0, ..model }));
    let sum = used.clone();
    postern.dev.services.tap().watch(move |call| {
        let units = |write: &Value| {
            let attributes = write["Item"].as_object().into_iter().flatten();
            let bytes =
                attributes.map(|(name, it)| name.len() + it["S"].as_str().map_or(8, str::len));
            bytes.sum::<usize>().div_ceil(1_024).max(1) as u32
        };
        let mut sum = sum.lock().unwrap();
        match call.action.as_str() {
            "kms:Sign" => sum.signatures += 1,
            "dynamodb:GetItem" => sum.read_units += 1,
            "dynamodb:BatchGetItem" => {
                sum.read_units +=
                    call.body["RequestItems"]["postern"]["Keys"].as_array().unwrap().len() as u32
            }
            "dynamodb:PutItem" | "dynamodb:UpdateItem" => sum.write_units += units(&call.body),
            "dynamodb:TransactWriteItems" => {
                sum.write_units += call.body["TransactItems"]
                    .as_array()
                    .unwrap()
                    .iter()
                    .map(|it| 2 * units(&it["Put"]))
                    .sum::<u32>()
            }
            other => panic!("the model has no price for {other}"),
        }
        None
    });
    work().await;
    postern.dev.services.tap().clear();
    assert_eq!(*used.lock().unwrap(), model);
}

#[tokio::test]
async fn the_cost_model_has_the_counts_of_real_requests() {
    let postern = &Postern::start().await;
    let (tokens, browser) = (postern.tokens("web", &[]).await, postern.browser());
    assert_work(postern, cost::MACHINE_TOKEN, async || {
        drop(postern.client_credentials("service", &[]).await.ok())
    })
    .await;
    assert_work(postern, cost::REFRESH, async || drop(postern.refresh("web", &tokens).await.ok()))
        .await;
    let sign_in = async || {
        browser.cookies.lock().unwrap().remove("postern-session");
        postern.redeem("web", &postern.sign_in(&browser, "web", &[]).await.code(), &[]).await.ok();
    };
    assert_work(postern, cost::SIGN_IN, sign_in).await;
}

#[tokio::test]
async fn the_estimate_meets_its_targets_and_takes_other_prices() {
    let cli = Cli::new();
    let bills = async |args: &[&str]| {
        let printed = cli.run(&[&["cost"], args].concat()).await;
        ["Postern, a month", "Cognito Essentials"].map(|name| {
            let line = printed.ok().lines().find(|line| line.starts_with(name)).unwrap();
            line.split_once('$').unwrap().1.parse::<f64>().unwrap()
        })
    };
    let [ours, cognito] = bills(&["--users", "100,000"]).await;
    assert!(cognito == 1_350.0 && ours * 25.0 <= cognito, "{ours}");
    let [ours, cognito] =
        bills(&["--machine-tokens", "1e7", "--price", "cognito_per_machine_token=0.001"]).await;
    assert!(cognito == 10_000.0 && ours <= 60.0, "{ours}");
    cli.run(&["cost", "--users", "1,5"]).await.assert_fails("write a number");
    cli.run(&["cost", "--users", "1", "--price", "lunch=1"]).await.assert_fails("use one of");
}
