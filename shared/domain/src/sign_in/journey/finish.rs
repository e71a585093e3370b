//! Ending a flow: the session, the grant and the answer to the client, in one transaction.

use super::flow::{LIFETIME, Position, SessionUse};
use super::variant::{self, Milestone};
use super::{Run, ended, expired};
use crate::accounts::{Accounts, backchannel};
use crate::base::error::ErrorCode::{AccessDenied, LoginRequired};
use crate::base::error::{Error, ProtocolError};
use crate::base::secret::{Secret, random_id};
use crate::grants::Lapse;
use crate::model::access::{check_access, no_access};
use crate::model::account::Account;
use crate::model::authentication::{Authentication, Method};
use crate::model::grant::Grant;
use crate::model::organization::Route;
use crate::model::session::{Session, SessionCookie};
use crate::model::webhook::SignInNote;
use crate::ports::store::{Record, Stored, Write, Written};
use crate::services::event::Entry;
use crate::services::once;
use crate::sign_in::request::AuthorizeResponse;

pub struct Finished {
    pub response: AuthorizeResponse,
    pub cookie: Option<SessionCookie>,
}

/// A session that a sign-in starts, or starts again.
struct Started {
    session: Session,
    cookie: SessionCookie,
    earlier: Option<Stored<Session>>,
}

impl Run<'_> {
    /// Answers the client, with a code or with why there is none. Succeeds once for each flow.
    pub async fn finish(mut self) -> Result<Finished, Error> {
        let (response, started) = match self.verdict()? {
            Err(error) => {
                Entry::failed_sign_in(error.cause).log();
                self.writes.extend(self.beside(None)?);
                (self.request().callback.with_error(error), None)
            }
            Ok(authentication) => {
                let (session, started) = self.session_for(&authentication).await?;
                let (grant, code) = self.request().grant(
                    &self.client,
                    authentication,
                    session,
                    self.provider.now(),
                )?;
                self.writes.push(Write::put(&grant)?);
                self.writes.extend(self.beside(Some(&grant))?);
                self.log_sign_in()?;
                variant::count(
                    &self.client,
                    &self.flow.journey,
                    Milestone::Completed,
                    self.provider.now(),
                );
                (self.request().callback.with_code(code), started)
            }
        };
        let signed_in = self.has_just_signed_in();
        self.flow.position = Position::Spent;
        match &started {
            Some(started) => self.save_with(started).await?,
            None => self.save().await?,
        }
        self.announce_sign_in(signed_in).await;
        Ok(Finished { response, cookie: started.map(|it| it.cookie) })
    }

    /// Lets the later hops of finalizing do without the caller's bearer or cookie.
    pub async fn issue_pass(&mut self) -> Result<Secret, Error> {
        let pass = Secret::generate()?;
        self.flow.pass = Some(pass.digest());
        self.save().await?;
        Ok(pass)
    }

    /// The simplified client's end: past the journey, and with no session.
    pub(crate) async fn finish_by_password(
        mut self,
        account: Stored<Account>,
        organization: Option<Route>,
    ) -> Result<AuthorizeResponse, Error> {
        self.authenticate(account, Method::Password);
        self.flow.request.organization = organization;
        (self.flow.position, self.flow.progress.elsewhere) = (Position::Complete, true);
        Ok(self.finish().await?.response)
    }

    /// For a flow that needed no step, and so was never stored.
    pub(super) async fn answer_at_once(self) -> Result<AuthorizeResponse, Error> {
        let (request, session) = (self.request(), self.flow.progress.session.clone());
        let authentication = match self.verdict()? {
            Ok(authentication) => authentication,
            Err(error) => {
                let _ = self.table().write(&self.beside(None)?).await?;
                return Ok(request.callback.with_error(error));
            }
        };
        let (grant, code) =
            request.grant(&self.client, authentication, session, self.provider.now())?;
        self.log_sign_in()?;
        let writes = [vec![Write::put(&grant)?], self.beside(Some(&grant))?].concat();
        if self.table().write(&writes).await? == Written::Conflict {
            return Err(ended("request_answered_already").into());
        }
        Ok(request.callback.with_code(code))
    }

    /// What is written together with the grant, or with a refusal.
    fn beside(&self, grant: Option<&Grant>) -> Result<Vec<Write>, Error> {
        let now = self.provider.now();
        let decision = self.request().device.as_ref().map(|it| it.decide(grant, now));
        let party = grant.zip(self.account.as_ref()).and_then(|(grant, account)| {
            backchannel::Party::of(&self.client, account, grant, now + self.settings().session_ttl)
        });
        // It is remembered until every other flow that the same `request_uri` began has expired.
        let spent = self.request().request_uri.as_ref();
        let spent = spent.map(|uri| once::first_use(&[uri.as_str()], now + LIFETIME + LIFETIME));
        let all = decision.into_iter().chain(party.map(|it| Write::put(&it))).chain(spent);
        let mut all: Vec<_> = all.collect::<Result<_, _>>()?;
        if let Some((grant, account)) = grant.zip(self.account.as_ref()) {
            let (door, is_sso) = (self.flow.door.name(), !self.flow.progress.fresh);
            all.extend(SignInNote::beside(grant, self.settings(), account, door, is_sso, now)?);
        }
        Ok(all)
    }

    fn log_sign_in(&self) -> Result<(), ProtocolError> {
        let entry =
            Entry::sign_in(self.authentication()?, self.flow.door.name()).account(self.account()?);
        entry.with("single_sign_on", (!self.flow.progress.fresh).then_some(true)).log();
        Ok(())
    }

    /// Whether this request took the last step of a sign-in in which a factor was shown.
    pub(super) fn has_just_signed_in(&self) -> bool {
        self.read.as_ref().is_some_and(|read| read.position != Position::Complete)
            && self.flow.progress.fresh
            && matches!(self.verdict(), Ok(Ok(_)))
    }

    /// Only once the flow is saved, so that of two racing requests one runs the hook.
    pub(super) async fn announce_sign_in(&self, signed_in: bool) {
        if signed_in
            && let (Ok(account), Ok(authentication)) = (self.account(), self.authentication())
        {
            self.lifecycle().after_login(account, authentication).await;
        }
    }

    /// The sign-in, or what to tell the client instead. A flow that is not over has neither.
    fn verdict(&self) -> Result<Result<Authentication, ProtocolError>, ProtocolError> {
        match &self.flow.position {
            Position::Complete => {}
            Position::Denied(reason) => {
                let cause = self.denial.unwrap_or("sign_in_denied");
                return Ok(Err(AccessDenied.because(cause, reason.clone())));
            }
            Position::At(_) | Position::Spent => return Err(expired()),
        }
        let (account, request, authentication) =
            (self.account()?, self.request(), self.authentication()?);
        let check = || {
            request.device.iter().try_for_each(|it| it.require_live(self.provider.now()))?;
            check_access(account, None)?;
            account
                .organization_at(&self.client, request.organization.as_ref())
                .map_err(no_access)?;
            if !request.is_for(account) {
                return Err(LoginRequired.because(
                    "another_account",
                    "Someone other than the requested account signed in.",
                ));
            }
            Ok(authentication.clone())
        };
        Ok(check())
    }

    async fn session_for(
        &self,
        authentication: &Authentication,
    ) -> Result<(Option<String>, Option<Started>), Error> {
        let progress = self.flow.progress.clone();
        if let Some(id) = &progress.session {
            let session = Session::load(self.table(), &authentication.account, id).await?;
            let is_live = |it: &Session| {
                it.authentication.is_within(self.settings().session_ttl, self.provider.now())
            };
            session.filter(is_live).ok_or(ended(Lapse::SessionEnded.cause()))?;
        }
        if let SessionUse::Leave(session) = progress.session_use() {
            return Ok((session, None));
        }
        let own = match Session::shown_by(self.table(), self.caller).await?.map(|it| it.session) {
            Some(other) if other.authentication.account != authentication.account => {
                Accounts::of(self.provider)
                    .end_session(&other.authentication.account, &other.id)
                    .await?;
                None
            }
            own => own,
        };
        // Signing in again keeps the `sid`, so that one logout still reaches every app.
        let id = own.as_ref().map_or_else(random_id, |own| Ok(own.id.clone()))?;
        let (session, cookie) =
            Session::start(id, authentication.clone(), self.caller, self.settings().session_ttl)?;
        Ok((Some(session.id.clone()), Some(Started { session, cookie, earlier: own })))
    }

    /// Conditional, or a sign-in that races a logout would bring the session back.
    async fn save_with(&mut self, started: &Started) -> Result<(), Error> {
        let (Started { session, earlier, .. }, others) = (started, self.writes.clone());
        self.writes.push(Write::over(earlier.as_ref(), session)?);
        let saved = self.save().await;
        // Another tab may have signed in at the same moment.
        if let (Err(Error::Refused(_)), Some(earlier)) = (&saved, earlier)
            && let Some(present) = self.table().get::<Session>(&earlier.key()).await?
            && present.revision != earlier.revision
        {
            self.writes = others;
            self.writes.push(Write::replace(&present, session)?);
            return self.save().await;
        }
        saved
    }
}
