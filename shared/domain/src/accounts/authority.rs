//! Who asks for a change to an account, and as which operation.

use super::changes::{Changes, Part};
use super::proofs::{check_factors, signed_out};
use super::{
    Administrator, Fresh, Operation, Operator, OrganizationAdmin, Owner, Provisioner, Recovery,
};
use crate::base::error::{self, ProtocolError};
use crate::model::account::Account;
use crate::ports::store::{Stored, Write};
use crate::services::event::ActorId;

/// On whose word a change is made.
#[derive(Clone, Copy)]
pub(super) enum Authority<'a> {
    Owner(Owner<'a>),
    Fresh(Fresh<'a>),
    Recovery(&'a Recovery<'a>),
    Administrator(Administrator<'a>),
    Organization(&'a OrganizationAdmin<'a>),
    Scim(&'a Provisioner),
    Operator(&'a Operator),
    /// Someone who has yet to sign in, whom a proven address, an upstream or a hook vouches for.
    Newcomer,
    /// A connection, whose reach the operation checks itself.
    Connection,
}

pub(super) struct Change<'a> {
    pub operation: Operation,
    pub by: Authority<'a>,
    /// The account as the caller read it.
    pub seen: &'a Stored<Account>,
    /// Written in the same transaction.
    pub also: Vec<Write>,
    /// What the owner knows the upstream by, if one is being connected.
    pub upstream_name: Option<&'a str>,
}

impl<'a> Authority<'a> {
    /// The account, if the proof holds for it as it is now.
    pub fn check(self, present: Option<Stored<Account>>) -> Result<Stored<Account>, ProtocolError> {
        let gone = || self.actor().map_or_else(signed_out, |_| error::not_found("account"));
        let present = present.ok_or_else(gone)?;
        match self {
            Self::Owner(owner) => owner.check_against(&present)?,
            Self::Fresh(fresh) => {
                fresh.owner().check_against(&present)?;
                check_factors(&present, fresh.owner().authentication())?;
            }
            Self::Recovery(recovery) => recovery.check_against(&present)?,
            Self::Administrator(administrator) => administrator.check_may_touch(&present)?,
            Self::Organization(_)
            | Self::Scim(_)
            | Self::Operator(_)
            | Self::Newcomer
            | Self::Connection => {}
        }
        Ok(present)
    }

    /// Who acts, unless it is the account's owner.
    pub fn actor(self) -> Option<ActorId> {
        match self {
            Self::Administrator(administrator) => Some(administrator.actor().id().clone()),
            Self::Organization(admin) => Some(admin.actor().id().clone()),
            Self::Scim(provisioner) => Some(provisioner.id()),
            Self::Operator(operator) => Some(operator.id()),
            Self::Owner(_)
            | Self::Fresh(_)
            | Self::Recovery(_)
            | Self::Newcomer
            | Self::Connection => None,
        }
    }

    pub fn spared_session(self) -> Option<&'a str> {
        let owner = match self {
            Self::Owner(owner) => owner,
            Self::Fresh(fresh) => fresh.owner(),
            _ => return None,
        };
        owner.session().map(|session| session.id.as_str())
    }
}

impl<'a> Change<'a> {
    pub fn new(operation: Operation, by: Authority<'a>, seen: &'a Stored<Account>) -> Self {
        Self { operation, by, seen, also: Vec::new(), upstream_name: None }
    }

    pub fn by_owner(operation: Operation, owner: &Owner<'a>) -> Self {
        Self::new(operation, Authority::Owner(*owner), owner.account())
    }

    pub fn by_fresh(operation: Operation, fresh: &Fresh<'a>) -> Self {
        Self::new(operation, Authority::Fresh(*fresh), fresh.account())
    }

    pub fn signs_out(&self, changes: &Changes<'_>) -> bool {
        match self.operation {
            Operation::SignOut | Operation::SignOutEveryone | Operation::ResetSecondFactors => true,
            Operation::AdoptPassword => false,
            // It has set a new stamp itself, by which it later knows its own ban.
            Operation::Deprovision => false,
            // A link may have been a thief's, as may a password.
            _ => {
                changes.include(Part::Password)
                    || changes.reversed().new_links().next().is_some()
                    || (changes.include(Part::Disabled) && changes.after.account.disabled)
            }
        }
    }
}
