//! The stores are whole, and `postern apply` brings them up to date.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering};

use postern::local::OPERATOR;
use postern::local::tap::Fault;
use postern::manifest::Manifest;
use postern_domain::base::time::Seconds;
use serde_json::{Value, json};

use super::fixture::Fixture;
use super::store::{RawTable, kind_of};
use super::upgraded::{Stage, Upgraded, on_every_store, on_stores_at};
use crate::operating::support::{Cli, Printed};

/// The kinds of item that a release did not have yet, by release.
const NEWER_KINDS: &[(&str, &[&str])] = &[(
    "c881ec7",
    &[
        "connection",
        "saml",
        "trial",
        "document",
        "domain",
        "due",
        "ended",
        "invitation",
        "lease",
        "member",
        "migration",
        "scim",
        "scimseat",
        "scimsetup",
        "sweep",
        "delivery",
        "signin",
        "task",
        "webhook",
    ],
)];
/// Only Terraform and the CLI touch these, so the manifest does not list them.
const OPERATORS_KINDS: &[&str] = &["deployment", "migration"];

#[test]
fn a_store_has_every_kind_of_item_of_its_release() {
    let manifest = Manifest::load().unwrap();
    let prefixes = manifest.functions.values().flat_map(|it| it.table.values().flatten());
    let all: BTreeSet<&str> = prefixes
        .map(|it| it.trim_end_matches('#'))
        .chain(OPERATORS_KINDS.iter().copied())
        .collect();
    for fixture in Fixture::all() {
        let newer = NEWER_KINDS.iter().filter(|(release, _)| *release == fixture.release);
        let stored: BTreeSet<&str> = fixture.items.iter().map(kind_of).collect();
        let newer: BTreeSet<&str> = newer.flat_map(|(_, kinds)| kinds.iter().copied()).collect();
        assert_eq!(&all - &stored, newer, "list the kinds that are newer than {}", fixture.release);
        assert_eq!(&stored - &all, BTreeSet::new(), "nothing reads these any more");
    }
}

#[tokio::test]
async fn the_released_file_applies_with_no_changes() {
    on_every_store(async |old| {
        let before = old.items();
        old.apply(&["--prune", "--dry-run"]).await.assert_says("No changes.");
        assert!(old.items() == before, "a dry run wrote");

        let first = old.apply(&["--prune"]).await;
        assert!(first.ok().contains("No changes.") && !first.stdout.contains("caution"));
        assert_eq!(
            first.stderr.matches("warning: postern.toml, line").count(),
            2,
            "{}",
            first.stderr
        );
        let migrated = old.items();
        assert_nothing_to_do(&old.apply(&["--prune"]).await);
        assert!(old.items() == migrated, "a repeat wrote");
    })
    .await;
}

#[tokio::test]
async fn apply_and_dev_run_what_a_dry_run_shows_as_pending() {
    on_every_store(async |old| {
        let dry = old.apply(&["--dry-run"]).await;
        let is_pending = old.stage == Stage::BeforeMigrations;
        assert_eq!(dry.ok().contains("note: a migration is pending"), is_pending);
        assert_eq!(old.apply(&[]).await.stderr.contains("Migrating"), is_pending);
    })
    .await;
}

#[tokio::test]
async fn a_long_migration_does_not_start_again_from_the_top() {
    on_stores_at(Stage::BeforeMigrations, async |old| {
        let (items, id) = (&old.fixture.items, old.issued("customers").id().to_owned());
        let original = items.iter().find(|it| kind_of(it) == "client" && it["sk"] == id).unwrap();
        let copy = |number| {
            let (mut item, id) = (original.clone(), json!(format!("copy-{number}")));
            (item["pk"], item["sk"], item["data"]["id"]) = (json!("client#c"), id.clone(), id);
            item
        };
        let grown: Vec<_> = items.iter().cloned().chain((0..150).map(copy)).collect();
        RawTable::of(&old.postern.data()).replace_with(&grown);

        old.refuse_the_operators_writes_after(120);
        old.apply(&[]).await.assert_fails("run this again");
        old.postern.dev.services.tap().clear();
        let resumed = old.apply(&[]).await;
        resumed.ok();
        let clients = old.clients();
        let progress = format!(": {} looked at.", clients.len() - 100);
        assert!(resumed.stderr.contains(&progress), "{}", resumed.stderr);
        assert_eq!(clients.iter().filter(|it| it["made_by_customer"] == true).count(), 151);
    })
    .await;
}

#[tokio::test]
async fn migrations_resume_wherever_they_were_interrupted() {
    on_stores_at(Stage::BeforeMigrations, async |old| {
        let (postern, table) = (&old.postern, RawTable::of(&old.postern.data()));
        let unmigrated = old.clients();
        old.apply(&[]).await.ok();
        let migrated = old.clients();
        assert_ne!(migrated, unmigrated);

        for allowed in 0.. {
            table.replace_with(&old.fixture.items);
            old.refuse_the_operators_writes_after(allowed);
            let was_interrupted = old.apply(&[]).await.stderr.contains("error: ");
            postern.dev.services.tap().clear();

            postern.advance(Seconds(10));
            for name in ["customers", "deputys"] {
                old.issued(name).refresh(&old.held(name)["tokens"]).await.ok();
            }
            old.apply(&[]).await.ok();
            assert_eq!(old.clients(), migrated, "after {allowed} writes");
            assert_nothing_to_do(&old.apply(&[]).await);
            if !was_interrupted {
                assert!(allowed > 1, "nothing was interrupted halfway");
                break;
            }
        }
    })
    .await;
}

#[track_caller]
fn assert_nothing_to_do(printed: &Printed) {
    // The file's domains are not the local URL, and each gets a note.
    let lines: Vec<_> = printed.ok().lines().filter(|it| !it.starts_with("note: ")).collect();
    assert_eq!(lines, ["No changes."]);
}

impl Upgraded {
    /// The release's file, by today's binary.
    async fn apply(&self, flags: &[&str]) -> Printed {
        Cli::operator_of(&self.postern).apply(&self.fixture.config, flags).await
    }

    fn items(&self) -> Vec<Value> {
        RawTable::of(&self.postern.data()).items()
    }

    fn clients(&self) -> Vec<Value> {
        let clients = self.items().into_iter().filter(|item| kind_of(item) == "client");
        clients.map(|mut item| item["data"].take()).collect()
    }

    fn refuse_the_operators_writes_after(&self, allowed: usize) {
        let seen = AtomicUsize::new(0);
        self.postern.dev.services.tap().watch(move |call| {
            let writes =
                ["Put", "Update", "Delete", "Write"].iter().any(|it| call.action.contains(it));
            let is_refused =
                call.caller == OPERATOR && writes && seen.fetch_add(1, Ordering::SeqCst) >= allowed;
            is_refused.then_some(Fault::Refuse { status: 400, code: "AccessDeniedException" })
        });
    }
}
