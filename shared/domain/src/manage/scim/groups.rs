//! Changing a group and its members.

use std::collections::BTreeSet;

use futures_util::future::try_join_all;

use super::sweep::MOVES_AT_ONCE;
use super::users::Move;
use super::{Directory, Revision, sweep, until_stored};
use crate::base::error::ErrorCode::TooManyRequests;
use crate::base::error::{Error, Outage};
use crate::base::time::Seconds;
use crate::model::scim::ResourceType::{Group, User};
use crate::model::scim::collection::READS_AT_ONCE;
use crate::model::scim::members::MemberEdits;
use crate::model::scim::resource::Resource;
use crate::model::scim::{ResourceId, Resync, ScimType, Target};
use crate::model::sweep::Sweep;
use crate::ports::store::{Stored, Write};

/// Each is a transaction, and this many fit well within a function's time.
const MAX_MOVES: usize = 1_000;

impl Directory<'_> {
    pub(super) async fn create_group(
        &self,
        group: Resource,
        members: &MemberEdits,
    ) -> Result<Resource, Error> {
        if members.added.len() > MAX_MOVES {
            let detail =
                format!("Create a group with at most {MAX_MOVES} members, and add others.");
            return Err(ScimType::TooMany.because(detail).into());
        }
        until_stored(|| self.store_group(None, Some(&group))).await?;
        self.edit_members(&group.id, members).await.map(|()| group)
    }

    pub(super) async fn revise_group(
        &self,
        id: &ResourceId,
        revision: &Revision<'_>,
        members: &MemberEdits,
    ) -> Result<Resource, Error> {
        let group = until_stored(|| async {
            let read = self.read(Group, id).await?;
            let mut group = self.revised(&read, revision)?;
            if !members.is_empty() {
                group.updated_at = self.provider.now();
            }
            if group != read.record {
                self.store_group(Some(&read), Some(&group)).await?;
            }
            Ok(group)
        });
        let group = group.await?;
        self.edit_members(id, members).await.map(|()| group)
    }

    pub(super) async fn delete_group(&self, id: &ResourceId) -> Result<(), Error> {
        until_stored(|| async { self.store_group(Some(&self.read(Group, id).await?), None).await })
            .await
    }

    /// A group that loses its name leaves a sweep of its members, in the same transaction.
    async fn store_group(
        &self,
        read: Option<&Stored<Resource>>,
        next: Option<&Resource>,
    ) -> Result<(), Error> {
        let mut writes = self.collection(Group).writes(read, next).await?;
        let name = next.and_then(|it| it.text("displayName"));
        let renamed = read.filter(|it| it.text("displayName") != name);
        let resync =
            renamed.map(|it| Resync::new(self.by.route(), vec![Target::Group(it.id.clone())]));
        let resync = resync.transpose()?;
        writes.extend(resync.clone().map(|it| Write::put(&Sweep::Scim(it))).transpose()?);
        self.provider.table.write(&writes).await?.or_conflict()?;
        if let Some(resync) = resync {
            sweep::begin(self.provider, &resync).await;
        }
        Ok(())
    }

    /// Removals come first. What is over the limit is left for the same request to do next time.
    async fn edit_members(&self, group: &ResourceId, edits: &MemberEdits) -> Result<(), Error> {
        let (mut leaving, mut wanted) = (Vec::new(), edits.added.clone());
        if edits.is_replacement {
            // If there are more members than this, then too many of them are leaving.
            let most = wanted.len() + MAX_MOVES + 1;
            leaving = self.members(group).after(&self.provider.table, None, most).await?;
            leaving.retain(|id| !wanted.remove(id));
        } else if !edits.removed.is_empty() {
            leaving = self.users_among(&edits.removed, |it| it.contains(group)).await?;
        }
        let joining = match leaving.len() > MAX_MOVES {
            true => Vec::new(),
            false => self.users_among(&wanted, |it| !it.contains(group)).await?,
        };
        let leaving = leaving.iter().map(|id| (id, Move::Leave(group)));
        let mut moves: Vec<_> = leaving.collect();
        moves.extend(joining.iter().map(|id| (id, Move::Join(group))));
        for batch in moves.chunks(MOVES_AT_ONCE).take(MAX_MOVES / MOVES_AT_ONCE) {
            let mut moving = Vec::new();
            for (id, step) in batch {
                moving.push(self.move_user(id, *step));
            }
            try_join_all(moving).await?;
        }
        if moves.len() > MAX_MOVES {
            let detail = format!("{MAX_MOVES} members were changed. Repeat the request for more.");
            return Err(TooManyRequests(Seconds(1)).because("scim_members_left", detail).into());
        }
        Ok(())
    }

    /// Those of `ids` whose groups are `so`. It stops once they are more than a request can move.
    async fn users_among(
        &self,
        ids: &BTreeSet<ResourceId>,
        so: impl Fn(&BTreeSet<ResourceId>) -> bool,
    ) -> Result<Vec<ResourceId>, Outage> {
        let (ids, mut found) = (Vec::from_iter(ids.iter().cloned()), Vec::new());
        for ids in ids.chunks(READS_AT_ONCE) {
            let users = self.collection(User).get_all(ids).await?;
            found.extend(users.into_iter().filter(|it| so(&it.user.groups)).map(|it| it.record.id));
            if found.len() > MAX_MOVES {
                break;
            }
        }
        Ok(found)
    }
}
