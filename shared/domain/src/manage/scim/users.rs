//! Changing a user, and keeping its account's roles in line with its groups.

use super::{Directory, Revision, until_stored};
use crate::base::error::{Error, Outage, conflict};
use crate::model::role::Roles;
use crate::model::scim::ResourceType::{Group, User};
use crate::model::scim::resource::Resource;
use crate::model::scim::{ResourceId, ScimType, Setup};
use crate::ports::store::{Stored, Write};

const MAX_GROUPS: usize = 200;

/// What becomes of a user's groups.
#[derive(Clone, Copy)]
pub(super) enum Move<'a> {
    Join(&'a ResourceId),
    Leave(&'a ResourceId),
    Stay,
}

impl Directory<'_> {
    pub(super) async fn create_user(&self, user: &Resource) -> Result<Resource, Error> {
        until_stored(|| self.store_user(None, user.clone())).await
    }

    pub(super) async fn revise_user(
        &self,
        id: &ResourceId,
        revision: &Revision<'_>,
    ) -> Result<Resource, Error> {
        until_stored(|| async {
            let read = self.read(User, id).await?;
            self.store_user(Some(&read), self.revised(&read, revision)?).await
        })
        .await
    }

    pub(super) async fn delete_user(&self, id: &ResourceId) -> Result<(), Error> {
        until_stored(|| async {
            let read = self.read(User, id).await?;
            // These may be too many for the transaction, and nothing would find them after it.
            let entries = read.user.groups.iter().map(|it| self.members(it).key_of(id.as_str()));
            self.provider.table.delete_all(entries.collect()).await?;
            self.accounts().deprovision(&self.by, &read).await
        })
        .await
    }

    /// A user who is gone is passed over.
    pub(super) async fn move_user(&self, id: &ResourceId, step: Move<'_>) -> Result<(), Error> {
        until_stored(|| async {
            let entry = match step {
                Move::Join(group) => Some(self.members(group).add(id)?),
                Move::Leave(group) => Some(Write::delete(self.members(group).key_of(id.as_str()))),
                Move::Stay => None,
            };
            let Some(read) = self.collection(User).get(id).await? else { return Ok(()) };
            let user = moved(&read, step)?;
            let roles = self.roles_of(&user).await?;
            self.accounts().regroup(&self.by, &read, &user, &roles, Vec::from_iter(entry)).await?;
            // The sweep after a new name or mapping may have passed this user just before the write.
            if self.roles_of(&user).await? == roles { Ok(()) } else { Err(conflict().into()) }
        })
        .await
    }

    async fn store_user(
        &self,
        read: Option<&Stored<Resource>>,
        user: Resource,
    ) -> Result<Resource, Error> {
        let roles = self.roles_of(&user).await?;
        let user = self.accounts().provision(&self.by, read, user, &roles).await?;
        if self.roles_of(&user).await? != roles {
            Box::pin(self.move_user(&user.id, Move::Stay)).await?;
        }
        Ok(user)
    }

    async fn roles_of(&self, user: &Resource) -> Result<Roles, Outage> {
        if user.user.groups.is_empty() || user.user.is_deactivated {
            return Ok(Roles::new());
        }
        let setup = Setup::load(&self.provider.table, self.by.route()).await?;
        let Some(setup) = setup.filter(|it| !it.group_roles.is_empty()) else {
            return Ok(Roles::new());
        };
        let ids: Vec<ResourceId> = user.user.groups.iter().cloned().collect();
        let groups = self.collection(Group).get_all(&ids).await?;
        Ok(setup.group_roles.roles_of(groups.iter().filter_map(|it| it.text("displayName"))))
    }
}

fn moved(read: &Resource, step: Move<'_>) -> Result<Resource, Error> {
    let mut user = read.clone();
    match step {
        Move::Join(group) => user.user.groups.insert(group.clone()),
        Move::Leave(group) => user.user.groups.remove(group),
        Move::Stay => false,
    };
    if user.user.groups.len() > MAX_GROUPS {
        let detail = format!("A user is in at most {MAX_GROUPS} groups.");
        return Err(ScimType::TooMany.because(detail).into());
    }
    Ok(user)
}
