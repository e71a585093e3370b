//! One request about a flow. A form is answered by a redirect, so that Back and reload repeat nothing.

use postern_domain::base::caller::Caller;
use postern_domain::base::error::{Error, ErrorCode, ProtocolError};
use postern_domain::base::issuer::Issuer;
use postern_domain::base::params::with_query;
use postern_domain::base::routes;
use postern_domain::base::secret::{Digest, Secret};
use postern_domain::model::settings::Settings;
use postern_domain::sign_in::journey::screen::RESEND;
use postern_domain::sign_in::journey::{self, ANSWER, Fields, FlowHandle, Problem, Run};
use postern_http::{Method, Request, Response, StatusCode, cookies};
use postern_pages::{ScreenPage, authorize_response};

use crate::Login;

/// In the query of the page that follows a request for another mail.
const RESENT: &str = "resent";

pub struct Visit<'a> {
    login: &'a Login,
    settings: &'a Settings,
    issuer: &'a Issuer,
    request: &'a Request,
    handle: &'a FlowHandle,
    /// The path and query of the flow's page, to which its forms post.
    pub page: String,
}

impl<'a> Visit<'a> {
    pub fn new(
        login: &'a Login,
        settings: &'a Settings,
        request: &'a Request,
        handle: &'a FlowHandle,
    ) -> Self {
        let page = with_query(routes::LOGIN, [("flow", handle.0.expose())]);
        Self { login, settings, issuer: settings.issuer_at(request.host()), request, handle, page }
    }

    pub async fn answer(&self) -> Result<Response, Error> {
        let Self { request, issuer, .. } = *self;
        let mut caller = request.caller(issuer);
        let new_cookie = cookies::ensure_browser(issuer, &mut caller)?;
        let csrf = csrf_token(&caller, self.handle);
        let run = Run::open_hosted(&self.login.provider, &caller, self.handle).await?;
        Ok(self.go_on(run, &csrf).await?.cookies(new_cookie))
    }

    /// Whether a browser's form was refused only because it came too late, as a second click does.
    pub fn page_can_explain(&self, refusal: &ProtocolError) -> bool {
        self.request.is_posted_by_a_browser() && journey::is_overtaken(refusal)
    }

    async fn go_on(&self, mut run: Run<'_>, csrf: &Digest) -> Result<Response, Error> {
        let (request, params) = (self.request, self.request.params()?);
        let upstream = request.path().strip_prefix(routes::UPSTREAM_CALLBACK);
        let is_post = request.method() == Method::POST;
        let is_genuine = params.get("csrf")?.is_some_and(|sent| csrf.matches(sent))
            && !request.is_from_another_site(self.issuer);
        let form = match is_post {
            true if !is_genuine => return self.refuse_forgery(&run, csrf).await,
            true => params.get("form")?.unwrap_or_default(),
            // A verifier's or an upstream's answer comes by redirect, and proves itself.
            false if upstream.is_some() || params.has(ANSWER) => ANSWER,
            false if let Some(form) = run.foregone_form() => form,
            false => {
                let (screen, none) = (run.screen(&self.login.services).await?, Fields::default());
                let notice = params.has(RESENT).then_some("A new mail is on its way.");
                let page = ScreenPage { notice, ..self.page_of(&screen, csrf, None, &none) };
                return Ok(page.respond_to(request, self.settings));
            }
        };

        let fields = Fields::from(&params).with("upstream", upstream.unwrap_or_default());
        run.bind_to_browser();
        let Some(problem) = run.submit(&self.login.services, form, &fields).await? else {
            return self.move_on(run, form).await;
        };
        let fields = if is_post { fields } else { Fields::default() };
        let screen = run.screen(&self.login.services).await?;
        let page = self.page_of(&screen, csrf, Some(&problem), &fields);
        let redirect = page.redirect_with_problem(request, self.settings);
        Ok(redirect.unwrap_or_else(|| with_status(page.respond(self.settings), &problem)))
    }

    async fn move_on(&self, mut run: Run<'_>, form: &str) -> Result<Response, Error> {
        if run.is_over() {
            let finished = run.finish().await?;
            return Ok(authorize_response(self.request, &finished.response)
                .cookies(cookies::session(self.issuer, finished.cookie)));
        }
        run.save().await?;
        let next_page = || with_query(&self.page, (form == RESEND).then_some((RESENT, "1")));
        Ok(Response::redirect(self.request, &run.departure(self.handle)?.unwrap_or_else(next_page)))
    }

    /// Not by a redirect, as the likely cause is a browser that keeps no cookies.
    async fn refuse_forgery(&self, run: &Run<'_>, csrf: &Digest) -> Result<Response, Error> {
        let text = "We could not check that form. Allow cookies for this site, and try again.";
        let (problem, none) = (Problem::general("csrf_mismatch", text), Fields::default());
        let screen = run.screen(&self.login.services).await?;
        let page = self.page_of(&screen, csrf, Some(&problem), &none).respond(self.settings);
        Ok(page.because(problem.cause).status(StatusCode::FORBIDDEN))
    }

    fn page_of<'p>(
        &'p self,
        screen: &'p journey::screen::Screen,
        csrf: &'p Digest,
        problem: Option<&'p Problem>,
        fields: &'p Fields,
    ) -> ScreenPage<'p> {
        let (action, csrf) = (&self.page, csrf.as_str());
        ScreenPage { screen, action, csrf, problem, notice: None, fields }
    }
}

/// Only a page that we served to this browser, for this flow, can know it.
fn csrf_token(caller: &Caller, handle: &FlowHandle) -> Digest {
    let browser = caller.browser.as_ref().map(Secret::expose).unwrap_or_default();
    Digest::of(format!("csrf {browser} {}", handle.0.expose()))
}

/// A mistake in a field is an ordinary page; a throttled form is not.
fn with_status(response: Response, problem: &Problem) -> Response {
    match problem.code {
        ErrorCode::TooManyRequests(_) => {
            response.failed(&problem.code.because(problem.cause, "").into())
        }
        _ => response.because(problem.cause),
    }
}
