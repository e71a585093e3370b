//! The users or the groups of one organization: their indexes, their count and their pages.
//!
//! Ids are random, so their first two digits spread them over 256 buckets. Each bucket has a
//! count, which is written in one transaction with a new or deleted resource. The counts give
//! `totalResults`, and tell in which bucket a `startIndex` falls.

use futures_util::future::try_join_all;
use serde::{Deserialize, Serialize};
use strum::VariantArray;

use super::refusal::ScimType::Uniqueness;
use super::resource::{Resource, ResourceId, key};
use super::schema::ResourceType;
use crate::base::error::{Error, Outage};
use crate::base::secret::Digest;
use crate::model::organization::Route;
use crate::ports::store::{Key, Range, Record, Stored, Table, Write};

const INDEX: &str = "index";
const COUNTS: &str = "counts";
const MEMBERS: &str = "members";
/// DynamoDB's limit on a batch.
pub const READS_AT_ONCE: usize = 100;
/// So that no one call for a large group comes near its timeout.
const MEMBERS_AT_ONCE: usize = 1_000;

#[derive(Clone, Copy)]
pub struct Collection<'a> {
    pub table: &'a Table,
    pub organization: &'a Route,
    pub kind: ResourceType,
}

/// The attributes by which a resource is found without a scan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray, strum::Display, strum::EnumString)]
#[strum(serialize_all = "camelCase")]
pub enum Index {
    UserName,
    ExternalId,
    DisplayName,
    #[strum(serialize = "emails.value")]
    Email,
}

/// Some resources, and how many there are in all.
pub struct Listing {
    pub total: usize,
    pub resources: Vec<Resource>,
}

impl Collection<'_> {
    pub async fn get(&self, id: &ResourceId) -> Result<Option<Stored<Resource>>, Outage> {
        self.table.get(&self.key_of(id.as_str())).await
    }

    /// Those that exist, in the order of `ids`, which must differ.
    pub async fn get_all(&self, ids: &[ResourceId]) -> Result<Vec<Stored<Resource>>, Outage> {
        let mut resources = Vec::new();
        for ids in ids.chunks(READS_AT_ONCE) {
            let keys: Vec<Key> = ids.iter().map(|id| self.key_of(id.as_str())).collect();
            let mut found = self.table.get_all(&keys).await?;
            for key in &keys {
                resources.extend(found.take(key)?);
            }
        }
        Ok(resources)
    }

    /// In the order of their ids, from the first whose id is greater than `after`.
    pub async fn after(
        &self,
        after: Option<&str>,
        limit: usize,
    ) -> Result<Vec<Stored<Resource>>, Outage> {
        let after = after.map(str::to_owned);
        self.table.list(&Range { after, limit: Some(limit), ..Range::under(self.key_of("")) }).await
    }

    pub async fn page(&self, mut skip: usize, count: usize) -> Result<Listing, Outage> {
        let buckets = self.table.list::<Bucket>(&Range::under(self.bucket_key(""))).await?;
        let total = buckets.iter().map(|it| it.count).sum();
        for bucket in buckets.iter().filter(|_| count > 0) {
            if skip < bucket.count {
                let read = self.after(Some(&bucket.digits), skip + count).await?;
                let resources = read.into_iter().skip(skip).map(|it| it.record).collect();
                return Ok(Listing { total, resources });
            }
            skip -= bucket.count;
        }
        Ok(Listing { total, resources: Vec::new() })
    }

    pub async fn look_up(
        &self,
        index: Index,
        value: &str,
        limit: usize,
    ) -> Result<Vec<ResourceId>, Outage> {
        let range = Range { limit: Some(limit), ..Range::under(self.index_key(index, value)) };
        Pointer::follow(self.table, &range).await
    }

    /// The transaction that puts `next` in place of `read`. Either may be absent.
    pub async fn writes(
        &self,
        read: Option<&Stored<Resource>>,
        next: Option<&Resource>,
    ) -> Result<Vec<Write>, Error> {
        let mut writes = match (read, next) {
            (Some(read), Some(next)) => vec![Write::replace(read, next)?],
            (None, Some(new)) => vec![Write::create(new)?, self.recount(&new.id, 1).await?],
            (Some(read), None) => vec![Write::remove(read), self.recount(&read.id, -1).await?],
            (None, None) => Vec::new(),
        };
        let [old, new] = [read.map(|it| &it.record), next]
            .map(|it| it.map(|it| self.entries(it)).unwrap_or_default());
        writes
            .extend(old.iter().filter(|it| !new.contains(it)).map(|it| Write::delete(it.1.key())));
        let added = new.iter().filter(|it| !old.contains(it));
        writes.extend(try_join_all(added.map(|(index, it)| self.claim(*index, it))).await?);
        Ok(writes)
    }

    async fn claim(&self, index: Index, pointer: &Pointer) -> Result<Write, Error> {
        if !self.is_unique(index) {
            return Ok(Write::put(pointer)?);
        }
        match self.table.get::<Pointer>(&pointer.key()).await? {
            Some(holder) if holder.id != pointer.id => {
                Err(Uniqueness.because(format!("Another {} has this {index}.", self.kind)).into())
            }
            _ => Ok(Write::create(pointer)?),
        }
    }

    async fn recount(&self, id: &ResourceId, by: isize) -> Result<Write, Outage> {
        let digits: String = id.as_str().chars().take(2).collect();
        let read = self.table.get::<Bucket>(&self.bucket_key(&digits)).await?;
        let count = read.as_ref().map_or(0, |it| it.count).saturating_add_signed(by);
        let (organization, kind) = (self.organization.clone(), self.kind);
        Write::over(read.as_ref(), &Bucket { organization, kind, digits, count })
    }

    fn entries(&self, resource: &Resource) -> Vec<(Index, Pointer)> {
        let mut entries = Vec::new();
        for &index in Index::VARIANTS {
            let values: Vec<&str> = match index {
                Index::Email => {
                    resource.emails().iter().filter_map(|it| it["value"].as_str()).collect()
                }
                _ => resource.text(&index.to_string()).into_iter().collect(),
            };
            for value in values {
                let mut key = self.index_key(index, value);
                if !self.is_unique(index) {
                    key.sort.push_str(resource.id.as_str());
                }
                let entry = (index, Pointer::new(key, &resource.id));
                entries.extend((!entries.contains(&entry)).then_some(entry));
            }
        }
        entries
    }

    fn is_unique(&self, index: Index) -> bool {
        self.kind.root().part(&index.to_string()).is_some_and(|it| it.is_key)
    }

    fn index_key(&self, index: Index, value: &str) -> Key {
        let path = self.kind.root().resolve(&index.to_string()).unwrap_or_default();
        let digest = Digest::of(path.last().map(|it| it.folded(value)).unwrap_or_default());
        key(self.organization, INDEX, format!("{} {index} {} ", self.kind, digest.as_str()))
    }

    fn bucket_key(&self, digits: &str) -> Key {
        Bucket::key_of(self.organization, self.kind, digits)
    }

    fn key_of(&self, id: &str) -> Key {
        Resource::key_of(self.organization, self.kind, id)
    }
}

/// The members of a group. Each user also lists its groups, and both are written together.
#[derive(Clone, Copy)]
pub struct Members<'a> {
    pub organization: &'a Route,
    pub group: &'a ResourceId,
}

impl Members<'_> {
    pub async fn after(
        &self,
        table: &Table,
        after: Option<&ResourceId>,
        limit: usize,
    ) -> Result<Vec<ResourceId>, Outage> {
        let mut ids = Vec::new();
        loop {
            let after = ids.last().or(after).map(|id| self.key_of(id.as_str()).sort);
            let wanted = (limit - ids.len()).min(MEMBERS_AT_ONCE);
            let range = Range { after, limit: Some(wanted), ..Range::under(self.key_of("")) };
            let page = Pointer::follow(table, &range).await?;
            let is_last = page.len() < wanted;
            ids.extend(page);
            if is_last || ids.len() >= limit {
                return Ok(ids);
            }
        }
    }

    pub fn add(&self, user: &ResourceId) -> Result<Write, Outage> {
        Write::put(&Pointer::new(self.key_of(user.as_str()), user))
    }

    pub fn key_of(&self, user: &str) -> Key {
        key(self.organization, MEMBERS, format!("{} {user}", self.group.as_str()))
    }
}

/// Every partition that holds an organization's users and groups, or points to them.
pub fn partitions(organization: &Route) -> impl Iterator<Item = Key> {
    let resources = ResourceType::VARIANTS.iter().map(|it| it.endpoint());
    resources.chain([INDEX, COUNTS, MEMBERS]).map(move |name| key(organization, name, ""))
}

/// An entry of an index or of a group. Its key is not stored twice.
#[derive(PartialEq, Serialize, Deserialize)]
struct Pointer {
    #[serde(skip)]
    partition: String,
    #[serde(skip)]
    sort: String,
    id: ResourceId,
}

impl Pointer {
    fn new(Key { partition, sort }: Key, id: &ResourceId) -> Self {
        Self { partition, sort, id: id.clone() }
    }

    async fn follow(table: &Table, range: &Range) -> Result<Vec<ResourceId>, Outage> {
        Ok(table.list::<Self>(range).await?.into_iter().map(|it| it.record.id).collect())
    }
}

impl Record for Pointer {
    fn key(&self) -> Key {
        Key { partition: self.partition.clone(), sort: self.sort.clone() }
    }
}

#[derive(Serialize, Deserialize)]
struct Bucket {
    organization: Route,
    kind: ResourceType,
    /// What its ids start with.
    digits: String,
    count: usize,
}

impl Bucket {
    fn key_of(organization: &Route, kind: ResourceType, digits: &str) -> Key {
        key(organization, COUNTS, format!("{kind} {digits}"))
    }
}

impl Record for Bucket {
    fn key(&self) -> Key {
        Self::key_of(&self.organization, self.kind, &self.digits)
    }
}
