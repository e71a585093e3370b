//! An account's memberships of organizations, and the roles that it holds.

use std::collections::BTreeSet;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Account, MAX_ORGANIZATIONS};
use crate::base::invalid::Invalid;
use crate::model::organization::Route;
use crate::model::role::{MAX_HELD, RoleCatalog, RoleName, Roles};

/// Roles that follow from a person's groups elsewhere. They are kept apart from those that were
/// given by hand, so that leaving a group takes away only what it gave.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[schemars(description = "Roles that follow from a person's groups in another directory.")]
pub struct MappedRoles {
    /// What told of the groups.
    pub source: RoleSource,
    /// Where the roles count. Null is the whole provider.
    pub organization: Option<Route>,
    /// Their names.
    pub roles: Roles,
}

/// What tells of a person's groups.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum RoleSource {
    /// The connection with this id, at each sign-in.
    Connection(String),
    /// The organization's directory, by SCIM.
    Scim,
}

impl Account {
    pub fn join(&mut self, route: &Route) {
        if !self.organizations.contains(route) {
            self.organizations.push(route.clone());
        }
    }

    /// Its roles there go too.
    pub fn leave(&mut self, route: &Route) {
        self.organizations.retain(|own| own != route);
        self.drop_roles_at(route);
        self.settle_roles();
    }

    pub fn drop_roles_at(&mut self, route: &Route) {
        self.organization_roles.remove(route);
        self.mapped_roles.retain(|it| it.organization.as_ref() != Some(route));
    }

    /// Replaces what `source` gave in that organization, or for the whole provider.
    pub fn map_roles(&mut self, source: RoleSource, organization: Option<Route>, roles: Roles) {
        let is_same =
            |it: &&mut MappedRoles| it.source == source && it.organization == organization;
        match self.mapped_roles.iter_mut().find(is_same) {
            Some(mapped) => mapped.roles = roles,
            None => self.mapped_roles.push(MappedRoles { source, organization, roles }),
        }
        self.mapped_roles.retain(|it| !it.roles.is_empty());
    }

    /// Those that it holds for the whole provider.
    pub fn provider_roles(&self) -> Roles {
        self.held().filter(|(place, _)| place.is_none()).map(|(_, role)| role.clone()).collect()
    }

    /// Those that it was given in that very organization.
    pub fn roles_at(&self, route: &Route) -> Roles {
        self.held().filter(|(place, _)| *place == Some(route)).map(|it| it.1.clone()).collect()
    }

    /// Those that it was given in that organization or above it.
    pub fn roles_in(&self, route: &Route) -> Roles {
        let counts = |place: &Option<&Route>| place.is_some_and(|it| route.is_within(it));
        self.held().filter(|(place, _)| counts(place)).map(|it| it.1.clone()).collect()
    }

    /// By a role there or above. One that is held for the whole provider does not count.
    pub fn administers(&self, catalog: &RoleCatalog, route: &Route) -> bool {
        catalog.rights_of(&self.roles_in(route)).administer_organization()
    }

    /// The organizations that list it: its own, and those above them in which it has a role.
    pub fn places(&self) -> BTreeSet<&Route> {
        self.organizations.iter().chain(self.held().filter_map(|(place, _)| place)).collect()
    }

    /// The routes of its organizations and of their ancestors.
    pub fn groups(&self) -> BTreeSet<Route> {
        self.organizations.iter().flat_map(Route::lineage).collect()
    }

    pub fn is_member_within(&self, route: &Route) -> bool {
        self.organizations.iter().any(|own| own.is_within(route))
    }

    /// Each role, with the organization that it was given in.
    pub fn held(&self) -> impl Iterator<Item = (Option<&Route>, &RoleName)> {
        let own = [(None, &self.roles)].into_iter();
        let given = self.organization_roles.iter().map(|(route, roles)| (Some(route), roles));
        let mapped = self.mapped_roles.iter().map(|it| (it.organization.as_ref(), &it.roles));
        let all = own.chain(given).chain(mapped);
        all.flat_map(|(place, roles)| roles.iter().map(move |role| (place, role)))
    }

    /// After a change to `organizations`: no role outlasts the membership that it rests on.
    pub fn settle_roles(&mut self) {
        let groups = self.groups();
        self.removed_from.retain(|route| !self.organizations.contains(route));
        self.organization_roles.retain(|route, roles| groups.contains(route) && !roles.is_empty());
        self.mapped_roles.retain(|it| it.organization.iter().all(|route| groups.contains(route)));
    }

    /// Remembers the organizations that it was in `before`, and has been taken out of.
    pub(crate) fn note_removals(&mut self, before: &Self) {
        let left = before.organizations.iter().filter(|it| !self.organizations.contains(it));
        self.removed_from.splice(..0, left.cloned());
        self.removed_from.truncate(MAX_ORGANIZATIONS);
    }

    /// Its groups at a connection that it has been unlinked from would never be heard of again. An
    /// identity that names no connection could be that of any which no other names.
    pub(crate) fn drop_roles_of_unlinked(&mut self, before: &Self) {
        let lost: Vec<_> =
            before.identities.iter().filter(|it| !self.identities.contains(it)).collect();
        let is_unlinked = |id: &str| {
            lost.iter().any(|it| it.connection().is_none_or(|own| own == id))
                && !self.identities.iter().any(|it| it.connection() == Some(id))
        };
        self.mapped_roles
            .retain(|it| !matches!(&it.source, RoleSource::Connection(id) if is_unlinked(id)));
    }

    pub(super) fn validate_roles(&self) -> Result<(), Invalid> {
        if self.organization_roles.values().chain([&self.roles]).any(|it| it.len() > MAX_HELD) {
            return Err(Invalid::at(
                "roles",
                format!("give at most {MAX_HELD} roles in one place"),
            ));
        }
        if self.places().len() > MAX_ORGANIZATIONS {
            let message = format!("name at most {MAX_ORGANIZATIONS} organizations in all");
            return Err(Invalid::at("organization_roles", message));
        }
        Ok(())
    }
}

/// The refusal of a role in an organization that an account has nothing to do with.
pub fn not_a_member(route: &Route) -> Invalid {
    Invalid::at(
        "organization_roles",
        format!("a role in {route} is for its members; add it to the account's `organizations`"),
    )
}
