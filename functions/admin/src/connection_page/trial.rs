//! The button for a test sign-in, and what the last one found.

use postern_domain::base::error::Error;
use postern_domain::base::reason::Reason;
use postern_domain::base::text::Text;
use postern_domain::sign_in::upstream::trial::{Outcome, TrialResult};
use postern_pages::workspace::{Block, Cell, Form, Section, Tone};
use serde_json::Value;

use crate::role_fields;

/// `found` is of the test that the page's URL names, which may be none or one that has expired.
pub fn trial(found: Result<TrialResult, Error>) -> Result<Section, Error> {
    let result = match found {
        Err(error) if error.is(Reason::NotFound) => None,
        found => Some(found?),
    };
    let about = "Sign in at the identity provider, and see what it sends. Nobody is signed in here, and no account is made.";
    let blocks = [Block::text(about), Block::Form(Form::new("test", "Test sign-in"))];
    Ok(Section::new("Test", blocks).with(result.into_iter().flat_map(findings)))
}

fn findings(result: TrialResult) -> Vec<Block> {
    let (tone, badge, sentence) = match result.outcome {
        Outcome::Pending => (Tone::Plain, "Not finished", "Nobody has come back yet."),
        Outcome::Refused => (Tone::Bad, "Refused", result.problem.as_deref().unwrap_or_default()),
        Outcome::SignsIn => {
            (Tone::Good, "It works", "This person would be signed in to their account.")
        }
        Outcome::CreatesAccount => (Tone::Good, "It works", "This person would get a new account."),
        Outcome::NeedsProof => (
            Tone::Warn,
            "It works",
            "This person would also have to sign in to their account in another way.",
        ),
    };
    let verdict = Cell::Several(vec![Cell::badge(badge, tone), Cell::text(sentence)]);
    let mut facts = vec![(Text::new("Result"), verdict)];
    let Some(subject) = &result.subject else { return vec![Block::Facts(facts)] };
    let or_none = |is_empty: bool, cell| if is_empty { Cell::text("None") } else { cell };
    facts.extend([
        ("Subject".into(), Cell::code(subject)),
        (
            "E-mail address".into(),
            result.email.map_or(Cell::text("None that is trusted"), Cell::text),
        ),
        ("Groups".into(), or_none(result.groups.is_empty(), Cell::text(result.groups.join(", ")))),
        ("Roles".into(), or_none(result.roles.is_empty(), role_fields::badges(&result.roles))),
    ]);
    let rows =
        result.received.iter().map(|(name, value)| [Cell::code(name), Cell::text(shown(value))]);
    vec![
        Block::Facts(facts),
        Block::table(["What arrived", "Value"], rows, "Nothing else arrived."),
    ]
}

fn shown(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(values) => values.iter().map(shown).collect::<Vec<_>>().join(", "),
        other => other.to_string(),
    }
}
