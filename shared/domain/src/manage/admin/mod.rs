//! Administration: who may, and each thing that the admin API and the console can change.

mod accounts;
mod bodies;
mod clients;
mod organizations;
mod settings;
mod webhooks;

use serde_json::{Map, Value, json};

pub use self::bodies::{
    AccountPatch, ClientPatch, ConnectionPatch, NewAccount, NewClient, NewConnection,
    NewOwnConnection, NewWebhook, OwnConnectionPatch, SettingsPatch, WebhookPatch,
};
pub use self::clients::{ClientView, client_view};
pub use self::organizations::OrganizationEdit;
pub use self::settings::{SettingsView, keep_console_edits, settings_view};
pub use self::webhooks::WebhookView;
use crate::accounts::{Accounts, Actor, Administrator};
use crate::base::error::ErrorCode::InvalidRequest;
use crate::base::error::{Error, Outage, ProtocolError};
use crate::base::failure::Failure;
use crate::base::invalid::Invalid;
use crate::base::reason::Reason;
use crate::base::secret::Secret;
use crate::grants::access_token::{self, Active, Genuine};
use crate::grants::api_session::Bearer;
use crate::manage::script_trial;
use crate::model::hooks::Hook;
use crate::model::settings::Settings;
use crate::ports::script::{self, Script};
use crate::ports::store::{Stored, Table, Written};
use crate::services::provider::Provider;

impl Actor {
    /// By an API bearer token, or a service's access token.
    pub async fn of_token(
        provider: &Provider,
        settings: &Settings,
        token: &Secret,
    ) -> Result<Self, Error> {
        match Bearer::verify(provider, token).await {
            Ok(bearer) => {
                return Ok(Self::person(settings, bearer.account.clone(), bearer.authentication()));
            }
            Err(Error::Refused(refusal)) if refusal.is(Reason::ApiTokenMalformed) => {}
            Err(error) => return Err(error),
        }
        let genuine = Genuine::read(provider, token).await?;
        // An API that was sent this token still has it after its audience is withdrawn.
        let issued_for = genuine.claims().aud.clone();
        let active = genuine.check(provider).await?;
        active.require_key(None)?;
        let Active { claims, client, sign_in, .. } = active;
        if sign_in.is_some() || claims.exchanged_from.is_some() {
            return Err(
                access_token::invalid_token(Reason::TokenNotFromClientCredentials.into()).into()
            );
        }
        Ok(Self::service(&client, &claims.scp, &issued_for, &claims.iss)?)
    }
}

/// Holding one proves that its actor is an administrator.
pub struct Admin<'a> {
    pub provider: &'a Provider,
    pub table: &'a Table,
    pub actor: &'a Actor,
    /// Not from the cache, so that an administrator sees their own changes.
    pub settings: Stored<Settings>,
    check_syntax: SyntaxCheck,
    proof: Administrator<'a>,
}

pub type SyntaxCheck = fn(&Script) -> Result<(), script::Failure>;

impl<'a> Admin<'a> {
    pub async fn new(
        provider: &'a Provider,
        actor: &'a Actor,
        check_syntax: SyntaxCheck,
    ) -> Result<Self, Error> {
        let proof = actor.administrator(provider.now())?;
        let settings = Settings::load(&provider.table).await?;
        let settings = settings.ok_or_else(|| Outage::not_configured("there are no settings"))?;
        Ok(Self { provider, table: &provider.table, actor, settings, check_syntax, proof })
    }

    /// [`Self::try_script`], as JSON.
    #[deprecated = "use `try_script`"]
    pub async fn test_script(
        &self,
        source: &str,
        hook: Option<Hook>,
        input: Map<String, Value>,
    ) -> Result<Value, Failure> {
        Ok(json!(self.try_script(source, hook, input).await?))
    }

    /// Runs `source` on sample input, with the members of `input` in place of the sample's.
    pub async fn try_script(
        &self,
        source: &str,
        hook: Option<Hook>,
        input: Map<String, Value>,
    ) -> Result<script_trial::ScriptTrial, Failure> {
        // It can read every secret that a hook can.
        self.proof.require_fresh()?;
        let script = Script { name: "script".to_owned(), source: source.to_owned() };
        let mut arguments = script_trial::sample::input(hook)?;
        arguments.extend(input);
        let report =
            script_trial::try_out(self.provider, &self.settings, &script, hook, &arguments.into())
                .await?;
        Ok(script_trial::ScriptTrial::of(&script, report))
    }

    fn operations(&self) -> Accounts<'a> {
        Accounts::of(self.provider)
    }

    fn check_scripts<'s>(
        &self,
        field: &'static str,
        scripts: impl IntoIterator<Item = &'s Script>,
    ) -> Result<(), Invalid> {
        scripts.into_iter().try_for_each(|script| {
            (self.check_syntax)(script)
                .map_err(|failure| Invalid::at(field, failure.in_script(&script.name)))
        })
    }
}

/// An edit names the revision that it was made from.
pub(super) fn check_revision<R>(
    read: &Stored<R>,
    revision: Option<&str>,
) -> Result<(), ProtocolError> {
    match revision {
        None => Err(InvalidRequest.for_reason(
            Reason::RevisionMissing,
            "Send the revision that you read, as revision or in If-Match.",
        )),
        Some(revision) if revision == read.revision => Ok(()),
        Some(_) => Written::Conflict.or_conflict(),
    }
}
