//! A flow while one request works on it: showing its screen, taking a form, moving on.

use std::sync::Arc;

use super::flow::{Flow, Position, Progress, new_challenge};
use super::screen::{RESET, Screen, Widget};
use super::steps::{Entry, Exit, Stage, Stop, Submission};
use super::{ANSWER, Door, Fields, FlowHandle, Problem, Services, expired, raced};
use crate::accounts::{Accounts, Owner};
use crate::base::caller::Caller;
use crate::base::error::{Error, ProtocolError};
use crate::base::params::with_query;
use crate::base::secret::Secret;
use crate::base::{locale, routes};
use crate::model::account::Account;
use crate::model::authentication::{Authentication, Method};
use crate::model::client::Client;
use crate::model::journey::{Graph, Node, Step};
use crate::model::second_factor::Need;
use crate::model::settings::Settings;
use crate::model::upstream::Connections;
use crate::ports::store::{Stored, Table, Write, Written};
use crate::ports::webauthn::Ceremony;
use crate::services::event;
use crate::services::provider::{Provider, Tenant};
use crate::sign_in::lifecycle::{self, Lifecycle};
use crate::sign_in::request::AuthorizeRequest;

pub struct Run<'a> {
    pub(super) provider: &'a Provider,
    pub(super) tenant: Arc<Tenant>,
    pub(super) client: Arc<Client>,
    pub(super) caller: &'a Caller,
    /// The one that this request came through.
    pub(super) door: Door,
    pub(super) flow: Flow,
    /// Present once the flow has an authentication.
    pub(super) account: Option<Stored<Account>>,
    /// Saved together with the flow.
    pub(super) writes: Vec<Write>,
    /// The cause, if it was this request that ended the flow in a refusal.
    pub(super) denial: Option<&'static str>,
    pub(super) graph: Arc<Graph>,
    pub(super) read: Option<Stored<Flow>>,
    /// Known in the hosted pages alone.
    pub(super) handle: Option<FlowHandle>,
    /// The upstream page that the form just accepted leads to.
    pub(super) away: Option<String>,
}

impl<'a> Run<'a> {
    pub(super) fn new(
        provider: &'a Provider,
        tenant: Arc<Tenant>,
        client: Arc<Client>,
        caller: &'a Caller,
        flow: Flow,
        graph: Arc<Graph>,
        account: Option<Stored<Account>>,
    ) -> Self {
        locale::prefer(flow.request.ui_locales.as_deref().unwrap_or_default());
        let door = flow.door;
        Self {
            provider,
            tenant,
            client,
            caller,
            door,
            flow,
            account,
            writes: Vec::new(),
            denial: None,
            graph,
            read: None,
            handle: None,
            away: None,
        }
    }

    pub fn client(&self) -> &Arc<Client> {
        &self.client
    }

    pub fn request(&self) -> &AuthorizeRequest {
        &self.flow.request
    }

    pub fn settings(&self) -> &Settings {
        &self.tenant.settings
    }

    pub fn table(&self) -> &'a Table {
        &self.provider.table
    }

    pub(crate) fn lifecycle(&self) -> Lifecycle<'_> {
        let (client, scopes) = (Some(&*self.client), Some(&self.request().scopes));
        Lifecycle {
            provider: self.provider,
            settings: self.settings(),
            client,
            caller: self.caller,
            scopes,
        }
    }

    pub(super) fn connections(&self) -> Connections<'_> {
        self.provider.connections(self.settings())
    }

    pub fn door(&self) -> Door {
        self.door
    }

    /// Whether all that is left is to answer the client.
    pub fn is_over(&self) -> bool {
        matches!(self.flow.position, Position::Complete | Position::Denied(_))
    }

    /// For the log.
    pub fn denial(&self) -> Option<&'static str> {
        self.denial
    }

    /// Whether an app must leave the present step to the hosted pages.
    pub fn needs_browser(&self) -> bool {
        let is_upstream = matches!(self.flow.progress.stage, Some(Stage::Upstream(_)));
        self.door != Door::Hosted
            && (is_upstream || matches!(self.step(), Some(Step::Verification(..))))
    }

    /// Where to send the browser, if the form just accepted leads away from the provider.
    pub fn departure(&self, handle: &FlowHandle) -> Result<Option<String>, ProtocolError> {
        match (self.step(), &self.flow.progress.stage) {
            (Some(Step::Verification(_, it)), Some(Stage::AtVerifier(nonce))) => {
                it.departure(self, handle, nonce).map(Some)
            }
            _ => Ok(self.away.clone()),
        }
    }

    pub fn hosted_url(&self, handle: &FlowHandle) -> String {
        self.url(routes::LOGIN, handle)
    }

    /// One of the provider's routes, for this flow.
    pub fn url(&self, route: &str, handle: &FlowHandle) -> String {
        with_query(&self.request().callback.issuer().url(route), [("flow", handle.0.expose())])
    }

    pub async fn screen(&self, services: &Services) -> Result<Screen, Error> {
        match self.step() {
            Some(step) => step.screen(self, services).await,
            // An app got this far and then opened the `hostedUrl`.
            None => Ok(Screen::new("genericResult", "That is all")
                .form("genericResult", [Widget::primary("Back to the app")])),
        }
    }

    /// From now on only this browser can go on with the flow.
    pub fn bind_to_browser(&mut self) {
        if self.flow.browser.is_none() && self.account.is_some() {
            self.flow.progress.elsewhere |= !self.flow.was_started_by(self.caller);
        }
        self.flow.browser = self.caller.browser.as_ref().map(Secret::digest);
    }

    /// Moves the flow on, in memory: save or finish it. With a problem, it stays where it is.
    /// It takes only a form that is on the present screen, so no step is skipped or repeated.
    pub async fn submit(
        &mut self,
        services: &Services,
        form: &str,
        fields: &Fields,
    ) -> Result<Option<Problem>, Error> {
        let is_answer =
            form == ANSWER && self.flow.progress.stage.as_ref().is_some_and(Stage::awaits_answer);
        if self.needs_browser()
            || !(is_answer
                || self.screen(services).await?.forms.iter().any(|offered| offered.id == form))
        {
            return Ok(Some(Problem::stale()));
        }
        let Some(Node { step, next }) = self.node().cloned() else { return Ok(None) };
        if form == RESET {
            self.flow.request.login_hint = None;
            self.forget_sign_in();
            self.advance_to(0).await?;
            return Ok(None);
        }
        match step.submit(self, &Submission { services, form, fields }).await {
            Ok(Exit::Done) => {
                self.connect_identity(services).await?;
                self.advance_to(next).await?;
            }
            Ok(Exit::Stay(stage)) => self.flow.progress.stage = Some(stage),
            Ok(Exit::Back) => self.flow.progress.stage = None,
            Ok(Exit::Deny(error)) => self.deny(&error),
            Ok(Exit::SignInAgain) => {
                self.sign_in_again()?;
                self.advance_to(0).await?;
            }
            Err(Stop::Failed(Error::Refused(error))) if lifecycle::is_denial(&error) => {
                self.deny(&error)
            }
            Err(Stop::Problem(problem)) => return Ok(Some(problem)),
            Err(Stop::Failed(error)) => return Err(error),
        }
        self.flow.challenge = new_challenge()?;
        Ok(None)
    }

    /// One conditional write, so that of two racing submissions only one counts.
    pub async fn save(&mut self) -> Result<(), Error> {
        let mut writes = std::mem::take(&mut self.writes);
        writes.push(Write::over(self.read.as_ref(), &self.flow)?);
        match self.table().write(&writes).await? {
            Written::Applied => {
                self.announce_sign_in(self.has_just_signed_in()).await;
                Ok(())
            }
            Written::Conflict => Err(raced().into()),
        }
    }

    pub(super) fn step(&self) -> Option<&Step> {
        self.node().map(|node| &node.step)
    }

    /// The account, for steps that come after signing in.
    pub(super) fn account(&self) -> Result<&Stored<Account>, ProtocolError> {
        self.account.as_ref().ok_or_else(expired)
    }

    pub(super) fn authentication(&self) -> Result<&Authentication, ProtocolError> {
        self.flow.progress.authentication.as_ref().ok_or_else(expired)
    }

    pub(super) fn owner(&self) -> Result<Owner<'_>, ProtocolError> {
        Owner::new(self.account()?, self.authentication()?)
    }

    pub(super) fn accounts<'s>(&'s self, services: &'s Services) -> Accounts<'s> {
        Accounts::of(self.provider).mailing_by(&*services.mailer)
    }

    pub(super) fn need(&self) -> Need {
        self.request().need(self.settings(), &self.client)
    }

    /// None where there can be no passkeys.
    pub(super) fn ceremony(&self) -> Option<Ceremony> {
        let callback = &self.request().callback;
        let mut ceremony = Ceremony::new(
            self.settings(),
            callback.issuer(),
            Some(&self.client),
            &self.flow.challenge,
        )?;
        // On a loopback address, the port is known only now.
        ceremony
            .origins
            .extend(callback.redirect_uri().origin().filter(|it| self.client.allows_origin(it)));
        Some(ceremony)
    }

    pub(super) fn authenticate(&mut self, account: Stored<Account>, method: Method) {
        event::about_account(&account);
        let progress = &mut self.flow.progress;
        progress.authentication = Some(Authentication::new(&account, method, self.provider.now()));
        (progress.fresh, self.account) = (true, Some(account));
    }

    pub(super) fn add_factor(&mut self, method: Method) {
        let (progress, now) = (&mut self.flow.progress, self.provider.now());
        progress.authentication =
            progress.authentication.take().map(|earlier| earlier.and(method, now));
        progress.fresh = true;
    }

    /// Goes to a step, and on past every one that has nothing to ask.
    pub(super) async fn advance_to(&mut self, mut index: usize) -> Result<(), Error> {
        let graph = self.graph.clone();
        while let Some(Node { step, next }) = graph.node(index) {
            (self.flow.position, self.flow.progress.stage) = (Position::At(index), None);
            match step.enter(self).await? {
                Entry::Ask(stage) => {
                    self.flow.progress.stage = stage;
                    return Ok(());
                }
                Entry::Deny(error) => {
                    self.deny(&error);
                    return Ok(());
                }
                Entry::Pass => index = *next,
                Entry::Jump(to) => index = to,
                Entry::SignInAgain => {
                    self.sign_in_again()?;
                    index = 0;
                }
            }
        }
        (self.flow.position, self.flow.progress.stage) = (Position::Complete, None);
        Ok(())
    }

    fn node(&self) -> Option<&Node> {
        let Position::At(index) = self.flow.position else { return None };
        self.graph.node(index)
    }

    fn deny(&mut self, error: &ProtocolError) {
        self.denial = Some(error.cause);
        (self.flow.position, self.flow.progress.stage) =
            (Position::Denied(error.description.to_string()), None);
    }

    fn sign_in_again(&mut self) -> Result<(), ProtocolError> {
        self.flow.request.login_hint = Some(self.account()?.label().to_owned());
        self.forget_sign_in();
        Ok(())
    }

    fn forget_sign_in(&mut self) {
        (self.flow.progress, self.account) = (Progress::default(), None);
        self.flow.restarted = true;
    }
}
