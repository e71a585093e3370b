//! Signing in: a password, and then a code if the account has an authenticator app.

use serde::{Deserialize, Serialize};

use super::AccountApi;
use crate::accounts::{Owner, factor};
use crate::base::error::ErrorCode::AccessDenied;
use crate::base::error::{Error, ProtocolError};
use crate::base::identifier::Identifier;
use crate::base::reason::Reason;
use crate::base::secret::Secret;
use crate::base::time::Seconds;
use crate::grants::api_session::{ApiSession, ApiTokens};
use crate::model::account::Account;
use crate::model::authentication::{Authentication, Method};
use crate::model::password::Password;
use crate::model::second_factor::{self, Demand};
use crate::model::webhook::SignInNote;
use crate::ports::store::Stored;
use crate::services::event::{self, Entry};
use crate::services::single_use::{self, Proof, Proved};
use crate::sign_in::lifecycle::Lifecycle;
use crate::sign_in::password_check::check_password;

const DOOR: &str = "account_api";

pub enum Login {
    Done(Box<SignedIn>),
    /// The token to send back with a code.
    Challenge(Secret),
}

pub struct SignedIn {
    pub tokens: ApiTokens,
    pub account: Stored<Account>,
}

/// A sign-in that has its password and awaits its code.
#[derive(Clone, Serialize, Deserialize)]
struct Challenge(Authentication);

impl Proved for Challenge {
    const PURPOSE: &'static str = "challenge";
    const LIFETIME: Seconds = Seconds::minutes(5);
    const EXPIRED: &'static str = "challenge_expired";
}

impl AccountApi<'_> {
    pub async fn login(&self, identifier: Identifier, password: &Password) -> Result<Login, Error> {
        let claimant = self.lifecycle().identify(identifier).await?;
        let account = check_password(&self.lifecycle(), &claimant, password).await?;
        if account.email().is_some_and(|email| !email.verified) {
            let description = "This account's e-mail address is not verified. Resetting the password verifies it.";
            return Err(AccessDenied.for_reason(Reason::SignInUnverified, description).into());
        }
        self.after_password(account).await
    }

    /// The challenge is used up by a right code only.
    pub async fn answer_challenge(&self, token: &Secret, code: &str) -> Result<SignedIn, Error> {
        let proof = Proof::<Challenge>::load(self.table, token).await?;
        let first = &proof.value.0;
        let account = first.check(Account::load(self.table, &first.account).await?);
        let account = account.map_err(|_| single_use::unknown())?;
        event::about_account(&account);
        let method = self
            .accounts()
            .check_code(&Owner::new(&account, first)?, self.vault, self.caller, code)
            .await?;
        Proof::spend(self.table, &proof).await?;
        self.start_session(account, first.clone().and(method, self.table.now())).await
    }

    pub(super) async fn after_password(&self, account: Stored<Account>) -> Result<Login, Error> {
        let authentication = Authentication::new(&account, Method::Password, self.table.now());

        match second_factor::demand(&account, &authentication, self.settings.second_factor.into()) {
            Demand::Nothing => {
                Ok(Login::Done(Box::new(self.start_session(account, authentication).await?)))
            }
            Demand::Verify if account.factors.totp => {
                Ok(Login::Challenge(Proof::issue(self.table, Challenge(authentication)).await?))
            }
            // A passkey, or setting up a first factor, takes a journey.
            Demand::Verify => Err(factor::required().into()),
            Demand::Enroll => {
                let description =
                    "This account needs a second factor. Sign in to an app to set one up.".into();
                Err(ProtocolError { description, ..factor::required() }.into())
            }
        }
    }

    async fn start_session(
        &self,
        account: Stored<Account>,
        authentication: Authentication,
    ) -> Result<SignedIn, Error> {
        let Self { table, settings, .. } = *self;
        Entry::sign_in(&authentication, DOOR).account(&account).log();
        let note = SignInNote::of(settings, &account, &authentication, DOOR, table.now())?;
        let tokens =
            ApiSession::start_noting(table, settings, authentication.clone(), note).await?;
        self.lifecycle().after_login(&account, &authentication).await;
        Ok(SignedIn { tokens, account })
    }

    fn lifecycle(&self) -> Lifecycle<'_> {
        let Self { provider, settings, caller, .. } = *self;
        Lifecycle { provider, settings, client: None, caller, scopes: None }
    }
}
