//! A forgotten password, by a mailed link. It signs nobody in.

use super::AccountApi;
use crate::accounts::password_reset::{Reset, ResetLink};
use crate::accounts::{Owner, Recovery};
use crate::base::error::ErrorCode::AccessDenied;
use crate::base::error::{Error, ProtocolError};
use crate::base::failure::Failure;
use crate::base::identifier::Identifier;
use crate::base::reason::Reason;
use crate::model::account::Factors;
use crate::model::password::ChosenPassword;
use crate::services::event;
use crate::sign_in::Claimant;

impl AccountApi<'_> {
    pub async fn send_reset_link(&self, identifier: Identifier) -> Result<(), Error> {
        let claimant = Claimant::identify(self.table, identifier).await?;
        Reset::load(self.table, self.caller, &claimant)
            .await?
            .send_link(self.mailer, self.settings)
            .await
    }

    /// `code` is of the account's authenticator app, or a recovery code. After a refusal the link still works.
    pub async fn reset_by_link(
        &self,
        link: &ResetLink,
        password: &str,
        code: Option<&str>,
    ) -> Result<(), Failure> {
        let (accounts, account) = (self.accounts(), &link.account);
        event::about_account(account);
        self.provider.connections(self.settings).check_may_do_without(account).await?;
        // Before the code, which works once.
        let password = ChosenPassword::parse(password, self.settings, &account.names())?;
        let mut authentication = link.authentication.clone();
        if let Some(factors) = link.factors() {
            let code = code.filter(|_| factors.totp).ok_or_else(|| factor_missing(factors))?;
            let method = accounts
                .check_code(&Owner::new(account, &authentication)?, self.vault, self.caller, code)
                .await?;
            authentication = authentication.and(method, self.table.now());
        }
        let recovery = Recovery::new(Owner::new(account, &authentication)?, &link.address)?;
        Ok(accounts.reset_password(&recovery, &password, self.caller).await.map(drop)?)
    }
}

fn factor_missing(factors: Factors) -> ProtocolError {
    let description = match factors.totp {
        true => "Enter a code from your authenticator app, or a recovery code.",
        false => "This account has a passkey. Sign in with it, and then change your password.",
    };
    AccessDenied.for_reason(Reason::SecondFactorRequired, description)
}
