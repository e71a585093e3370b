//! An organization's members.

use super::OwnOrganization;
use crate::accounts::{Accounts, directory, roster};
use crate::base::error::{Error, Outage};
use crate::base::failure::Failure;
use crate::base::identifier::{Email, Identifier};
use crate::model::account::Account;
use crate::model::role::Roles;
use crate::ports::store::{Page, Paging, Stored};

impl OwnOrganization<'_> {
    /// With `named`, only the member who is listed under that e-mail address.
    pub async fn members(
        &self,
        named: Option<&str>,
        paging: &Paging,
    ) -> Result<Page<Stored<Account>>, Outage> {
        let Some(named) = named.filter(|it| !it.trim().is_empty()) else {
            let mut page = roster::page(self.table(), self.by.route(), paging).await?;
            page.items.sort_by(|one, other| one.label().cmp(other.label()));
            return Ok(page);
        };
        let found = match Identifier::parse(named) {
            Some(name) => self.member_named(&name).await?,
            None => None,
        };
        Ok(Page { items: found.into_iter().collect(), next: None })
    }

    pub async fn member(&self, id: &str) -> Result<Stored<Account>, Error> {
        Accounts::of(self.provider).member(&self.by, id).await
    }

    pub async fn set_roles(&self, id: &str, roles: &Roles) -> Result<Stored<Account>, Failure> {
        Accounts::of(self.provider).set_member_roles(&self.by, &self.member(id).await?, roles).await
    }

    pub async fn remove_member(&self, id: &str) -> Result<(), Error> {
        Accounts::of(self.provider).remove_member(&self.by, &self.member(id).await?).await
    }

    pub(super) async fn member_named(
        &self,
        name: &Identifier,
    ) -> Result<Option<Stored<Account>>, Outage> {
        let found = directory::find(self.table(), name).await?;
        // A member's further addresses are their own business, unless they are the organization's.
        let is_known = |member: &Account| {
            let is_owned =
                Email::parse(name.as_str()).is_ok_and(|it| self.by.organization().owns(&it));
            is_owned || Identifier::parse(member.label()).as_ref() == Some(name)
        };
        Ok(found.filter(|it| it.places().contains(self.by.route()) && is_known(it)))
    }
}
