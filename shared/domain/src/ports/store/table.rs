//! Typed records over a [`Store`]. Expiry and format are checked here, on every read.

use std::ops::Deref;
use std::sync::Arc;

use futures_util::future::try_join_all;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Expect, Item, Key, Range, Store, Write, Written};
use crate::base::error::{self, Outage, ProtocolError};
use crate::base::secret::random_id;
use crate::base::time::{Clock, Timestamp};

/// Every round of a race has a winner, so this many rivals can all get their turn.
const MAX_ROUNDS: usize = 64;
const DELETES_AT_ONCE: usize = 25;

/// A kind of stored item.
pub trait Record: Serialize + DeserializeOwned + Send + Sync {
    /// Raise it when an earlier release would misread the new layout.
    const FORMAT: u32 = 1;

    fn key(&self) -> Key;

    fn expires_at(&self) -> Option<Timestamp> {
        None
    }
}

/// A record as it was read, with the revision that a change to it must expect.
#[derive(Clone, Debug)]
pub struct Stored<R> {
    pub record: R,
    pub revision: String,
}

impl<R> Deref for Stored<R> {
    type Target = R;

    fn deref(&self) -> &R {
        &self.record
    }
}

impl Write {
    pub fn put(record: &impl Record) -> Result<Self, Outage> {
        Ok(Self::Put(encode(record)?, Expect::Anything))
    }

    pub fn create(record: &impl Record) -> Result<Self, Outage> {
        Ok(Self::Put(encode(record)?, Expect::Absent))
    }

    pub fn replace<R: Record>(read: &Stored<R>, record: &R) -> Result<Self, Outage> {
        Ok(Self::Put(encode(record)?, Expect::Revision(read.revision.clone())))
    }

    /// Applies only if the key still holds what was read there: an item, or nothing.
    pub fn over<R: Record>(read: Option<&Stored<R>>, record: &R) -> Result<Self, Outage> {
        match read {
            Some(read) => Self::replace(read, record),
            None => Self::create(record),
        }
    }

    /// [`Write::over`], and the record as it would then be read.
    pub(crate) fn storing<R: Record>(
        read: Option<&Stored<R>>,
        record: R,
    ) -> Result<(Self, Stored<R>), Outage> {
        let item = encode(&record)?;
        let expect = read.map_or(Expect::Absent, |read| Expect::Revision(read.revision.clone()));
        let stored = Stored { record, revision: item.revision.clone() };
        Ok((Self::Put(item, expect), stored))
    }

    pub fn delete(key: Key) -> Self {
        Self::Delete(key, Expect::Anything)
    }

    pub fn remove<R: Record>(read: &Stored<R>) -> Self {
        Self::Delete(read.key(), Expect::Revision(read.revision.clone()))
    }
}

#[derive(Clone)]
pub struct Table {
    pub(crate) store: Arc<dyn Store>,
    pub(crate) clock: Arc<dyn Clock>,
}

impl Table {
    pub fn new(store: Arc<dyn Store>, clock: Arc<dyn Clock>) -> Self {
        Self { store, clock }
    }

    pub fn now(&self) -> Timestamp {
        self.clock.now()
    }

    pub async fn get<R: Record>(&self, key: &Key) -> Result<Option<Stored<R>>, Outage> {
        self.store.get(key).await?.map_or(Ok(None), |item| self.read(item))
    }

    /// Two records by one call, which takes half the CPU of two.
    pub async fn get_both<A: Record, B: Record>(
        &self,
        keys: [Key; 2],
    ) -> Result<(Option<Stored<A>>, Option<Stored<B>>), Outage> {
        let (items, mut both) = (self.store.get_many(&keys).await?, (None, None));
        for item in items {
            if item.key == keys[0] {
                both.0 = self.read(item)?;
            } else {
                both.1 = self.read(item)?;
            }
        }
        Ok(both)
    }

    /// Records of several kinds, by one call.
    pub(crate) async fn get_all(&self, keys: &[Key]) -> Result<Found<'_>, Outage> {
        Ok(Found { table: self, items: self.store.get_many(keys).await? })
    }

    pub async fn list<R: Record>(&self, range: &Range) -> Result<Vec<Stored<R>>, Outage> {
        let items = self.store.query(range).await?;
        items.into_iter().filter(|item| self.is_live(item)).map(decode).collect()
    }

    /// Every record of a kind that is filed by [`Key::indexed`].
    pub async fn list_index<R: Record>(&self, kind: &str) -> Result<Vec<Stored<R>>, Outage> {
        let lists = Range::of_index(kind).map(|range| async move { self.list(&range).await });
        Ok(try_join_all(lists).await?.into_iter().flatten().collect())
    }

    /// Applies all of `writes` or none.
    pub async fn write(&self, writes: &[Write]) -> Result<Written, Outage> {
        if writes.is_empty() {
            return Ok(Written::Applied);
        }
        self.store.write(writes, self.now()).await
    }

    pub async fn put(&self, record: &impl Record) -> Result<(), Outage> {
        self.write(&[Write::put(record)?]).await.map(drop)
    }

    pub async fn delete(&self, key: Key) -> Result<(), Outage> {
        self.write(&[Write::delete(key)]).await.map(drop)
    }

    /// Each on its own, several at a time.
    pub(crate) async fn delete_all(&self, keys: Vec<Key>) -> Result<(), Outage> {
        for batch in keys.chunks(DELETES_AT_ONCE) {
            try_join_all(batch.iter().map(|key| self.delete(key.clone()))).await?;
        }
        Ok(())
    }

    /// Writes what `change` makes of a record. When a rival wrote first, it reads the record
    /// again and asks `change` anew. `None` leaves the record as it is.
    pub async fn update<R: Record, E: From<Outage>>(
        &self,
        key: &Key,
        mut read: Option<Stored<R>>,
        mut change: impl FnMut(Option<&R>) -> Result<Option<R>, E> + Send,
    ) -> Result<(), E> {
        for _ in 0..MAX_ROUNDS {
            let Some(changed) = change(read.as_deref())? else { return Ok(()) };
            if self.write(&[Write::over(read.as_ref(), &changed)?]).await? == Written::Applied {
                return Ok(());
            }
            read = self.get(key).await?;
        }
        Err(Outage::new("contention", format!("{} keeps changing", key.partition)).into())
    }

    /// None if it has expired.
    pub(crate) fn read<R: Record>(&self, item: Item) -> Result<Option<Stored<R>>, Outage> {
        self.is_live(&item).then(|| decode(item)).transpose()
    }

    /// DynamoDB deletes expired items days late.
    pub(crate) fn is_live(&self, item: &Item) -> bool {
        item.expires_at.is_none_or(|expires_at| self.now() < expires_at)
    }
}

/// What [`Table::get_all`] read.
pub(crate) struct Found<'a> {
    table: &'a Table,
    items: Vec<Item>,
}

impl Found<'_> {
    pub fn take<R: Record>(&mut self, key: &Key) -> Result<Option<Stored<R>>, Outage> {
        match self.items.iter().position(|item| item.key == *key) {
            Some(at) => self.table.read(self.items.swap_remove(at)),
            None => Ok(None),
        }
    }
}

fn encode<R: Record>(record: &R) -> Result<Item, Outage> {
    Ok(Item {
        key: record.key(),
        format: R::FORMAT,
        revision: random_id()?,
        expires_at: record.expires_at(),
        data: serde_json::to_string(record).map_err(|error| Outage::new("storage", error))?,
    })
}

pub(super) fn decode<R: Record>(item: Item) -> Result<Stored<R>, Outage> {
    let unreadable = |why: String| Outage::new("storage", format!("{}: {why}", item.key.partition));
    if item.format > R::FORMAT {
        return Err(unreadable(format!("format {} is from a later release", item.format)));
    }
    // The parser's own message could quote stored data.
    let record = serde_json::from_str(&item.data)
        .map_err(|error| unreadable(format!("unreadable at column {}", error.column())))?;
    Ok(Stored { record, revision: item.revision })
}

impl Written {
    /// For an edit that must not overwrite someone else's.
    pub fn or_conflict(self) -> Result<(), ProtocolError> {
        match self {
            Self::Applied => Ok(()),
            Self::Conflict => Err(error::conflict()),
        }
    }
}
