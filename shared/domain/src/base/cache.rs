//! A short-lived cache, refreshed on use because a frozen function runs no timers.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::base::error::Outage;
use crate::base::time::{Seconds, Timestamp};

/// How long a change to a client, the settings or the keys can go unnoticed.
pub const FRESH_FOR: Seconds = Seconds(10);
const MAX_ENTRIES: usize = 1_000;

type Entries<V> = HashMap<String, (Timestamp, Arc<V>)>;

pub struct Cache<V>(Mutex<Entries<V>>);

impl<V> Default for Cache<V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<V> Cache<V> {
    /// Misses are not kept: what was just created works at once, and junk takes no room.
    pub async fn get_or_load(
        &self,
        name: &str,
        now: Timestamp,
        load: impl Future<Output = Result<Option<V>, Outage>>,
    ) -> Result<Option<Arc<V>>, Outage> {
        if let Some(value) = self.loaded_within(FRESH_FOR, name, now) {
            return Ok(Some(value));
        }
        Ok(load.await?.map(|value| self.keep(name, now, value)))
    }

    pub(crate) fn keep(&self, name: &str, now: Timestamp, value: V) -> Arc<V> {
        let (value, mut entries) = (Arc::new(value), self.entries());
        if entries.len() >= MAX_ENTRIES {
            entries.clear();
        }
        entries.insert(name.to_owned(), (now, value.clone()));
        value
    }

    pub(crate) fn forget(&self, name: &str) {
        self.entries().remove(name);
    }

    pub(crate) fn loaded_within(
        &self,
        span: Seconds,
        name: &str,
        now: Timestamp,
    ) -> Option<Arc<V>> {
        let entries = self.entries();
        let (loaded_at, value) = entries.get(name)?;
        (*loaded_at..*loaded_at + span).contains(&now).then(|| value.clone())
    }

    fn entries(&self) -> MutexGuard<'_, Entries<V>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
