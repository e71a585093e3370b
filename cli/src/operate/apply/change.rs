//! One change to a store: how it reads, and making it.

use std::collections::BTreeSet;
use std::fmt;

use anyhow::{Context, Result, bail};
use postern_domain::accounts::{Accounts, Declared, Unsaved};
use postern_domain::base::error::Error;
use postern_domain::base::reason::Reason;
use postern_domain::manage::upkeep;
use postern_domain::model::account::Account;
use postern_domain::model::client::ClientId;
use postern_domain::ports::store::{Stored, Write};
use postern_domain::services::event::Entry;
use serde::Serialize;
use serde_json::Value;

use super::connection_edit;
use crate::operate::keys;
use crate::operate::target::Target;

pub(super) const COMMAND: &str = "postern apply";
const MAX_SHOWN_LENGTH: usize = 200;

pub struct Change {
    pub(super) sign: Sign,
    pub(super) label: String,
    pub(super) details: Vec<String>,
    pub(super) action: Action,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Sign {
    Add,
    Update,
    Remove,
}

pub(super) enum Action {
    CreateKeyRing,
    Write(Vec<Write>),
    /// A deletion that leaves a sweep behind.
    WriteAndSweep(Vec<Write>),
    Connection(connection_edit::Edit),
    SaveAccount(Box<Declared>),
    DeleteAccount(Box<Stored<Account>>),
}

impl Change {
    pub(super) fn new(sign: Sign, label: String, action: Action) -> Self {
        Self { sign, label, details: Vec::new(), action }
    }

    /// Each change is atomic, so an apply that stops halfway can simply be run again.
    pub(super) async fn make(self, target: &Target) -> Result<()> {
        let (label, text) = (self.label.clone(), self.to_string());
        self.action
            .take(target, &label, &text)
            .await
            .with_context(|| format!("cannot change {label}"))
    }
}

impl Action {
    /// A change to an account logs itself, without the values that `text` has.
    async fn take(self, target: &Target, label: &str, text: &str) -> Result<()> {
        let (provider, operator) = (target.provider(), target.operator(COMMAND).await?);
        let accounts = Accounts::of(&provider);
        let result = match self {
            Self::SaveAccount(declared) => match accounts.declare(&operator, *declared).await {
                Err(Unsaved::Taken(name)) => {
                    bail!("another account signs in as {:?}", name.as_str())
                }
                saved => saved.map_err(Error::from),
            },
            Self::DeleteAccount(account) => accounts.prune(&operator, &account).await,
            Self::Connection(edit) => {
                let made = edit.make(&target.table).await?;
                if made.is_ok() {
                    target.record(COMMAND, text).await?;
                }
                made
            }
            Self::CreateKeyRing => {
                keys::create_ring(target).await?;
                return target.record(COMMAND, text).await;
            }
            Self::WriteAndSweep(writes) => {
                Box::pin(Self::Write(writes).take(target, label, text)).await?;
                return Ok(upkeep::finish_sweeps(&provider, &operator, |_| {}).await?);
            }
            Self::Write(writes) => {
                let written = target.table.write(&writes).await?.or_conflict();
                if written.is_ok() {
                    let client =
                        label.strip_prefix("client ").and_then(|id| ClientId::parse(id).ok());
                    operator
                        .record(&target.table, Entry { client, ..operator.changed(text) })
                        .await;
                }
                written.map_err(Error::from)
            }
        };
        match result {
            Err(error) if error.is(Reason::EditConflict) => {
                bail!("it changed while the file was being applied; apply it again")
            }
            result => Ok(result?),
        }
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.sign.write(f, &self.label, &self.details)
    }
}

impl Sign {
    pub(super) fn write(
        self,
        f: &mut fmt::Formatter<'_>,
        label: &str,
        details: &[String],
    ) -> fmt::Result {
        let sign = match self {
            Self::Add => '+',
            Self::Update => '~',
            Self::Remove => '-',
        };
        write!(f, "{sign} {label}")?;
        details.iter().try_for_each(|detail| write!(f, "\n    {detail}"))
    }
}

/// A line for each field that differs.
pub(super) fn differences<R: Serialize>(before: &R, after: &R) -> Result<Vec<String>> {
    Ok(compare("", &serde_json::to_value(before)?, &serde_json::to_value(after)?))
}

fn compare(name: &str, before: &Value, after: &Value) -> Vec<String> {
    // A plan's notes say what a new stamp ends.
    if before == after || ["stamp", "token_stamp", "nonce_key"].contains(&name) {
        return Vec::new();
    }

    if name.contains("secret")
        || ["upstreams", "client_registration.initial_token"].contains(&name)
        || (name == "client_registration" && (before.is_null() || after.is_null()))
    {
        return vec![format!("{name}: changed")];
    }
    if let Some(lines) = compare_lists(name, before, after) {
        return lines;
    }
    let (Value::Object(old), Value::Object(new)) = (before, after) else {
        let line = format!("{name}: {before} -> {after}");
        return vec![if line.len() > MAX_SHOWN_LENGTH { format!("{name}: changed") } else { line }];
    };
    let keys: BTreeSet<&String> = old.keys().chain(new.keys()).collect();
    let inner = |key: &String| {
        compare(format!("{name}.{key}").trim_start_matches('.'), &before[key], &after[key])
    };
    keys.into_iter().flat_map(inner).collect()
}

/// Entry by entry, so that one new redirect URI shows however long the list is.
fn compare_lists(name: &str, before: &Value, after: &Value) -> Option<Vec<String>> {
    let (old, new) = (before.as_array()?, after.as_array()?);
    old.iter().chain(new).all(Value::is_string).then_some(())?;
    let removed = old.iter().filter(|it| !new.contains(it)).map(|it| format!("{name}: - {it}"));
    let added = new.iter().filter(|it| !old.contains(it)).map(|it| format!("{name}: + {it}"));
    Some(removed.chain(added).collect::<Vec<_>>()).filter(|lines| !lines.is_empty())
}
