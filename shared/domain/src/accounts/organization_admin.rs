//! Who may run one organization, and which roles they may give there.

use super::actor::Actor;
use super::proofs::check_factors;
use crate::base::error::ErrorCode::AccessDenied;
use crate::base::error::{self, Error, ProtocolError};
use crate::base::failure::Failure;
use crate::base::reason::Reason;
use crate::base::time::Timestamp;
use crate::model::account::Account;
use crate::model::organization::{Organization, Route};
use crate::model::role::{Rights, RoleName, Roles};
use crate::model::settings::Settings;
use crate::ports::store::{Stored, Table};
use crate::services::event::{self, Entry};

/// Proof that an actor administers one organization.
pub struct OrganizationAdmin<'a> {
    actor: &'a Actor,
    settings: &'a Settings,
    organization: Stored<Organization>,
    standing: Standing,
    now: Timestamp,
}

/// What someone holds in an organization that they administer.
pub(crate) enum Standing {
    /// An administrator of the provider, who holds everything.
    Providers,
    Member(Rights),
}

impl Standing {
    pub fn of_member(settings: &Settings, account: &Account, route: &Route) -> Option<Self> {
        let rights = settings.roles.rights_of(&account.roles_in(route));
        (rights.administer_organization() && !account.disabled).then_some(Self::Member(rights))
    }

    /// A role that is no longer defined gives nothing, so anyone may take it away.
    pub fn covers(&self, settings: &Settings, name: &RoleName) -> bool {
        match (self, settings.roles.0.get(name)) {
            (Self::Member(rights), Some(role)) => rights.cover(name, role),
            _ => true,
        }
    }
}

impl<'a> OrganizationAdmin<'a> {
    /// The refusal is the same whether or not there is such an organization.
    pub async fn of(
        table: &Table,
        settings: &'a Settings,
        actor: &'a Actor,
        route: &Route,
    ) -> Result<Self, Error> {
        let standing = match &actor.account {
            _ if actor.is_admin() => Some(Standing::Providers),
            Some(account) if actor.reaches(route) => Standing::of_member(settings, account, route),
            _ => None,
        };
        let standing = standing.ok_or_else(|| {
            AccessDenied.for_reason(
                Reason::NotOrganizationAdmin,
                "This is for the organization's administrators only.",
            )
        })?;
        if actor.account.is_some() {
            let owner = actor.owner()?;
            check_factors(owner.account(), owner.authentication())?;
        }
        let organization = Organization::load(table, route).await?;
        let organization = organization.ok_or_else(|| error::not_found("organization"))?;
        event::acted_by(actor.id());
        Ok(Self { actor, settings, organization, standing, now: table.now() })
    }

    pub fn actor(&self) -> &'a Actor {
        self.actor
    }

    pub fn settings(&self) -> &'a Settings {
        self.settings
    }

    pub fn organization(&self) -> &Stored<Organization> {
        &self.organization
    }

    pub fn route(&self) -> &Route {
        &self.organization.route
    }

    /// Whether the actor administers the whole provider.
    pub fn is_providers(&self) -> bool {
        matches!(self.standing, Standing::Providers)
    }

    /// The roles that the actor may give here, and take away.
    pub fn grantable_roles(&self) -> Roles {
        let defined = self.settings.roles.0.keys();
        defined.filter(|name| self.standing.covers(self.settings, name)).cloned().collect()
    }

    /// Each must be defined, and give nothing that the actor does not hold here.
    pub fn check_may_grant<'r>(
        &self,
        roles: impl IntoIterator<Item = &'r RoleName> + Clone,
    ) -> Result<(), Failure> {
        self.settings.roles.check_defined("roles", roles.clone())?;
        Ok(self.check_holds(roles)?)
    }

    pub(super) fn check_holds<'r>(
        &self,
        roles: impl IntoIterator<Item = &'r RoleName>,
    ) -> Result<(), ProtocolError> {
        if roles.into_iter().all(|name| self.standing.covers(self.settings, name)) {
            return Ok(());
        }
        Err(AccessDenied.for_reason(
            Reason::RoleNotHeld,
            "You cannot give or take away a role that allows more than you may do yourself.",
        ))
    }

    /// For what gives lasting access. A service has no sign-in to grow old.
    pub fn require_fresh(&self) -> Result<(), ProtocolError> {
        match self.actor.account {
            Some(_) => self.actor.owner()?.fresh(self.now).map(drop),
            None => Ok(()),
        }
    }

    /// For the event log.
    pub fn changed(&self, change: impl AsRef<str>) -> Entry {
        self.actor.changed(format!("organization {}: {}", self.route(), change.as_ref()))
    }
}
