//! Who makes a request of the admin API, the console or a project, and what they may do to an account.

use super::changes::{Changes, Part};
use super::proofs::Owner;
use crate::accounts::factor;
use crate::base::error::ErrorCode::{AccessDenied, InsufficientScope, InvalidRequest};
use crate::base::error::ProtocolError;
use crate::base::reason::Reason;
use crate::base::scope::{self, Scopes};
use crate::base::time::Timestamp;
use crate::model::account::Account;
use crate::model::authentication::Authentication;
use crate::model::client::Client;
use crate::model::invite::Sender;
use crate::model::organization::Route;
use crate::model::settings::Settings;
use crate::ports::store::Stored;
use crate::services::event::{self, ActorId, Entry};

/// A signed-in account, or a service with the scope `postern:admin`.
pub struct Actor {
    id: ActorId,
    pub account: Option<Stored<Account>>,
    authentication: Option<Authentication>,
    sender: Sender,
    /// Why it is no administrator, unless it is one.
    barred: Option<ProtocolError>,
    /// The organizations to which its token is limited.
    bounds: Vec<Route>,
}

/// Proof that an actor is an administrator.
#[derive(Clone, Copy)]
pub struct Administrator<'a> {
    actor: &'a Actor,
    now: Timestamp,
}

impl Actor {
    pub fn person(
        settings: &Settings,
        account: Stored<Account>,
        authentication: &Authentication,
    ) -> Self {
        let id = ActorId::Account(account.id.clone());
        let barred = if account.admin {
            event::acted_by(&id);
            (settings.admins_need_second_factor() && !authentication.is_multi_factor())
                .then(factor::required)
        } else {
            Some(not_admin())
        };
        let sender = Sender::Account(account.account_key());
        Self {
            id,
            account: Some(account),
            authentication: Some(authentication.clone()),
            sender,
            barred,
            bounds: Vec::new(),
        }
    }

    /// A person for whom an app acts. That is never an administrator of the provider.
    pub(crate) fn through_app(
        account: Stored<Account>,
        authentication: &Authentication,
        bounds: Vec<Route>,
    ) -> Self {
        Self {
            id: ActorId::Account(account.id.clone()),
            sender: Sender::Account(account.account_key()),
            account: Some(account),
            authentication: Some(authentication.clone()),
            barred: Some(not_admin()),
            bounds,
        }
    }

    /// `scopes` and `audiences` are those of a live token that `client` got for itself from `issuer`.
    pub(crate) fn service(
        client: &Client,
        scopes: &Scopes,
        audiences: &[String],
        issuer: &str,
    ) -> Result<Self, ProtocolError> {
        // An API that was sent this token must not be able to use it here.
        if !scopes.contains(scope::ADMIN) || audiences != [issuer] {
            let description = format!(
                "Use a token with the scope {} and no audience but the issuer.",
                scope::ADMIN
            );
            return Err(InsufficientScope.because("admin_scope_missing", description));
        }
        let id = ActorId::Client(client.id.clone());
        event::acted_by(&id);
        let sender =
            Sender::Service { client: client.id.clone(), token_stamp: client.token_stamp.clone() };
        Ok(Self {
            id,
            account: None,
            authentication: None,
            sender,
            barred: None,
            bounds: Vec::new(),
        })
    }

    pub fn id(&self) -> &ActorId {
        &self.id
    }

    /// As its invitations name it.
    pub(crate) fn sender(&self) -> &Sender {
        &self.sender
    }

    pub fn is_admin(&self) -> bool {
        self.barred.is_none()
    }

    pub(super) fn reaches(&self, route: &Route) -> bool {
        self.bounds.iter().all(|bound| route.is_within(bound))
    }

    /// Whether it administers that organization, or with none, the provider.
    pub fn administers(&self, settings: &Settings, route: Option<&Route>) -> bool {
        let as_member = |(account, route): (&Stored<Account>, &Route)| {
            self.reaches(route) && account.administers(&settings.roles, route)
        };
        self.is_admin() || self.account.as_ref().zip(route).is_some_and(as_member)
    }

    pub fn check_admin(&self) -> Result<(), ProtocolError> {
        self.barred.clone().map_or(Ok(()), Err)
    }

    pub fn administrator(&self, now: Timestamp) -> Result<Administrator<'_>, ProtocolError> {
        self.check_admin().map(|()| Administrator { actor: self, now })
    }

    /// Its account, for what a service cannot do.
    pub fn require_account(&self) -> Result<&Stored<Account>, ProtocolError> {
        self.account.as_ref().ok_or_else(not_a_person)
    }

    pub fn owner(&self) -> Result<Owner<'_>, ProtocolError> {
        Owner::new(self.require_account()?, self.authentication.as_ref().ok_or_else(not_a_person)?)
    }

    pub fn is(&self, account: &Account) -> bool {
        self.account.as_ref().is_some_and(|own| own.id == account.id)
    }

    /// For the event log.
    pub fn changed(&self, change: impl AsRef<str>) -> Entry {
        Entry::change_by(&self.id, change.as_ref())
    }
}

impl<'a> Administrator<'a> {
    pub fn actor(&self) -> &'a Actor {
        self.actor
    }

    /// For what makes an administrator, or leads to being one. A console that was left open, or a
    /// stolen token, must not become lasting access.
    pub fn require_fresh_person(&self) -> Result<(), ProtocolError> {
        self.actor.owner()?.fresh(self.now).map(drop)
    }

    /// For editing scripts, which see passwords and secrets. A service has no sign-in to grow old.
    pub fn require_fresh(&self) -> Result<(), ProtocolError> {
        self.actor.account.as_ref().map_or(Ok(()), |_| self.require_fresh_person())
    }

    /// A service could otherwise become an administrator by setting one's password.
    pub(crate) fn check_may_touch(&self, account: &Account) -> Result<(), ProtocolError> {
        if account.admin {
            self.actor.require_account()?;
        }
        Ok(())
    }

    pub(super) fn check_may_make(&self, changes: &Changes<'_>) -> Result<(), ProtocolError> {
        let (before, after) = (changes.before.account, changes.after.account);
        self.check_may_touch(before).and(self.check_may_touch(after))?;
        if self.actor.is(after) && (after.disabled || !after.admin) {
            return Err(own_standing());
        }
        let include_any = |parts: &[Part]| parts.iter().any(|part| changes.include(*part));
        let empowers =
            after.admin && !after.disabled && include_any(&[Part::Admin, Part::Disabled]);
        // Even together with disabling or demoting, which a colleague may undo.
        let opens_a_way_in = (before.admin || after.admin)
            && include_any(&[Part::Emails, Part::Password, Part::SecondFactors, Part::Identities]);
        if empowers || opens_a_way_in {
            self.require_fresh_person()?;
        }
        let is_unproven = after.email().is_some_and(|own| !own.verified);
        if after.admin && !before.admin && is_unproven {
            let description = "This account has not verified its e-mail address, so it may be someone else's. Have its owner verify it, or mark it as verified.";
            return Err(InvalidRequest.for_reason(Reason::EmailUnverified, description));
        }
        Ok(())
    }
}

pub(super) fn own_standing() -> ProtocolError {
    AccessDenied.for_reason(
        Reason::OwnStanding,
        "You cannot disable, demote or delete your own account here.",
    )
}

fn not_admin() -> ProtocolError {
    AccessDenied.for_reason(Reason::NotAdmin, "This is for administrators only.")
}

fn not_a_person() -> ProtocolError {
    AccessDenied.for_reason(Reason::NotAPerson, "Only a person can do this, and not a service.")
}
