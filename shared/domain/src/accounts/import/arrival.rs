//! An account as a file gives it.

use super::part::Part;
use crate::accounts::factor::totp::Seed;
use crate::model::account::{Account, Credentials};
use crate::model::consent::Consent;

/// What a file says of one account.
pub struct Arrival {
    pub account: Account,
    pub credentials: Credentials,
    /// That of `credentials.totp`, which is sealed anew each time.
    pub seed: Option<Seed>,
    /// The parts that the file says are empty or off. Of other such parts it says nothing.
    pub cleared: Vec<Part>,
    /// False if the file may give only the default e-mail address of several.
    pub lists_every_email: bool,
    pub consents: Vec<Consent>,
}

impl Arrival {
    /// The most that one transaction holds, which is DynamoDB's limit.
    pub const MAX_WEIGHT: usize = 100;

    pub fn new(account: Account, credentials: Credentials) -> Self {
        Self {
            account,
            credentials,
            seed: None,
            cleared: Vec::new(),
            lists_every_email: false,
            consents: Vec::new(),
        }
    }

    /// How many items it is.
    pub fn weight(&self) -> usize {
        let Account { identities, projects, .. } = &self.account;
        2 + self.account.identifiers().len()
            + identities.len()
            + self.account.places().len()
            + projects.len()
            + self.consents.len()
    }
}
