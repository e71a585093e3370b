//! Every change to an account, each behind its proof, and the end of its sessions.
//!
//! An operation is a method of [`Accounts`] that takes a proof: [`Owner`], [`Fresh`],
//! [`Recovery`], [`Administrator`], [`OrganizationAdmin`] or [`Operator`]. Each goes through `change`, which works out
//! from what has changed whom to sign out, what to mail and what to log. A door gathers the proof
//! and renders the result, and has nothing else to remember.

mod actor;
mod addresses;
mod administration;
pub(crate) mod admission;
mod authority;
pub(crate) mod backchannel;
mod change;
mod changes;
pub mod claimant;
mod deletion;
pub mod directory;
pub mod factor;
mod hash_floor;
pub mod identity;
pub mod import;
pub mod invitation;
pub mod listing;
pub(crate) mod members;
pub(crate) mod membership;
pub(crate) mod migration;
mod notices;
mod operation;
mod operator;
mod organization_admin;
pub mod organization_invitation;
mod own;
pub mod password_reset;
mod proofs;
pub mod registration;
pub mod roster;
mod scim;
mod sessions;
pub(crate) mod unchecked;
pub mod view;

pub use self::actor::{Actor, Administrator};
pub use self::addresses::email_id;
pub use self::change::Unsaved;
pub use self::hash_floor::HashFloor;
pub use self::operation::Operation;
pub use self::operator::{Appointment, Declared, Operator};
pub use self::organization_admin::OrganizationAdmin;
pub use self::proofs::{Enrolment, Fresh, Owner, ProvenAddress, Recovery};
pub use self::scim::Provisioner;
use crate::base::error::Outage;
use crate::ports::mailer::Mailer;
use crate::ports::signer::Signer;
use crate::ports::store::Table;
use crate::services::provider::Provider;

/// What the operations work with.
#[derive(Clone, Copy)]
pub struct Accounts<'a> {
    provider: &'a Provider,
    table: &'a Table,
    mailer: Option<&'a dyn Mailer>,
    signer: Option<&'a dyn Signer>,
}

impl<'a> Accounts<'a> {
    pub fn of(provider: &'a Provider) -> Self {
        Self {
            provider,
            table: &provider.table,
            mailer: provider.mailer(),
            signer: provider.signer(),
        }
    }

    pub(crate) fn mailing_by(self, mailer: &'a dyn Mailer) -> Self {
        Self { mailer: Some(mailer), ..self }
    }

    pub(crate) fn signing_by(self, signer: &'a dyn Signer) -> Self {
        Self { signer: Some(signer), ..self }
    }

    fn mailer(&self) -> Result<&'a dyn Mailer, Outage> {
        self.mailer.ok_or_else(|| Outage::new("environment", "there is no sender of mail"))
    }
}
