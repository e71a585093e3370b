//! What SCIM has last said of an account or an e-mail address. It outlasts the user, so that a
//! sign-in through the organization's connection does not bring a leaver back.

use serde::{Deserialize, Serialize};

use super::resource::ResourceId;
use crate::base::error::Outage;
use crate::base::identifier::Email;
use crate::base::secret::{Digest, fingerprint};
use crate::model::account::{Account, AccountKey};
use crate::model::organization::Route;
use crate::ports::store::{Key, Record, Table};

/// Whether the organization's identity provider has deactivated or deleted this person.
pub async fn is_deprovisioned(
    table: &Table,
    organization: &Route,
    email: Option<&Email>,
    account: Option<&Account>,
) -> Result<bool, Outage> {
    let seat = account.map(|it| Seat::key_of(organization, &it.account_key()));
    let leaver = email.map(|it| Leaver::new(organization, it).key());
    let keys: Vec<Key> = seat.iter().chain(&leaver).cloned().collect();
    if keys.is_empty() {
        return Ok(false);
    }
    let mut found = table.get_all(&keys).await?;
    // An account's own seat decides, as a leaver may have shared one of its addresses.
    if let Some(seat) = seat.map(|key| found.take::<Seat>(&key)).transpose()?.flatten() {
        return Ok(seat.is_deprovisioned);
    }
    Ok(leaver.map(|key| found.take::<Leaver>(&key)).transpose()?.flatten().is_some())
}

/// One user's claim to one account.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Seat {
    pub organization: Route,
    pub account: AccountKey,
    /// None once the user is deleted.
    pub user: Option<ResourceId>,
    pub is_deprovisioned: bool,
    /// The stamp that the account got when SCIM disabled it. Whoever else disables an account gives
    /// it another, and SCIM then leaves it disabled.
    pub ban: Option<String>,
}

impl Seat {
    pub fn key_of(organization: &Route, account: &AccountKey) -> Key {
        key(organization, format!("account {}", account.as_str()))
    }
}

impl Record for Seat {
    fn key(&self) -> Key {
        Self::key_of(&self.organization, &self.account)
    }
}

/// An e-mail address of a user who is deactivated or deleted.
#[derive(Serialize, Deserialize)]
pub struct Leaver {
    organization: Route,
    address: Digest,
}

impl Leaver {
    pub fn new(organization: &Route, address: &Email) -> Self {
        Self { organization: organization.clone(), address: Digest::of(address.as_str()) }
    }
}

impl Record for Leaver {
    fn key(&self) -> Key {
        key(&self.organization, format!("address {}", self.address.as_str()))
    }
}

pub fn partition(organization: &Route) -> Key {
    key(organization, String::new())
}

fn key(organization: &Route, sort: String) -> Key {
    Key::new("scimseat", &fingerprint(organization.as_str()), sort)
}
