//! Registration in three steps: an address, the code mailed to it, a password.

use super::ProvenAddress;
use super::authority::Authority;
use super::change::{self, Unsaved};
use crate::accounts::directory;
use crate::base::caller::Caller;
use crate::base::error::ErrorCode::AccessDenied;
use crate::base::error::{Error, ProtocolError};
use crate::base::identifier::Email;
use crate::base::reason::Reason;
use crate::model::account::{Account, AccountId, Credentials, EmailAddress, Familiar};
use crate::model::client::Client;
use crate::model::password::ChosenPassword;
use crate::model::settings::Settings;
use crate::model::upstream::Connections;
use crate::ports::mailer::Mailer;
use crate::ports::store::{Stored, Table};
use crate::services::mail::{self, Letter, Purpose};
use crate::services::mailed_code::{self, Slot};

/// One caller's registration, at one client or at none.
pub struct Registration<'a> {
    table: &'a Table,
    settings: &'a Settings,
    client: Option<&'a Client>,
    caller: &'a Caller,
    /// The flow that its code belongs to; empty where there is none.
    scope: &'a str,
}

/// A base organization is there to keep strangers out, so its client must opt in.
pub fn is_open(settings: &Settings, client: Option<&Client>) -> bool {
    let by_default = settings.registration
        && client.is_none_or(|it| it.base_organization.is_none() && !it.is_private());
    client.and_then(|client| client.registration).unwrap_or(by_default)
}

pub fn closed() -> ProtocolError {
    AccessDenied.for_reason(Reason::RegistrationClosed, "Registration is turned off.")
}

impl<'a> Registration<'a> {
    pub fn new(
        table: &'a Table,
        settings: &'a Settings,
        client: Option<&'a Client>,
        caller: &'a Caller,
        scope: &'a str,
    ) -> Result<Self, ProtocolError> {
        is_open(settings, client)
            .then_some(Self { table, settings, client, caller, scope })
            .ok_or_else(closed)
    }

    /// An invitation that opens registration has stood in for the settings.
    pub(super) fn invited(table: &'a Table, settings: &'a Settings, caller: &'a Caller) -> Self {
        Self { table, settings, client: None, caller, scope: "" }
    }

    /// An address that has an account is mailed too, but no code, so only its owner can tell.
    pub async fn send_code(&self, mailer: &dyn Mailer, email: &Email) -> Result<(), Error> {
        let (slot, identifier) = (self.slot(email), email.identifier());
        let holder = async { Ok(directory::look_up(self.table, &identifier).await?) };
        let ((), (), holder) =
            futures_util::try_join!(self.check_domain(email), slot.check_may_send(), holder)?;
        let code = holder.is_none().then(mailed_code::generate).transpose()?;
        let letter = match code {
            Some(_) => Letter::new(
                "Your {brand} code",
                "Enter this code to finish creating your {brand} account:",
                "It works for ten minutes. If you did not ask for it, ignore this mail.",
            ),
            None => Letter::new(
                "You already have a {brand} account",
                "Someone, probably you, asked to create a {brand} account with this address. It has one already.",
                "Sign in instead. If you have forgotten the password, you can reset it there.",
            ),
        };
        let send = async {
            Letter { code: code.clone(), ..letter }
                .send(mailer, &self.settings.name, email)
                .await?;
            Ok(slot.fill(code.as_ref()).await?)
        };
        mail::within_limit(
            self.table,
            Purpose::AddressCode,
            self.caller,
            email.as_str(),
            &Familiar::default(),
            send,
        )
        .await
    }

    pub async fn check_code(&self, email: &Email, typed: &str) -> Result<ProvenAddress, Error> {
        self.slot(email).redeem(self.caller, &Familiar::default(), typed).await?;
        Ok(ProvenAddress(email.clone()))
    }

    /// Of two that race for one address, one gets the account.
    pub async fn create(
        &self,
        address: &ProvenAddress,
        password: &ChosenPassword,
    ) -> Result<Stored<Account>, Error> {
        self.check_domain(address.email()).await?;
        let mut account = Account::new(AccountId::generate()?, self.table.now())?;
        account.emails.push(EmailAddress { address: address.0.clone(), verified: true });
        account
            .organizations
            .extend(self.client.and_then(|client| client.base_organization.clone()));
        let mut credentials = Credentials::new(account.account_key());
        credentials.set_password(password.hash()?);
        credentials.familiar.add(self.caller);

        match change::create(
            self.table,
            Authority::Newcomer,
            account,
            &credentials,
            Vec::new(),
            None,
        )
        .await
        {
            Err(Unsaved::Taken(_)) => Err(AccessDenied
                .for_reason(
                    Reason::AddressTaken,
                    "This address has an account now. Sign in instead.",
                )
                .into()),
            created => Ok(created?),
        }
    }

    async fn check_domain(&self, email: &Email) -> Result<(), Error> {
        Connections::uncached(self.table, self.settings).check_may_register(email).await
    }

    fn slot<'s>(&'s self, email: &'s Email) -> Slot<'s> {
        Slot::new(self.table, "registration", self.scope, email.as_str())
    }
}
