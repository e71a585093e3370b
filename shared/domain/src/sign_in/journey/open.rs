//! Taking up a stored flow: who may, at each door.

use futures_util::try_join;

use super::flow::{Flow, Position, Progress};
use super::{Door, FlowHandle, Run, SessionId, ended, expired, variant};
use crate::base::caller::Caller;
use crate::base::error::ErrorCode::{AccessDenied, InvalidRequest};
use crate::base::error::{Error, Outage, ProtocolError};
use crate::base::secret::Secret;
use crate::grants::Lapse;
use crate::grants::api_session::ApiSession;
use crate::model::account::{Account, AccountKey};
use crate::model::session::Session;
use crate::ports::store::{Stored, Table};
use crate::services::event;
use crate::services::provider::Provider;

impl<'a> Run<'a> {
    /// In the hosted pages, where the URL alone finds the flow until a browser has taken it.
    pub async fn open_hosted(
        provider: &'a Provider,
        caller: &'a Caller,
        handle: &FlowHandle,
    ) -> Result<Self, Error> {
        let admit = |flow: &Flow| match (flow.door, &flow.browser) {
            (Door::Simplified, _) => Err(ended("flow_of_another_door")),
            (_, Some(own)) if caller.browser.as_ref().map(Secret::digest).as_ref() != Some(own) => {
                Err(InvalidRequest.because(
                    "flow_of_another_browser",
                    "This sign-in was begun in another browser.",
                ))
            }
            _ => Ok(()),
        };
        Ok(Self {
            door: Door::Hosted,
            handle: Some(handle.clone()),
            ..Self::open(provider, caller, handle, admit).await?
        })
    }

    /// By the Journey-flow API.
    pub async fn open_api(
        provider: &'a Provider,
        caller: &'a Caller,
        id: &SessionId,
    ) -> Result<Self, Error> {
        Self::open(provider, caller, &id.handle(), still_in_app).await
    }

    pub async fn open_simplified(
        provider: &'a Provider,
        caller: &'a Caller,
        id: &SessionId,
    ) -> Result<Self, Error> {
        let admit = |flow: &Flow| {
            (flow.door == Door::Simplified).then_some(()).ok_or(ended("flow_of_another_door"))
        };
        Self::open(provider, caller, &id.handle(), admit).await
    }

    /// At `finalizeUrl`. Mobile SDKs send no bearer there, only the cookie that they began with.
    pub async fn open_to_finalize(
        provider: &'a Provider,
        caller: &'a Caller,
        handle: &FlowHandle,
        bearer: Option<&SessionId>,
        pass: Option<&Secret>,
    ) -> Result<Self, Error> {
        let mut run = Self::open(provider, caller, handle, still_in_app).await?;
        let is_owner = run.flow.was_started_by(caller)
            || bearer.is_some_and(|id| id.handle().0.digest() == run.flow.digest);
        if !is_owner && (pass.is_none() || pass.map(Secret::digest) != run.flow.pass) {
            let description =
                "Send the session_id as a bearer token, or the cookie from the start of the flow.";
            return Err(AccessDenied.because("flow_of_another_caller", description).into());
        }
        if !run.is_over() {
            return Err(InvalidRequest
                .because("flow_unfinished", "This sign-in still has steps to take.")
                .into());
        }
        run.flow.progress.elsewhere |= !is_owner;
        Ok(run)
    }

    async fn open(
        provider: &'a Provider,
        caller: &'a Caller,
        handle: &FlowHandle,
        admit: impl FnOnce(&Flow) -> Result<(), ProtocolError>,
    ) -> Result<Self, Error> {
        let key = Flow::key_of(&handle.0.digest());
        let (tenant, read) = try_join!(provider.tenant(), provider.table.get::<Flow>(&key))?;
        let read = read.filter(|flow| flow.position != Position::Spent).ok_or_else(expired)?;
        admit(&read)?;
        let client = read.request.still_trusted(provider).await?;
        event::about_client(&client);

        let graph = provider.journey(&read.journey).await?;
        if graph.version != read.version || !variant::includes(&client, &read.journey) {
            return Err(ended("journey_changed").into());
        }

        let mut account: Option<Stored<Account>> = None;
        if let Some(authentication) = &read.progress.authentication {
            let (table, key) = (&provider.table, &authentication.account);
            let (current, stands) =
                try_join!(Account::load(table, key), source_stands(table, key, &read.progress))?;
            event::about_account(account.insert(authentication.check(current).map_err(ended)?));
            if !stands {
                return Err(ended(Lapse::SessionEnded.cause()).into());
            }
        }
        let run = Self::new(provider, tenant, client, caller, read.record.clone(), graph, account);
        run.check_connections().await?;
        Ok(Self { read: Some(read), ..run })
    }
}

/// Whoever was sent the `hostedUrl` signs in for themselves, not for whoever holds the bearer.
fn still_in_app(flow: &Flow) -> Result<(), ProtocolError> {
    match flow.door {
        Door::Api(_) if flow.browser.is_none() => Ok(()),
        Door::Api(_) => Err(ended("flow_taken_by_browser")),
        Door::Hosted | Door::Simplified => Err(ended("flow_of_another_door")),
    }
}

/// A step can change the account, so a flow must not outlast the session that it was signed in by.
async fn source_stands(
    table: &Table,
    account: &AccountKey,
    progress: &Progress,
) -> Result<bool, Outage> {
    match (&progress.session, &progress.api_session) {
        (Some(id), _) => Ok(Session::load(table, account, id).await?.is_some()),
        (None, Some(id)) => ApiSession::exists(table, account, id).await,
        (None, None) => Ok(true),
    }
}
