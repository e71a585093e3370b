//! Every change to an account or to who administers, at every door, with every proof.

mod attempt;
mod axes;
mod coverage;
mod person;
mod rules;
mod stage;
mod walks;
mod ways;

use std::collections::BTreeSet;

use postern_domain::accounts::Operation;
use postern_domain::base::time::Seconds;
use serde_json::{Value, json};
use strum::VariantArray;

use self::axes::{Cell, Change, Factor, Proof, Row};
use self::rules::Expected;
use self::stage::{NEWCOMER, Stage};
use super::rewind::{Difference, Rewind};
use super::{Report, caught};
use crate::upstream::Partner;

/// Any write to one of these is a change.
const RECORDS: &[&str] =
    &["account", "credentials", "client", "connection", "project", "settings", "scim", "scimsetup"];
/// A new one of these is only a sign-in, but losing one is a change.
const SIGN_INS: [&str; 4] = ["session", "bearer", "grant", "consent"];
/// What showing a password or a factor writes, whether or not anything comes of it.
const BOOKKEEPING: [&str; 6] =
    ["updated_at", "familiar", "last_step", "wrong_codes", "last_used_at", "credential"];

#[tokio::test]
async fn every_change_needs_its_proof_at_every_door() {
    let (partner, mut report) = (Partner::start().await, Report::default());
    let (mut tried, mut forms) = (BTreeSet::new(), BTreeSet::new());
    for &factor in Factor::VARIANTS {
        let (postern, mut rewind) = Rewind::provider(&stage::config(&partner)).await;
        let stage = Stage::set(&postern, &partner, factor).await;
        forms.extend(coverage::forms_shown(&stage).await);
        rewind.save().await;

        let mut cells = cells_of(factor);
        cells.retain(|cell| tried.insert((cell.row, cell.proof, cell.deciding_factor())));
        let (old, fresh): (Vec<_>, Vec<_>) = cells.into_iter().partition(|it| it.proof.is_old());
        for cell in fresh {
            report.add(cell, try_cell(&stage, &rewind, cell).await);
        }
        // The sign-ins that were the full proof now become the old ones.
        postern.advance(Seconds::minutes(11));
        for cell in old {
            report.add(cell, try_cell(&stage, &rewind, cell).await);
        }
    }
    for row in Row::all() {
        let has_control = tried.iter().any(|(own, proof, _)| (*own, *proof) == (row, Proof::Full));
        assert!(has_control, "nothing shows that {row:?} can succeed");
    }
    report.assert_clean();
    assert_eq!(forms, coverage::forms_tried(), "each form that is shown needs a row");
}

fn cells_of(factor: Factor) -> Vec<Cell> {
    let across = |row| Proof::VARIANTS.iter().map(move |&proof| Cell { row, factor, proof });
    Row::all().into_iter().flat_map(across).filter(|cell| cell.is_possible()).collect()
}

async fn try_cell(stage: &Stage<'_>, rewind: &Rewind, cell: Cell) -> Result<(), String> {
    let mailed = || {
        let messages = stage.postern.dev.services.mailbox().messages();
        messages.iter().filter(|it| it.to != NEWCOMER).count()
    };
    let mailed_before = mailed();
    let answer = caught(stage.attempt(cell)).await;
    let mut changes = rewind.differences(&[RECORDS, &SIGN_INS].concat()).await;
    changes.retain(is_change);
    let events = rewind.events();
    rewind.restore().await;

    let answer = answer?;
    let mut effects: Vec<_> = changes.iter().map(|it| it.place.kind()).collect();
    effects.extend((mailed() > mailed_before).then_some("mail"));
    effects.dedup();
    let expected = cell.expected();
    let is_right = match (expected, &answer) {
        (_, Err(refusal)) if refusal.is_beside_the_point() => false,
        (Expected::Done, Ok(())) => !effects.is_empty() || leaves_no_trace(cell.row.change),
        (Expected::Refused, Err(_)) => effects.is_empty(),
        (Expected::RefusedFor(cause), Err(refusal)) => effects.is_empty() && refusal.cause == cause,
        (Expected::OwnerSpared, _) => {
            !changes.iter().any(|it| it.place.partition.contains(&stage.owner.facts.key))
        }
        (Expected::Done, Err(_)) | (Expected::Refused | Expected::RefusedFor(_), Ok(())) => false,
    };
    if !is_right {
        return Err(format!("expected {expected:?}, got {answer:?} with {effects:?}"));
    }
    match operation_of(cell) {
        Some(name) if !events.iter().any(|it| it.contains(&format!(r#""operation":{name}"#))) => {
            Err(format!("no event names the operation {name}"))
        }
        _ => Ok(()),
    }
}

/// The name of the one that this cell is said to perform, if there is an event to show it.
fn operation_of(cell: Cell) -> Option<Value> {
    let is_here = |it: &&Operation| coverage::row_of(**it) == (cell.row.change, cell.row.door);
    let operation = Operation::VARIANTS.iter().find(is_here)?;
    // A seed that is not yet in use is no event, and signing everyone out is none for each account.
    let is_logged = !matches!(operation, Operation::BeginTotp | Operation::SignOutEveryone);
    (cell.proof == Proof::Full && is_logged).then(|| json!(operation))
}

fn leaves_no_trace(change: Change) -> bool {
    matches!(change, Change::Download | Change::Unlock | Change::TestScript)
}

fn is_change(difference: &Difference) -> bool {
    let Difference { place, before, after } = difference;
    let is_sign_in = before.is_none() && SIGN_INS.contains(&place.kind());
    !is_sign_in && before.as_ref().map(essence) != after.as_ref().map(essence)
}

fn essence(value: &Value) -> Value {
    match value {
        Value::Array(items) => items.iter().map(essence).collect(),
        Value::Object(members) => {
            let kept = members.iter().filter(|(name, _)| !BOOKKEEPING.contains(&name.as_str()));
            kept.map(|(name, value)| (name.clone(), essence(value))).collect()
        }
        other => other.clone(),
    }
}
