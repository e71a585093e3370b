//! An account's addresses. One that its owner adds counts for nothing until its code is entered.

use super::authority::Change;
use super::change::{Unsaved, invalid};
use super::{Accounts, Fresh, Operation, directory};
use crate::base::caller::Caller;
use crate::base::error::ErrorCode::InvalidRequest;
use crate::base::error::{Error, ProtocolError};
use crate::base::identifier::Email;
use crate::base::reason::Reason;
use crate::base::secret::sha256;
use crate::model::account::{Account, Credentials, EmailAddress, Familiar};
use crate::ports::store::Stored;
use crate::services::mail::{self, Letter, Purpose};
use crate::services::mailed_code::{self, Slot};

/// A UUID that follows from the address, so none needs storing.
pub fn email_id(email: &Email) -> String {
    let bytes = sha256(email.as_str()).first_chunk().copied().unwrap_or_default();
    uuid::Builder::from_custom_bytes(bytes).into_uuid().to_string()
}

impl Accounts<'_> {
    /// It succeeds for an address of another account too, which is then mailed no code.
    pub async fn add_address(
        &self,
        fresh: &Fresh<'_>,
        email: &Email,
        caller: &Caller,
    ) -> Result<Stored<Account>, Error> {
        let add = |account: &mut Account| {
            if account.emails.iter().any(|own| own.address == *email) {
                return Err(InvalidRequest
                    .for_reason(Reason::EmailInUse, "This account has that address already."));
            }
            account.emails.push(EmailAddress { address: email.clone(), verified: false });
            account.awaiting_code.push(email.clone());
            account.validate().map_err(invalid)
        };
        // Tried first, so that nothing is mailed for a change that cannot be made.
        add(&mut fresh.account().record.clone())?;
        self.mail_code(fresh.account(), email, caller).await?;
        Ok(self
            .change(Change::by_fresh(Operation::AddAddress, fresh), |account, _| Ok(add(account)?))
            .await?)
    }

    pub async fn resend_address_code(
        &self,
        fresh: &Fresh<'_>,
        email: &Email,
        caller: &Caller,
    ) -> Result<(), Error> {
        check_unverified(fresh.account(), email)?;
        self.mail_code(fresh.account(), email, caller).await
    }

    pub async fn verify_address(
        &self,
        fresh: &Fresh<'_>,
        email: &Email,
        code: &str,
        caller: &Caller,
    ) -> Result<Stored<Account>, Error> {
        check_unverified(fresh.account(), email)?;
        self.slot(fresh.account(), email).redeem(caller, &Familiar::default(), code).await?;
        let edit = |account: &mut Account, _: &mut Credentials| {
            account.emails.iter_mut().for_each(|own| own.verified |= own.address == *email);
            Ok(())
        };
        self.change(Change::by_fresh(Operation::VerifyAddress, fresh), edit).await.map_err(
            |unsaved| match unsaved {
                Unsaved::Taken(_) => InvalidRequest
                    .for_reason(
                        Reason::EmailInUse,
                        "Another account signs in with that address or username.",
                    )
                    .into(),
                Unsaved::Failed(error) => error,
            },
        )
    }

    /// `id` is from [`email_id`].
    pub async fn set_default_address(
        &self,
        fresh: &Fresh<'_>,
        id: &str,
    ) -> Result<Stored<Account>, Error> {
        let edit = |account: &mut Account, _: &mut Credentials| {
            let email = take(account, id)?;
            if !email.verified {
                return Err(InvalidRequest
                    .for_reason(Reason::EmailUnverified, "Verify that address first.")
                    .into());
            }
            account.emails.insert(0, email);
            Ok(())
        };
        Ok(self.change(Change::by_fresh(Operation::SetDefaultAddress, fresh), edit).await?)
    }

    pub async fn remove_address(
        &self,
        fresh: &Fresh<'_>,
        id: &str,
    ) -> Result<Stored<Account>, Error> {
        let settings = &self.provider.tenant().await?.settings;
        let required = self.provider.connections(settings).required_of(fresh.account()).await?;
        let edit = |account: &mut Account, _: &mut Credentials| {
            let (default, taken) = (account.email().cloned(), take(account, id)?);
            // Without it, a member would pass for a guest, who may use a password.
            if required.iter().any(|it| !account.addresses().any(|own| it.owns(own))) {
                let description = "Your organization requires this e-mail address.";
                return Err(InvalidRequest.for_reason(Reason::EmailIsLast, description).into());
            }
            if Some(taken) != default {
                return Ok(());
            }
            account.emails.sort_by_key(|own| !own.verified);
            if !account.emails.first().is_some_and(|own| own.verified) {
                return Err(InvalidRequest
                    .for_reason(
                        Reason::EmailIsLast,
                        "An account keeps at least one verified address.",
                    )
                    .into());
            }
            Ok(())
        };
        Ok(self.change(Change::by_fresh(Operation::RemoveAddress, fresh), edit).await?)
    }

    async fn mail_code(
        &self,
        account: &Account,
        email: &Email,
        caller: &Caller,
    ) -> Result<(), Error> {
        let slot = self.slot(account, email);
        slot.check_may_send().await?;
        let holder = directory::look_up(self.table, &email.identifier()).await?;
        let code = holder
            .is_none_or(|key| key == account.account_key())
            .then(mailed_code::generate)
            .transpose()?;
        let opening = match code {
            Some(_) => "Enter this code to add this address to your {brand} account:",
            None => {
                "Someone asked to add this address to a {brand} account. It belongs to another one already, so nothing has changed."
            }
        };
        let letter = Letter::new(
            "Confirm your address for {brand}",
            opening,
            "If you did not ask for this, ignore this mail.",
        );
        let send = async {
            Letter { code: code.clone(), ..letter }
                .send(self.mailer()?, &self.provider.tenant().await?.settings.name, email)
                .await?;
            Ok(slot.fill(code.as_ref()).await?)
        };
        mail::within_limit(
            self.table,
            Purpose::AddressCode,
            caller,
            email.as_str(),
            &Familiar::default(),
            send,
        )
        .await
    }

    fn slot<'s>(&'s self, account: &Account, email: &'s Email) -> Slot<'s> {
        Slot::new(self.table, "address", account.account_key().as_str(), email.as_str())
    }
}

fn check_unverified(account: &Account, email: &Email) -> Result<(), ProtocolError> {
    match account.emails.iter().find(|own| own.address == *email).ok_or_else(not_found)?.verified {
        true => {
            Err(InvalidRequest
                .for_reason(Reason::EmailVerified, "That address is verified already."))
        }
        false => Ok(()),
    }
}

fn take(account: &mut Account, id: &str) -> Result<EmailAddress, ProtocolError> {
    let at = account.emails.iter().position(|own| email_id(&own.address).eq_ignore_ascii_case(id));
    Ok(account.emails.remove(at.ok_or_else(not_found)?))
}

fn not_found() -> ProtocolError {
    InvalidRequest.for_reason(Reason::EmailNotFound, "This account has no such address.")
}
