//! Which accounts are an organization's own.

use super::Account;
use crate::model::organization::Organization;

impl Organization {
    /// Whether its directory may change or end `account`, and its connection sign in to it, with no
    /// proof from the owner. That must not be a way to any right which the organization cannot give.
    pub fn controls(&self, account: &Account) -> bool {
        let is_own = account.email().is_some() && account.addresses().all(|it| self.owns(it));
        let has_rights_elsewhere = account.admin
            || !account.projects.is_empty()
            || account.held().any(|(place, _)| !place.is_some_and(|it| it.is_within(&self.route)));
        is_own && !has_rights_elsewhere
    }
}
