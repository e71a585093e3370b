//! What an organization's administrators set up for SCIM.

use std::collections::BTreeSet;

use futures_util::try_join;

use super::sweep;
use crate::base::error::{self, Outage};
use crate::base::failure::Failure;
use crate::base::invalid::Invalid;
use crate::base::routes;
use crate::base::secret::Secret;
use crate::base::time::Seconds;
use crate::manage::organizations::OwnOrganization;
use crate::model::organization::Organization;
use crate::model::role::{GroupRoles, Roles};
use crate::model::scim::collection::Collection;
use crate::model::scim::{MAX_TOKENS, ResourceType, Resync, Setup, Target, Token};
use crate::model::sweep::Sweep;
use crate::ports::store::Write;
use crate::services::quota::Quota;

/// Each goes through every user.
const RESYNCS: Quota = Quota { name: "scim resyncs", window: Seconds::hours(1), limit: 10 };

/// An organization's SCIM, for its administrators.
pub struct ScimOverview {
    /// The base URL of the service.
    pub url: String,
    pub setup: Setup,
    pub users: usize,
    pub groups: usize,
}

/// A new token. Its secret is not kept.
pub struct IssuedToken {
    pub token: Token,
    pub secret: Secret,
}

impl OwnOrganization<'_> {
    pub async fn scim(&self) -> Result<ScimOverview, Outage> {
        let (table, organization) = (self.table(), self.by.route());
        let count = |kind| async move { Collection { table, organization, kind }.page(0, 0).await };
        let (setup, users, groups) = try_join!(
            Setup::load(table, organization),
            count(ResourceType::User),
            count(ResourceType::Group)
        )?;
        let setup = setup.map_or_else(|| Setup::empty(organization), |it| it.record);
        let url = self.by.settings().issuer.url(routes::SCIM);
        Ok(ScimOverview { url, setup, users: users.total, groups: groups.total })
    }

    pub async fn issue_scim_token(&self) -> Result<IssuedToken, Failure> {
        self.by.require_fresh()?;
        // The provider's own people are not named to a customer.
        let member = self.by.actor().account.as_ref().filter(|_| !self.by.is_providers());
        let creator = member.map_or(self.by.settings().name.as_str(), |it| it.label()).to_owned();
        let (token, secret) = Token::generate(self.by.route(), creator, self.table().now())?;
        self.edit_scim(|setup| {
            // Whoever has the token can put themselves in any group.
            let defined = &self.by.settings().roles.0;
            let mut mapped = setup.group_roles.roles();
            mapped.retain(|name| defined.contains_key(name));
            self.by.check_may_grant(&mapped)?;
            if setup.tokens.len() >= MAX_TOKENS {
                let message =
                    format!("an organization has at most {MAX_TOKENS} SCIM tokens; revoke one");
                return Err(Invalid::at("organization", message).into());
            }
            setup.tokens.push(token.clone());
            Ok(Vec::new())
        })
        .await?;
        self.by.changed(format!("created the SCIM token {}", token.id)).log();
        Ok(IssuedToken { token, secret })
    }

    pub async fn revoke_scim_token(&self, id: &str) -> Result<(), Failure> {
        self.edit_scim(|setup| {
            let at = setup.tokens.iter().position(|it| it.id == id);
            setup.tokens.remove(at.ok_or_else(|| error::not_found("SCIM token"))?);
            Ok(Vec::new())
        })
        .await?;
        self.by.changed(format!("revoked the SCIM token {id}")).log();
        Ok(())
    }

    /// Replaces the whole mapping.
    pub async fn map_scim_groups(&self, mapping: &GroupRoles) -> Result<(), Failure> {
        self.remap(|own| own.clone_from(mapping)).await
    }

    /// Replaces the roles of one group, however its name was spelled before.
    pub async fn map_scim_group(&self, group: &str, roles: Roles) -> Result<(), Failure> {
        self.remap(|mapping| {
            mapping.0.retain(|own, _| own.trim().to_lowercase() != group.to_lowercase());
            mapping.0.extend((!roles.is_empty()).then(|| (group.to_owned(), roles)));
        })
        .await
    }

    /// The actor must hold each role that `edit` gives anew or takes away.
    async fn remap(&self, edit: impl FnOnce(&mut GroupRoles)) -> Result<(), Failure> {
        self.by.require_fresh()?;
        let defined = &self.by.settings().roles.0;
        self.edit_scim(|setup| {
            let (before, mapping) = (setup.group_roles.clone(), &mut setup.group_roles);
            edit(mapping);
            mapping.validate()?;
            let names: BTreeSet<&String> = before.0.keys().chain(mapping.0.keys()).collect();
            let mut changed = Vec::new();
            for name in names {
                let [old, new] = [&before, &*mapping].map(|it| it.roles_of([name.as_str()]));
                self.by.check_may_grant(new.difference(&old))?;
                self.by
                    .check_may_grant(old.difference(&new).filter(|it| defined.contains_key(*it)))?;
                changed.extend((old != new).then(|| Target::Named(name.clone())));
            }
            Ok(changed)
        })
        .await?;
        self.by.changed("mapped SCIM groups to roles").log();
        Ok(())
    }

    /// For users who arrived before their domain was verified, or before they were members.
    pub async fn resync_scim(&self) -> Result<(), Failure> {
        RESYNCS.spend(self.table(), self.by.route().as_str()).await?;
        self.edit_scim(|_| Ok(vec![Target::Everyone])).await?;
        self.by.changed("matched SCIM's users with accounts").log();
        Ok(())
    }

    /// `edit` returns whose roles are to be swept.
    async fn edit_scim(
        &self,
        edit: impl FnOnce(&mut Setup) -> Result<Vec<Target>, Failure>,
    ) -> Result<(), Failure> {
        let (table, route) = (self.table(), self.by.route());
        let read = Setup::load(table, route).await?;
        let mut setup = read.as_deref().cloned().unwrap_or_else(|| Setup::empty(route));
        let resync = Resync::new(route, edit(&mut setup)?)?;
        let resync = Some(resync).filter(|it| !it.targets.is_empty());
        let mut writes = vec![Write::over(read.as_ref(), &setup)?];
        writes.extend(resync.clone().map(|it| Write::put(&Sweep::Scim(it))).transpose()?);
        table.write(&writes).await?.or_conflict()?;
        // A token that raced the organization's deletion must not serve the next one of its route.
        if Organization::load(table, route).await?.is_none() {
            table.delete(Setup::key_of(route)).await?;
            return Err(error::not_found("organization").into());
        }
        if let Some(resync) = resync {
            sweep::begin(self.provider, &resync).await;
        }
        Ok(())
    }
}
