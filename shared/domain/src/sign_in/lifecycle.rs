//! The five hooks between naming an account and being signed in.

use serde_json::{Value, json};

use crate::accounts::claimant::Claimant;
use crate::accounts::migration::Migration;
use crate::base::caller::Caller;
use crate::base::error::ErrorCode::AccessDenied;
use crate::base::error::{Error, ProtocolError};
use crate::base::identifier::Identifier;
use crate::base::level::Level;
use crate::base::reason::Reason;
use crate::base::scope::Scopes;
use crate::model::access::check_access;
use crate::model::account::{Account, Credentials};
use crate::model::authentication::Authentication;
use crate::model::client::Client;
use crate::model::hooks::Hook;
use crate::model::password::Password;
use crate::model::settings::Settings;
use crate::ports::script::{Answer, Script, printable};
use crate::services::provider::Provider;
use crate::services::script;
use crate::services::script::arguments::input;

const MAX_MESSAGE_LENGTH: usize = 500;

/// One caller's sign-in, at one client or at none. A hook that is not set costs nothing.
#[derive(Clone, Copy)]
pub struct Lifecycle<'a> {
    pub provider: &'a Provider,
    pub settings: &'a Settings,
    pub client: Option<&'a Client>,
    pub caller: &'a Caller,
    pub scopes: Option<&'a Scopes>,
}

impl<'a> Lifecycle<'a> {
    /// Unless a hook objects, a name with no account goes on like any other.
    pub async fn identify(&self, identifier: Identifier) -> Result<Claimant, Error> {
        self.claimed(Claimant::identify(&self.provider.table, identifier).await?).await
    }

    /// The same, for a name that has been looked up.
    pub(crate) async fn claimed(&self, claimant: Claimant) -> Result<Claimant, Error> {
        let table = &self.provider.table;
        let hooks = [Hook::AtFailedIdentification, Hook::AfterIdentification];
        if hooks.into_iter().any(|hook| self.script(hook).is_some()) {
            let account = Account::load(table, &claimant.key()).await?;
            self.identified(Some(&claimant.identifier), account.as_deref()).await?;
        }
        Ok(claimant)
    }

    /// A passkey finds its account with no identifier.
    pub async fn identified(
        &self,
        identifier: Option<&Identifier>,
        account: Option<&Account>,
    ) -> Result<(), Error> {
        let access = |account| check_access(account, self.client).map_err(|refusal| refusal.cause);
        let (hook, more) = match account.ok_or("account_unknown").and_then(access) {
            Ok(()) => (Hook::AfterIdentification, json!({ "identifier": identifier })),
            Err(reason) => (
                Hook::AtFailedIdentification,
                json!({ "identifier": identifier, "reason": reason }),
            ),
        };
        self.run(hook, account, more, &[]).await.map(drop)
    }

    /// A migration, if the hook vouches for the password of an account that has none here.
    pub(crate) async fn before_password(
        &self,
        identifier: &Identifier,
        account: Option<&Account>,
        credentials: Option<&Credentials>,
        password: &Password,
    ) -> Result<Option<Migration<'a>>, Error> {
        let hook = Hook::BeforePasswordValidation;
        let Some(script) = self.script(hook) else { return Ok(None) };
        let password = password.expose();
        let has_password = credentials.is_some_and(|it| it.password.is_some());
        let more =
            json!({ "identifier": identifier, "password": password, "has_password": has_password });
        let answer = self.run(hook, account, more, &[password]).await?;
        Ok(answer.and_then(|answer| Migration::of(script, answer, account, credentials)))
    }

    /// What to answer instead of `refusal`, or `refusal` itself.
    pub(crate) async fn after_failure(
        &self,
        identifier: &Identifier,
        account: Option<&Account>,
        refusal: ProtocolError,
    ) -> Error {
        let more = json!({ "identifier": identifier, "reason": refusal.cause });
        let answer = self.run(Hook::AfterFailedAuthentication, account, more, &[]).await;
        answer.err().unwrap_or(refusal.into())
    }

    /// The sign-in has happened, so this hook can neither refuse it nor fail it.
    pub async fn after_login(&self, account: &Account, authentication: &Authentication) {
        let Some(script) = self.script(Hook::AfterLogin) else { return };
        let more = json!({ "amr": authentication.amr() });
        match self.run(Hook::AfterLogin, Some(account), more, &[]).await {
            Ok(_) => {}
            Err(Error::Refused(_)) => {
                script.log(Level::Warn, "after_login cannot refuse a sign-in")
            }
            Err(Error::Outage(outage)) => script.log(Level::Error, &outage.detail),
        }
    }

    fn script(&self, hook: Hook) -> Option<&'a Script> {
        hook.script(self.settings, self.client)
    }

    async fn run(
        &self,
        hook: Hook,
        account: Option<&Account>,
        more: Value,
        hidden: &[&str],
    ) -> Result<Option<Answer>, Error> {
        let Some(script) = self.script(hook) else { return Ok(None) };
        let input = input(self.client, Some(self.caller), self.scopes, account, more);
        let answer = script::run(self.provider, script, &input, hidden).await?;
        hook.check(&answer).map_err(|failure| script.failed(failure))?;
        match answer {
            Answer::ShowErrorMessage { message } => Err(shown(&message).into()),
            answer => Ok(Some(answer)),
        }
    }
}

/// Whether a hook's `DenyRequest` ends the sign-in, where a message lets the person try again.
pub fn is_denial(refusal: &ProtocolError) -> bool {
    refusal.is(Reason::ScriptDenied)
}

pub fn is_from_hook(refusal: &ProtocolError) -> bool {
    is_denial(refusal) || refusal.is(Reason::ScriptMessage)
}

/// For a door that can give a hook's message only as an `error_description`.
pub fn for_oauth(refusal: ProtocolError) -> ProtocolError {
    let description = printable(&refusal.description, MAX_MESSAGE_LENGTH);
    ProtocolError { description: description.into(), ..refusal }
}

fn shown(message: &str) -> ProtocolError {
    let words: Vec<_> = message.split(char::is_control).flat_map(str::split_whitespace).collect();
    match words.join(" ").chars().take(MAX_MESSAGE_LENGTH).collect::<String>() {
        message if message.is_empty() => {
            AccessDenied.for_reason(Reason::ScriptMessage, "You cannot sign in.")
        }
        message => AccessDenied.for_reason(Reason::ScriptMessage, message),
    }
}
