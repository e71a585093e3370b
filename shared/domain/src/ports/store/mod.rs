//! The one table: what a store must do, and typed access to it.

mod change;
mod page;
mod table;

use async_trait::async_trait;

pub use self::change::Change;
pub use self::page::{Cursor, MAX_PAGE_SIZE, Page, Paging};
pub use self::table::{Record, Stored, Table};
use crate::base::error::Outage;
use crate::base::time::Timestamp;

/// Strongly consistent storage. It may go on returning items that have expired.
#[async_trait]
pub trait Store: Send + Sync {
    async fn get(&self, key: &Key) -> Result<Option<Item>, Outage>;

    /// Those of `keys` that exist, in any order, by one call.
    async fn get_many(&self, keys: &[Key]) -> Result<Vec<Item>, Outage>;

    /// Items of one partition, in the order of their sort keys.
    async fn query(&self, range: &Range) -> Result<Vec<Item>, Outage>;

    /// Applies all of `writes` or none. A retry of an applied write is not a conflict.
    async fn write(&self, writes: &[Write], now: Timestamp) -> Result<Written, Outage>;

    /// Adds `mark` to the set at `key` and returns the set. Unlike a counter, safe to retry.
    async fn mark(
        &self,
        key: &Key,
        mark: &str,
        expires_at: Timestamp,
    ) -> Result<Vec<String>, Outage>;

    async fn unmark(&self, key: &Key, marks: &[String]) -> Result<(), Outage>;

    /// Adds one to the number that is the `data` of the item at `key`. A retry may add it twice.
    async fn increment(&self, key: &Key, expires_at: Timestamp) -> Result<(), Outage>;
}

/// Where an item lives. Permissions go by the start of `partition`, up to its `#`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Key {
    pub partition: String,
    pub sort: String,
}

impl Key {
    pub fn new(kind: &str, owner: &str, sort: impl Into<String>) -> Self {
        Self { partition: format!("{kind}#{owner}"), sort: sort.into() }
    }

    /// The key of an item that has its partition to itself.
    pub fn single(kind: &str, owner: &str) -> Self {
        Self::new(kind, owner, kind)
    }

    /// Files `name` under its first character: unique by key, yet listable without a scan.
    pub fn indexed(kind: &str, name: &str) -> Self {
        let first = name.chars().next().filter(char::is_ascii_alphanumeric).unwrap_or('_');
        Self::new(kind, &first.to_ascii_lowercase().to_string(), name)
    }
}

/// The items of a partition whose sort keys start alike.
#[derive(Clone, Debug)]
pub struct Range {
    pub prefix: Key,
    /// The sort key to continue after.
    pub after: Option<String>,
    pub limit: Option<usize>,
    pub descending: bool,
}

impl Range {
    pub fn under(prefix: Key) -> Self {
        Self { prefix, after: None, limit: None, descending: false }
    }

    /// Every partition that [`Key::indexed`] can choose, in order.
    pub fn of_index(kind: &str) -> impl Iterator<Item = Self> {
        let firsts = ('0'..='9').chain(['_']).chain('a'..='z');
        firsts.map(move |first| Self::under(Key::new(kind, &first.to_string(), "")))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Item {
    pub key: Key,
    /// The version of the layout of `data`.
    pub format: u32,
    /// Random for each write, so a writer can tell its own write from a rival's.
    pub revision: String,
    pub expires_at: Option<Timestamp>,
    /// JSON.
    pub data: String,
}

#[derive(Clone, Debug)]
pub enum Write {
    Put(Item, Expect),
    Delete(Key, Expect),
}

/// What must be at the key for a write to apply. An expired item counts as absent.
#[derive(Clone, Debug)]
pub enum Expect {
    Anything,
    Absent,
    Revision(String),
}

#[must_use]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Written {
    Applied,
    /// An expectation did not hold, and nothing was written.
    Conflict,
}
