//! What an organization's administrators do to its members. None of it gives control of an account.

use super::authority::{Authority, Change};
use super::{Accounts, Operation, OrganizationAdmin};
use crate::base::error::ErrorCode::AccessDenied;
use crate::base::error::{self, Error, Outage, ProtocolError};
use crate::base::failure::Failure;
use crate::base::reason::Reason;
use crate::model::account::{Account, AccountKey, Credentials};
use crate::model::organization::Route;
use crate::model::role::Roles;
use crate::ports::store::{Stored, Table};

impl Accounts<'_> {
    /// An account that is no member looks like one that does not exist.
    pub async fn member(
        &self,
        by: &OrganizationAdmin<'_>,
        id: &str,
    ) -> Result<Stored<Account>, Error> {
        let account = Account::load(self.table, &AccountKey::of(id.trim())).await?;
        let account = account.ok_or_else(no_member)?;
        Ok(check_is_listed(by, &account).map(|()| account)?)
    }

    /// Replaces the roles that a member was given by hand in this organization.
    pub async fn set_member_roles(
        &self,
        by: &OrganizationAdmin<'_>,
        member: &Stored<Account>,
        roles: &Roles,
    ) -> Result<Stored<Account>, Failure> {
        let given = |account: &Account| {
            account.organization_roles.get(by.route()).cloned().unwrap_or_default()
        };
        by.check_may_grant(roles.difference(&given(member)))?;
        if !roles.is_subset(&given(member)) {
            by.require_fresh()?;
        }
        let edit = |account: &mut Account, _: &mut Credentials| {
            check_is_listed(by, account)?;
            if given(account) != given(member) {
                return Err(error::conflict().into());
            }
            by.check_holds(given(account).difference(roles))?;
            account.organization_roles.insert(by.route().clone(), roles.clone());
            Ok(check_stays_admin(by, account)?)
        };
        let change = Change::new(Operation::SetMemberRoles, Authority::Organization(by), member);
        Ok(self.change(change, edit).await?)
    }

    /// From the organizations below too, or they would still count as being in this one.
    pub async fn remove_member(
        &self,
        by: &OrganizationAdmin<'_>,
        member: &Stored<Account>,
    ) -> Result<(), Error> {
        let edit = |account: &mut Account, _: &mut Credentials| {
            check_is_listed(by, account)?;
            let before = account.clone();
            for route in before.places().into_iter().filter(|it| it.is_within(by.route())) {
                account.leave(route);
            }
            // Roles above this organization can rest on this membership, and are not its to take.
            let lost = before.held().filter(|role| !account.held().any(|kept| kept == *role));
            for (place, role) in lost {
                if place != Some(by.route()) && !by.actor().administers(by.settings(), place) {
                    return Err(outranks().into());
                }
                by.check_holds([role])?;
            }
            Ok(check_stays_admin(by, account)?)
        };
        let change = Change::new(Operation::RemoveMember, Authority::Organization(by), member);
        Ok(self.change(change, edit).await.map(drop)?)
    }
}

/// Takes the roles of a deleted organization from one of its members.
pub(crate) async fn forget_roles(
    table: &Table,
    route: &Route,
    member: Stored<Account>,
) -> Result<(), Outage> {
    let without = |present: Option<&Account>| {
        let mut account = present.filter(|it| !it.roles_at(route).is_empty()).cloned();
        account.iter_mut().for_each(|it| it.drop_roles_at(route));
        Ok(account)
    };
    table.update(&Account::key_of(&member.account_key()), Some(member), without).await
}

fn check_is_listed(by: &OrganizationAdmin<'_>, account: &Account) -> Result<(), ProtocolError> {
    account.places().contains(by.route()).then_some(()).ok_or_else(no_member)
}

/// So that one slip does not leave an organization with nobody to run it.
fn check_stays_admin(by: &OrganizationAdmin<'_>, after: &Account) -> Result<(), ProtocolError> {
    let stays = after.administers(&by.settings().roles, by.route());
    if by.is_providers() || !by.actor().is(after) || stays {
        return Ok(());
    }
    Err(AccessDenied.for_reason(
        Reason::OwnStanding,
        "You cannot end your own administration. Ask another administrator to.",
    ))
}

fn outranks() -> ProtocolError {
    AccessDenied.for_reason(
        Reason::RoleNotHeld,
        "This member has a role above this organization. Ask an administrator there.",
    )
}

fn no_member() -> ProtocolError {
    error::not_found("member")
}
