//! Opening and accepting an invitation to a project.

use super::ProvenAddress;
use super::membership::Warrant;
use super::registration::{self, Registration};
use crate::base::caller::Caller;
use crate::base::error::ErrorCode::InvalidRequest;
use crate::base::error::{Error, Outage, ProtocolError};
use crate::base::failure::Failure;
use crate::base::identifier::Email;
use crate::base::reason::Reason;
use crate::base::scope;
use crate::base::secret::Secret;
use crate::base::time::Timestamp;
use crate::model::account::{Account, Role};
use crate::model::client::Client;
use crate::model::invite::{Invite, Sender};
use crate::model::password::ChosenPassword;
use crate::model::project::Project;
use crate::model::settings::Settings;
use crate::ports::store::{Stored, Table, Write};
use crate::services::event::{ActorId, Entry};

/// An invite whose token was shown.
pub struct Invitation {
    pub invite: Stored<Invite>,
    pub project: Project,
    /// Whether the provider's own staff sent it, and no customer.
    is_official: bool,
}

impl Invitation {
    pub async fn open(table: &Table, token: &Secret) -> Result<Self, Error> {
        let [slug, id, _] = token.expose().split('.').collect::<Vec<_>>()[..] else {
            return Err(unknown().into());
        };
        let project = Project::load(table, slug)
            .await?
            .filter(|_| (1..=64).contains(&id.len()))
            .ok_or_else(unknown)?
            .record;
        let invite = table.get::<Invite>(&Invite::key_of(&project.id, id)).await?;
        let invite = invite.filter(|it| it.digest == token.digest()).ok_or_else(unknown)?;
        let is_official = match &invite.sender {
            // It gives no more than its sender could give now.
            Some(Sender::Account(key)) => {
                let sender = Account::load(table, key)
                    .await?
                    .filter(|it| !it.disabled)
                    .ok_or_else(unknown)?;
                let held = if sender.admin {
                    Some(Role::Owner)
                } else {
                    sender.projects.get(&project.id).map(|it| it.role)
                };
                Warrant::of_role(&project, held, invite.role.given_by()).map_err(|_| unknown())?;
                sender.admin
            }
            Some(service) => {
                service.is_live_service(table).await?.then_some(true).ok_or_else(unknown)?
            }
            None => false,
        };
        Ok(Self { invite, project, is_official })
    }

    pub fn check(
        &self,
        now: Timestamp,
        is_own: impl Fn(&Email) -> bool,
    ) -> Result<(), ProtocolError> {
        check_invited(self.invite.ends_at, now, is_own(&self.invite.email))
    }

    /// Where anyone can make a project, a customer's invitation would let anyone in.
    pub fn opens_registration(&self, settings: &Settings) -> bool {
        settings.registration || !settings.open_projects || self.is_official
    }

    /// The token may have been forwarded, so the account must have proved the address itself.
    pub async fn accept(&self, table: &Table, account: &Stored<Account>) -> Result<(), Error> {
        self.check(table.now(), |invited| account.has_verified(invited))?;
        let Invite { role, permissions, .. } = &self.invite.record;
        let mut writes = Warrant::own(&self.project, account).admit(
            account,
            *role,
            permissions.clone(),
            table.now(),
        )?;
        writes.push(Write::remove(&self.invite));
        table.write(&writes).await?.or_conflict()?;
        let change = format!("project {}: accepted an invitation", self.project.slug);
        Entry::change_by(&ActorId::Account(account.id.clone()), &change)
            .of_own_membership()
            .account(account)
            .log();
        Ok(())
    }

    /// Makes the account that it is for, as a member. Its token went to that address alone.
    pub async fn register(
        &self,
        table: &Table,
        settings: &Settings,
        caller: &Caller,
        password: &str,
    ) -> Result<Stored<Account>, Failure> {
        self.check(table.now(), |_| true)?;
        if !self.opens_registration(settings) {
            return Err(registration::closed().into());
        }
        let registration = Registration::invited(table, settings, caller);
        let password = ChosenPassword::parse(password, settings, &[self.invite.email.as_str()])?;
        let account =
            registration.create(&ProvenAddress(self.invite.email.clone()), &password).await?;
        self.accept(table, &account).await?;
        Ok(account)
    }
}

impl Sender {
    /// Whether it is a service that could still send an invitation.
    pub(super) async fn is_live_service(&self, table: &Table) -> Result<bool, Outage> {
        let Self::Service { client, token_stamp } = self else { return Ok(false) };
        Ok(Client::load(table, client).await?.is_some_and(|it| {
            it.enabled && it.token_stamp == *token_stamp && it.scopes.contains(scope::ADMIN)
        }))
    }
}

pub(super) fn check_invited(
    ends_at: Timestamp,
    now: Timestamp,
    is_own_address: bool,
) -> Result<(), ProtocolError> {
    if now >= ends_at {
        let description = "This invitation has expired. Ask for a new one.";
        return Err(InvalidRequest.for_reason(Reason::InviteExpired, description));
    }
    if !is_own_address {
        let description = "This invitation is for another address.";
        return Err(InvalidRequest.for_reason(Reason::EmailMismatch, description));
    }
    Ok(())
}

pub(super) fn unknown() -> ProtocolError {
    let description = "This invitation is not valid, or was used already.";
    InvalidRequest.for_reason(Reason::InviteNotFound, description)
}
