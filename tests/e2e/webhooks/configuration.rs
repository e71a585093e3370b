//! `[[webhooks]]` in the file.

use postern::config::Config;
use postern_domain::base::time::Seconds;
use tempfile::TempDir;

use super::delivery::happen;
use super::{SECRET, watched, webhook};
use crate::operating::support::Cli;
use crate::rules::support::config;

const NEXT_SECRET: &str = "whsec_BwcHBwcHBwcHBwcHBwcHBwcHBwcHBwcH";

#[tokio::test]
async fn a_changed_secret_overlaps_for_a_day_and_prune_removes_the_webhook() {
    let (postern, receiver) = watched("'organization.created'", "").await;
    let file = config(&webhook("app", &receiver.url, "'organization.created'"));
    let cli = Cli::operator_of(&postern);
    cli.apply(&file, &[]).await.assert_says("No changes.");
    let printed = cli.apply(&file.replace(SECRET, NEXT_SECRET), &["--dry-run"]).await;
    assert!(printed.ok().contains("~ webhook app") && !printed.ok().contains("whsec_"));

    postern.apply(&file.replace(SECRET, NEXT_SECRET), false).await;
    for (route, signers) in [("first", [true, true]), ("second", [false, true])] {
        happen(&postern, route).await;
        postern.work().await;
        let received = receiver.take_one();
        assert_eq!([SECRET, NEXT_SECRET].map(|it| received.is_signed_with(it)), signers);
        postern.advance(Seconds::days(1));
    }

    postern.apply(&config(""), true).await;
    happen(&postern, "third").await;
    postern.work().await;
    assert!(receiver.take().is_empty());
}

#[test]
fn a_mistake_names_its_line() {
    let (folder, sound) = (TempDir::new().unwrap(), webhook("app", "https://app.example/", "'*'"));
    let mistakes = [
        (sound.replace("'app'", "'My app'"), "line 2: a webhook's id"),
        (sound.replace("https", "http"), "line 3: use an https URL"),
        (sound.replace(SECRET, "hunter2"), "line 4: a webhook's secret is `whsec_`"),
        (sound.replace("secret =", "# ="), "needs `secret` or `secret_env`"),
        (sound.replace("'*'", "'user.created'"), "line 5: no event matches \"user.created\""),
        (sound.replace("events", "event"), "line 5"),
        (sound.repeat(2), "line 7: \"app\" is declared twice"),
    ];
    for (text, expected) in mistakes {
        let file = folder.path().join("postern.toml");
        std::fs::write(&file, text).unwrap();
        let message = Config::load(&file).err().expect(expected).to_string();
        assert!(message.contains(expected) && !message.contains("hunter2"), "{message}");
    }
}
