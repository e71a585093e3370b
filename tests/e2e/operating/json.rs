//! `--json`: one document on standard output, and the exit status that the text would have.

use postern_tests::{Postern, text};
use serde_json::{Value, json};

use super::support::{Cli, Printed};

#[track_caller]
fn document(printed: &Printed) -> Value {
    serde_json::from_str(&printed.stdout)
        .unwrap_or_else(|error| panic!("{error}:\n{}{}", printed.stdout, printed.stderr))
}

#[tokio::test]
async fn apply_lists_its_plan_and_what_it_made() {
    let (cli, flags) = (Cli::new(), ["--data", "store", "--json"]);
    let client = |id: &str| {
        format!(
            "\n[[clients]]\nid = '{id}'\nsecret = 'short'\ngrant_types = ['client_credentials']"
        )
    };
    let first = cli.apply(&format!("registration = false{}", client("old")), &flags).await;
    assert_eq!(document(&first)["changes"].as_array().unwrap().len(), 3);

    let file = format!("registration = true{}", client("new"));
    let plan = document(&cli.apply(&file, &[&flags[..], &["--dry-run"]].concat()).await);
    assert!(text(&plan["warnings"][0]).contains("line 4: this secret is short"), "{plan}");
    let expected = json!({
        "dry_run": true,
        "warnings": plan["warnings"],
        "notes": ["client old is no longer in the file; `postern apply --prune` deletes it"],
        "cautions": [{ "subject": "settings", "effect": "registration opens to anyone" }],
        "changes": [
            {
                "action": "update",
                "subject": "settings",
                "details": ["registration: false -> true"],
                "made": false,
            },
            { "action": "add", "subject": "client new", "details": [], "made": false },
        ],
    });
    assert_eq!(plan, expected);

    let made = document(&cli.apply(&file, &[&flags[..], &["--prune"]].concat()).await);
    let removed =
        json!({ "action": "remove", "subject": "client old", "details": [], "made": true });
    assert_eq!((&made["dry_run"], &made["changes"][0]), (&json!(false), &removed));
    assert_eq!(document(&cli.apply(&file, &flags).await)["changes"], json!([]));

    let refused = cli.apply("isuer = 1", &flags).await;
    refused.assert_fails("unknown key");
    assert_eq!(refused.stdout, "");
}

#[tokio::test]
async fn an_import_or_an_apply_that_partly_fails_says_how_far_it_came() {
    let cli = Cli::new();
    cli.apply("name = 'Shop'", &["--data", "store"]).await.ok();
    std::fs::write(cli.path("in.csv"), "email,username\na@example.com,taken\nnonsense,\n").unwrap();
    let imported = cli.run(&["import", "in.csv", "--data", "store", "--json"]).await;
    imported.assert_fails("in.csv, line 3");
    let report = document(&imported);
    assert_eq!(["added", "existing", "refused"].map(|it| &report[it]), [1, 0, 1]);
    let note = json!({
        "text": "the e-mail address is not marked as verified",
        "file": 0,
        "first_line": 2,
        "rows": 1,
    });
    assert!(report["notes"].as_array().unwrap().contains(&note), "{report}");

    let file = "name = 'Market'\n[[accounts]]\nemail = 'b@example.com'\nusername = 'taken'";
    let applied = cli.apply(file, &["--data", "store", "--json"]).await;
    applied.assert_fails("another account signs in as");
    let changes = &document(&applied)["changes"];
    assert_eq!([&changes[0]["made"], &changes[1]["made"]], [true, false]);
}

#[tokio::test]
async fn keys_are_listed_with_their_states_and_times() {
    let cli = Cli::new();
    cli.apply("name = 'Shop'", &["--data", "store"]).await.ok();
    let rotated = document(&cli.run(&["keys", "rotate", "--json", "--data", "store"]).await);
    assert_eq!(document(&cli.run(&["keys", "--json", "--data", "store"]).await), rotated);
    let [old, new] = &rotated["keys"].as_array().unwrap()[..] else { panic!("{rotated}") };
    assert_eq!([&old["state"], &new["state"]], ["signing", "pending"]);
    assert_eq!((&old["signs_until"], &new["signs_until"]), (&new["signs_from"], &Value::Null));
    assert!(old["published_until"].as_u64() > old["signs_until"].as_u64());
    let listed = cli.run(&["keys", "--data", "store"]).await;
    listed.assert_says(text(&new["kid"]));
    listed.assert_says(text(&new["kms_key"]));
}

#[tokio::test]
async fn journeys_are_listed_with_their_counts() {
    let postern = Postern::start().await;
    let cli = Cli::operator_of(&postern);
    assert_eq!(document(&cli.run(&["journeys", "--json"]).await), json!({ "journeys": [] }));

    let config = Postern::config("").replace("id = \"spa\"", "id = \"spa\"\njourney = 'standard'");
    postern.apply(&config, false).await;
    postern.tokens("spa", &[]).await;
    postern.authorize(&postern.browser(), "spa", &[]).await;
    let row = json!({ "client": "spa", "journey": "standard", "weight": 1, "started": 2, "completed": 1 });
    assert_eq!(document(&cli.run(&["journeys", "--json"]).await), json!({ "journeys": [row] }));
}

#[tokio::test]
async fn the_estimate_has_the_figures_of_the_text() {
    let (cli, args) = (Cli::new(), ["cost", "--users", "100000", "--price", "fixed=10"]);
    let estimate = document(&cli.run(&[&args[..], &["--json"]].concat()).await);
    let items = estimate["items"].as_array().unwrap();
    let sum: f64 = items.iter().map(|item| item["dollars"].as_f64().unwrap()).sum();
    assert!((sum - estimate["postern"].as_f64().unwrap()).abs() < 1e-6, "{estimate}");
    assert!(items.contains(&json!({ "name": "Keys and alarms", "dollars": 10.0 })), "{estimate}");
    assert_eq!([&estimate["cognito"], &estimate["prices"]["fixed"]], [1350.0, 10.0]);
    cli.run(&args).await.assert_says(&format!("${sum:.2}\nCognito Essentials"));
}

#[tokio::test]
async fn the_doctor_lists_its_checks_whether_they_pass_or_fail() {
    let (postern, cli) = (Postern::start().await, Cli::new());
    let sound = cli.run(&["doctor", postern.issuer(), "--json"]).await;
    sound.ok();
    let checks = &document(&sound)["checks"];
    let issuer =
        json!({ "check": "issuer", "status": "ok", "found": postern.issuer(), "fix": null });
    assert_eq!(checks[1], issuer);
    assert_eq!([&checks[3]["check"], &checks[3]["status"]], ["signing", "skipped"]);

    let flawed = cli.run(&["doctor", &postern.dev.address.to_string(), "--json"]).await;
    flawed.assert_fails("checks failed");
    let issuer = &document(&flawed)["checks"][1];
    assert_eq!(issuer["status"], "failed");
    assert!(text(&issuer["fix"]).contains("correct or remove `issuer`"), "{issuer}");
}
