//! One write, as the table's stream tells of it.

use super::table::decode;
use super::{Item, Record};
use crate::base::error::Outage;
use crate::base::time::Timestamp;

#[derive(Clone, Debug)]
pub struct Change {
    pub time: Timestamp,
    /// None if the item was created.
    pub old: Option<Item>,
    /// None if it was deleted, or had expired.
    pub new: Option<Item>,
}

impl Change {
    /// As it is now, or as it was last.
    pub fn item(&self) -> Option<&Item> {
        self.new.as_ref().or(self.old.as_ref())
    }

    pub(crate) fn before<R: Record>(&self) -> Result<Option<R>, Outage> {
        self.old.clone().map(|item| Ok(decode::<R>(item)?.record)).transpose()
    }

    pub(crate) fn after<R: Record>(&self) -> Result<Option<R>, Outage> {
        self.new.clone().map(|item| Ok(decode::<R>(item)?.record)).transpose()
    }
}
