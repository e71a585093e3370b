//! Rules that hold at every door, as tables in which each cell is tried.

mod endings;
mod proofs;
mod rewind;

use std::collections::BTreeSet;
use std::fmt::Debug;
use std::panic::AssertUnwindSafe;
use std::sync::{Arc, Mutex};

use futures_util::FutureExt;
use postern::support::manifest::Manifest;
use postern_tests::{Agent, Flow};

/// The cells of a table that are wrong, so that one run shows them all.
#[derive(Default)]
struct Report {
    cells: usize,
    wrong: Vec<String>,
}

impl Report {
    fn add(&mut self, cell: impl Debug, verdict: Result<(), String>) {
        self.cells += 1;
        self.wrong.extend(verdict.err().map(|why| format!("{cell:?}: {why}")));
    }

    #[track_caller]
    fn assert_clean(&self) {
        let Self { cells, wrong } = self;
        assert!(wrong.is_empty(), "{} of {cells} are wrong:\n{}", wrong.len(), wrong.join("\n"));
        println!("{cells} cells");
    }
}

/// A step that cannot be taken fails its own cell, and the table goes on.
async fn caught<T>(step: impl Future<Output = T>) -> Result<T, String> {
    let outcome = AssertUnwindSafe(step).catch_unwind().await;
    outcome.map_err(|_| "it could not be tried; see the panic above".to_owned())
}

/// The functions whose role allows one of `actions` on one of `kinds` of item. One that has no
/// route is no door: it only finishes what a door began.
fn functions_that_may(actions: &[&str], kinds: &[&str]) -> BTreeSet<String> {
    let mut functions = Manifest::load().unwrap().functions;
    functions.retain(|_, function| {
        let may = |action, kind| function.may(&format!("dynamodb:{action}"), Some(kind));
        function.trigger.is_none()
            && actions.iter().any(|action| kinds.iter().any(|kind| may(action, kind)))
    });
    functions.into_keys().collect()
}

/// The same browser with a cookie jar of its own, so that one cell's cookies reach no other.
pub fn copy_of(browser: &Agent) -> Agent {
    let mut copy = browser.clone();
    copy.cookies = Arc::new(Mutex::new(browser.cookies.lock().unwrap().clone()));
    copy
}

/// Takes up a sign-in that was left open, in a copy of its browser.
fn resume<'a>(flow: &Flow<'a>) -> Flow<'a> {
    Flow {
        postern: flow.postern,
        agent: copy_of(&flow.agent),
        client: flow.client.clone(),
        session_id: flow.session_id.clone(),
        page: flow.page.clone(),
    }
}
