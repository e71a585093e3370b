//! Starting a flow, or finding that an earlier sign-in is enough.

use std::sync::Arc;

use super::flow::{Flow, Progress};
use super::variant::{self, Milestone};
use super::{Door, Run, SessionId};
use crate::accounts::registration;
use crate::base::caller::Caller;
use crate::grants::api_session::Bearer;
use crate::model::account::Account;
use crate::model::client::Client;
use crate::model::session::Session;
use crate::ports::store::Stored;
use crate::services::provider::Provider;
use crate::sign_in::request::{AuthorizeRequest, AuthorizeResponse, Callback, Refusal};

pub enum Begun {
    /// No step stood in the way.
    Answered(AuthorizeResponse),
    /// The sign-in goes on at this hosted page.
    Hosted(String),
    /// The app goes on with it, through the Journey-flow API or the simplified client's.
    InApp(SessionId, Callback),
}

/// From the caller's session, if it has one that the request accepts.
pub(crate) async fn begin(
    provider: &Provider,
    client: &Arc<Client>,
    caller: &Caller,
    request: AuthorizeRequest,
    door: Door,
) -> Result<Begun, Refusal> {
    let (mut earlier, tenant) = (None, provider.tenant().await?);
    // Each domain has its own sessions and its own clients.
    let is_at_home = caller
        .issuer
        .as_ref()
        .is_none_or(|here| tenant.settings.is_same_domain(here, tenant.issuer_for(client)));
    if door != Door::Simplified && is_at_home {
        let connections = provider.connections(&tenant.settings);
        earlier = Session::current_among(connections, caller).await?.map(|it| {
            let Session { id, authentication, .. } = it.session;
            (
                it.account,
                Progress {
                    authentication: Some(authentication),
                    session: Some(id),
                    ..Progress::default()
                },
            )
        });
    }
    start(provider, client, caller, request, door, earlier).await
}

/// From a sign-in that a bearer token stands for. What is left to do is done in the hosted pages.
pub(crate) async fn begin_signed_in(
    provider: &Provider,
    client: &Arc<Client>,
    caller: &Caller,
    request: AuthorizeRequest,
    bearer: Bearer,
) -> Result<Begun, Refusal> {
    let progress = Progress {
        authentication: Some(bearer.authentication().clone()),
        api_session: Some(bearer.session_id().to_owned()),
        elsewhere: true,
        ..Progress::default()
    };
    start(provider, client, caller, request, Door::Hosted, Some((bearer.account, progress))).await
}

async fn start(
    provider: &Provider,
    client: &Arc<Client>,
    caller: &Caller,
    request: AuthorizeRequest,
    door: Door,
    earlier: Option<(Stored<Account>, Progress)>,
) -> Result<Begun, Refusal> {
    let (tenant, now, callback) =
        (provider.tenant().await?, provider.now(), request.callback.clone());
    if request.prompt.create && !registration::is_open(&tenant.settings, Some(client)) {
        return Err(callback.refuse(registration::closed()));
    }
    if door == Door::Simplified
        && let Err(refusal) = request.check_password_is_enough(&tenant.settings, client)
    {
        return Err(callback.refuse(refusal));
    }
    let session_id = SessionId::generate()?;
    let handle = match door {
        Door::Hosted => session_id.handle().with_trail_of(&request),
        Door::Api(_) | Door::Simplified => session_id.handle(),
    };
    let mut flow = Flow::new(&handle, request, door, caller, now)?;

    // An app that keeps no cookies has a variant for this flow alone.
    flow.journey =
        variant::choose(client, flow.starter.as_ref().unwrap_or(&flow.digest).as_str()).to_owned();
    let graph = provider.journey(&flow.journey).await?;
    flow.version.clone_from(&graph.version);
    let opens_on = match graph.opening_upstream() {
        Some(id) => provider.connections(&tenant.settings).get(id).await?,
        None => None,
    };
    let opens_on = opens_on.filter(|it| it.serves(client));
    let is_accepted = |(account, progress): &(Stored<Account>, Progress)| {
        progress.authentication.as_ref().is_some_and(|earlier| {
            earlier.is_within(tenant.settings.session_ttl, now)
                && opens_on.as_ref().is_none_or(|it| earlier.came_by(it))
                && flow.request.accepts(client, account, earlier, now)
        })
    };
    let (account, progress) = earlier.filter(is_accepted).unzip();
    flow.progress = progress.unwrap_or_default();
    if door == Door::Hosted && flow.progress.session.is_some() {
        // It is signed in from the start, so it must not be continued anywhere else.
        flow.browser = flow.starter.clone();
    }

    let mut run = Run::new(provider, tenant, client.clone(), caller, flow, graph, account);
    run.advance_to(0).await?;
    match run.step() {
        None => Ok(Begun::Answered(run.answer_at_once().await?)),
        Some(step) if run.flow.request.prompt.none => {
            Err(callback.refuse(step.needs_interaction()))
        }
        Some(_) => {
            variant::count(client, &run.flow.journey, Milestone::Started, now);
            run.save().await?;
            Ok(match door {
                Door::Hosted => Begun::Hosted(run.hosted_url(&handle)),
                Door::Api(_) | Door::Simplified => Begun::InApp(session_id, callback),
            })
        }
    }
}
