//! What an organization's identity provider does to accounts, by SCIM. A user and its account are
//! written in one transaction. Every operation fails with a conflict if a rival wrote first.

mod employee;
mod provisioner;

use futures_util::try_join;

use self::employee::Employee;
pub use self::provisioner::Provisioner;
use super::authority::{Authority, Change};
use super::change::{self, Unsaved};
use super::{Accounts, Operation, directory};
use crate::base::error::{self, Error, Outage, ProtocolError};
use crate::base::identifier::Email;
use crate::base::reason::Reason;
use crate::model::account::{Account, AccountId, AccountKey, Credentials};
use crate::model::role::Roles;
use crate::model::scim::resource::Resource;
use crate::model::scim::seat::{Leaver, Seat};
use crate::model::scim::{ResourceType, ScimType};
use crate::ports::store::{Record, Stored, Write};

/// The account that a user stands for.
struct Found {
    /// None if the account is yet to be made.
    read: Option<Stored<Account>>,
    seat: Option<Stored<Seat>>,
    account: Account,
}

impl Accounts<'_> {
    /// Stores `user` in place of `read`, and makes its account what it says. `roles` are those of
    /// its groups.
    pub(crate) async fn provision(
        &self,
        by: &Provisioner,
        read: Option<&Stored<Resource>>,
        mut user: Resource,
        roles: &Roles,
    ) -> Result<Resource, Error> {
        let (before, mut employee) = (read.map(|it| &it.record), None);
        let found = self.find_account(by, &user).await?;
        user.user.account = found.as_ref().map(|it| it.account.account_key());
        if let Some(found) = &found {
            let employee = employee.insert(found.employee(by, Some(&user)));
            if user.user.is_deactivated {
                employee.deactivate()?;
            } else {
                employee.activate(before, &mut user, roles)?;
            }
        }
        let mut writes = Vec::new();
        if before != Some(&user) {
            writes =
                by.collection(self.table, ResourceType::User).writes(read, Some(&user)).await?;
            writes.extend(mark_leavers(before, &user)?);
        } else if let Some(read) = read.filter(|_| is_changed(&found, &employee)) {
            // Its revision guards the account against a rival's change to the user.
            writes.push(Write::replace(read, &user)?);
        }
        self.commit(by, found.zip(employee), writes).await.map(|()| user)
    }

    /// Deletes a user, and ends its account's access.
    pub(crate) async fn deprovision(
        &self,
        by: &Provisioner,
        read: &Stored<Resource>,
    ) -> Result<(), Error> {
        let mut gone = read.record.clone();
        gone.user.is_deactivated = true;
        let (found, mut employee) = (self.find_account(by, &gone).await?, None);
        if let Some(found) = &found {
            employee.insert(found.employee(by, None)).dismiss()?;
        }
        let mut writes =
            by.collection(self.table, ResourceType::User).writes(Some(read), None).await?;
        writes.extend(mark_leavers(Some(read), &gone)?);
        self.commit(by, found.zip(employee), writes).await
    }

    /// Gives a user's account the roles of its groups, and changes nothing else in it. The user is
    /// stored with its groups and `also`.
    pub(crate) async fn regroup(
        &self,
        by: &Provisioner,
        read: &Stored<Resource>,
        user: &Resource,
        roles: &Roles,
        mut also: Vec<Write>,
    ) -> Result<(), Error> {
        let found = self.linked_account(by, user).await?;
        let mut employee = found.as_ref().map(|it| it.employee(by, Some(user)));
        employee.iter_mut().for_each(|it| it.map_roles(roles));
        if read.record != *user || is_changed(&found, &employee) {
            also.push(Write::replace(read, user)?);
        }
        self.commit(by, found.zip(employee), also).await
    }

    async fn linked_account(
        &self,
        by: &Provisioner,
        user: &Resource,
    ) -> Result<Option<Found>, Outage> {
        match &user.user.account {
            Some(key) => self.load_account(by, key).await,
            None => Ok(None),
        }
    }

    /// The one that it has, or else the one at its e-mail address, or else a new one.
    async fn find_account(
        &self,
        by: &Provisioner,
        user: &Resource,
    ) -> Result<Option<Found>, Error> {
        if let Some(linked) = self.linked_account(by, user).await? {
            return Ok(Some(linked));
        }
        let organization = by.organization();
        let Some(address) = user.address(organization) else { return Ok(None) };
        let holder = directory::look_up(self.table, &address.identifier()).await?;
        // The same reads either way, so that the time does not tell of a stranger's account.
        let key = holder.clone().unwrap_or_else(|| AccountKey::of(user.id.as_str()));
        let Some(found) = self.load_account(by, &key).await?.filter(|_| holder.is_some()) else {
            if user.user.is_deactivated || !organization.owns(&address) {
                return Ok(None);
            }
            let account = Account::new(AccountId::generate()?, self.table.now())?;
            return Ok(Some(Found { read: None, seat: None, account }));
        };
        let is_member =
            found.account.is_member_within(by.route()) && found.account.has_verified(&address);
        if !is_member && !organization.controls(&found.account) {
            return Ok(None);
        }
        match found.seat.as_ref().and_then(|it| it.user.as_ref()).filter(|id| **id != user.id) {
            None => Ok(Some(found)),
            // Nothing may hold up a deactivation.
            Some(_) if user.user.is_deactivated => Ok(None),
            Some(_) => Err(address_taken().into()),
        }
    }

    async fn load_account(
        &self,
        by: &Provisioner,
        key: &AccountKey,
    ) -> Result<Option<Found>, Outage> {
        let seat_key = Seat::key_of(by.route(), key);
        let (read, seat) = try_join!(Account::load(self.table, key), self.table.get(&seat_key))?;
        Ok(read.map(|read| Found { account: read.record.clone(), read: Some(read), seat }))
    }

    async fn commit(
        &self,
        by: &Provisioner,
        edited: Option<(Found, Employee<'_>)>,
        mut also: Vec<Write>,
    ) -> Result<(), Error> {
        let Some((found, employee)) = edited else {
            return Ok(self.table.write(&also).await?.or_conflict()?);
        };
        if found.seat.as_deref() != Some(&employee.seat) {
            also.push(Write::over(found.seat.as_ref(), &employee.seat)?);
        }
        let by = Authority::Scim(by);
        let saved = match &found.read {
            Some(read) if read.record == employee.account => {
                return Ok(self.table.write(&also).await?.or_conflict()?);
            }
            Some(read) => {
                let operation = match employee.seat.is_deprovisioned {
                    true => Operation::Deprovision,
                    false => Operation::Provision,
                };
                // A second round would only repeat the conflict in `also`.
                let mut once = Some(employee);
                let edit = |account: &mut Account, credentials: &mut Credentials| {
                    once.take().ok_or_else(error::conflict)?.write_to(account, credentials);
                    Ok(())
                };
                self.change(Change { also, ..Change::new(operation, by, read) }, edit).await
            }
            None => {
                let credentials = Credentials::new(employee.account.account_key());
                change::create(self.table, by, employee.account, &credentials, also, None).await
            }
        };
        match saved {
            Ok(_) => Ok(()),
            Err(Unsaved::Taken(_)) if found.read.is_some() => Err(address_taken().into()),
            // The next round finds the account that has just been made, or that this one is gone.
            Err(Unsaved::Taken(_)) => Err(error::conflict().into()),
            Err(Unsaved::Failed(error)) if error.is(Reason::NotFound) => {
                Err(error::conflict().into())
            }
            Err(Unsaved::Failed(error)) => Err(error),
        }
    }
}

impl Found {
    /// `user` is None if it is being deleted.
    fn employee<'a>(&self, by: &'a Provisioner, user: Option<&Resource>) -> Employee<'a> {
        let seat = Seat {
            organization: by.route().clone(),
            account: self.account.account_key(),
            user: user.map(|it| it.id.clone()),
            is_deprovisioned: user.is_none_or(|it| it.user.is_deactivated),
            ban: self.seat.as_ref().and_then(|it| it.ban.clone()),
        };
        let is_controlled = self.read.as_ref().is_none_or(|it| by.organization().controls(it));
        Employee::new(by.organization(), self.account.clone(), seat, is_controlled)
    }
}

fn is_changed(found: &Option<Found>, employee: &Option<Employee<'_>>) -> bool {
    found.as_ref().map(|it| &it.account) != employee.as_ref().map(|it| &it.account)
}

/// A deactivated user's e-mail addresses get a mark, which an active user's lose.
fn mark_leavers(before: Option<&Resource>, user: &Resource) -> Result<Vec<Write>, Outage> {
    let is_alike = |it: &&Resource| it.user.is_deactivated == user.user.is_deactivated;
    let settled: Vec<Email> = before.filter(is_alike).map(Resource::addresses).unwrap_or_default();
    let addresses = user.addresses().into_iter().filter(|it| !settled.contains(it));
    let mark = |leaver: Leaver| match user.user.is_deactivated {
        true => Write::put(&leaver),
        false => Ok(Write::delete(leaver.key())),
    };
    addresses.map(|it| mark(Leaver::new(&user.organization, &it))).collect()
}

fn address_taken() -> ProtocolError {
    ScimType::Uniqueness.because("Someone else signs in with this user's e-mail address.")
}
