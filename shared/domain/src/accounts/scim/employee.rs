//! What SCIM may make of an account. Of one that the organization does not control, it changes only
//! the roles in the organization, and a leaver loses the membership and the organization's addresses.

use serde_json::Value;

use crate::base::error::Outage;
use crate::base::identifier::Email;
use crate::model::account::{Account, Credentials, EmailAddress, RoleSource};
use crate::model::organization::Organization;
use crate::model::role::Roles;
use crate::model::scim::resource::Resource;
use crate::model::scim::seat::Seat;

/// An account and its seat, as they are to be stored.
pub(super) struct Employee<'a> {
    organization: &'a Organization,
    pub account: Account,
    pub seat: Seat,
    is_controlled: bool,
    loses_credentials: bool,
}

impl<'a> Employee<'a> {
    pub fn new(
        organization: &'a Organization,
        account: Account,
        seat: Seat,
        is_controlled: bool,
    ) -> Self {
        Self { organization, account, seat, is_controlled, loses_credentials: false }
    }

    pub fn activate(
        &mut self,
        before: Option<&Resource>,
        user: &mut Resource,
        roles: &Roles,
    ) -> Result<(), Outage> {
        if !self.account.admin
            && self.seat.ban.take().is_some_and(|stamp| stamp == self.account.stamp)
        {
            self.account.disabled = false;
        }
        if self.is_controlled {
            // Moving a banned account would free its e-mail address for a new one.
            if let Some(address) =
                user.address(self.organization).filter(|_| !self.account.disabled)
            {
                self.give_address(address, &mut user.user.address)?;
            }
            self.copy_profile(before, user);
            self.account.join(&self.organization.route);
        }
        self.map_roles(roles);
        Ok(())
    }

    pub fn deactivate(&mut self) -> Result<(), Outage> {
        self.map_roles(&Roles::new());
        if !self.is_controlled {
            self.take_back_addresses()?;
            self.leave();
        } else if !self.account.disabled {
            self.account.disabled = true;
            self.account.sign_out_everywhere()?;
            self.seat.ban = Some(self.account.stamp.clone());
        }
        Ok(())
    }

    pub fn dismiss(&mut self) -> Result<(), Outage> {
        self.deactivate().map(|()| self.leave())
    }

    pub fn map_roles(&mut self, roles: &Roles) {
        let route = &self.organization.route;
        let holds_them = !self.seat.is_deprovisioned && self.account.is_member_within(route);
        let roles = if holds_them { roles.clone() } else { Roles::new() };
        self.account.map_roles(RoleSource::Scim, Some(route.clone()), roles);
    }

    pub fn write_to(self, account: &mut Account, credentials: &mut Credentials) {
        *account = self.account;
        if self.loses_credentials {
            *credentials = Credentials::new(account.account_key());
        }
    }

    /// Or an employee could keep the organization's name by adding a private address. An account
    /// that has no other address keeps them, and is only signed out.
    fn take_back_addresses(&mut self) -> Result<(), Outage> {
        let (organization, account) = (self.organization, &mut self.account);
        let is_ours = |it: &Email| organization.owns(it);
        let mut places = account.organizations.iter().chain(&account.removed_from);
        if account.admin
            || !places.any(|it| it.is_within(&organization.route))
            || !account.addresses().any(is_ours)
        {
            return Ok(());
        }
        if account.emails.iter().any(|it| it.verified && !is_ours(&it.address)) {
            account.emails.retain(|it| !is_ours(&it.address));
            account.emails.sort_by_key(|it| !it.verified);
        }
        account.sign_out_everywhere()
    }

    /// A membership below the organization also counts as one of it.
    fn leave(&mut self) {
        for route in self.account.organizations.clone() {
            if route.is_within(&self.organization.route) {
                self.account.leave(&route);
            }
        }
    }

    /// It takes the place of the one that was `given` before.
    fn give_address(&mut self, address: Email, given: &mut Option<Email>) -> Result<(), Outage> {
        let is_settled = given.as_ref() == Some(&address) && self.account.has_verified(&address);
        if is_settled || !self.organization.owns(&address) {
            return Ok(());
        }
        // Anyone may have typed an address that was never verified, and set the account's password.
        // They must not get the employee's roles.
        if self.account.email().is_some_and(|it| !it.verified) {
            self.account.emails.clear();
            self.account.identities.clear();
            self.account.sign_out_everywhere()?;
            self.loses_credentials = true;
        }
        let former = given.replace(address.clone());
        self.account
            .emails
            .retain(|it| it.address != address && Some(&it.address) != former.as_ref());
        self.account.emails.insert(0, EmailAddress { address, verified: true });
        Ok(())
    }

    /// What the identity provider never sent stays as the owner set it.
    fn copy_profile(&mut self, before: Option<&Resource>, user: &Resource) {
        let cleared = before.into_iter().flat_map(Resource::profile).map(|it| (it.0, &Value::Null));
        for (name, value) in cleared.chain(user.profile()) {
            // One that breaks our rules is no reason to keep its owner out.
            let _ = self.account.profile.set(name, value);
        }
    }
}
