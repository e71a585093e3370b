//! What an organization's own administrators manage.

mod access;
pub mod deletion;
mod domains;
mod invitations;
mod members;

pub use self::access::administered;
pub use self::domains::{DomainState, ListedDomain};
pub use self::invitations::NewInvitation;
use crate::accounts::OrganizationAdmin;
use crate::base::caller::Caller;
use crate::ports::store::Table;
use crate::services::provider::Provider;

/// One organization, in the hands of one of its administrators.
pub struct OwnOrganization<'a> {
    pub provider: &'a Provider,
    pub by: OrganizationAdmin<'a>,
    pub caller: &'a Caller,
}

impl<'a> OwnOrganization<'a> {
    pub fn table(&self) -> &'a Table {
        &self.provider.table
    }
}
