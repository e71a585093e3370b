//! The hosted door to the journey engine: each screen as a page, each form as a POST.

mod visit;

use postern_aws::Aws;
use postern_domain::base::error::{Error, ProtocolError};
use postern_domain::base::params::with_query;
use postern_domain::base::routes;
use postern_domain::base::secret::Secret;
use postern_domain::model::settings::Settings;
use postern_domain::services::provider::Provider;
use postern_domain::sign_in::journey::{FlowHandle, Services};
use postern_domain::sign_in::upstream::trial::{Next, Trial};
use postern_http::{Handler, Method, Request, Response};
use postern_outbound::GuardedClient;
use postern_pages::{Page, error_page, message};

use self::visit::Visit;

pub struct Login {
    provider: Provider,
    services: Services,
}

impl Login {
    pub fn new(aws: &Aws) -> Self {
        Self {
            provider: aws
                .provider()
                .with_scripts(postern_scripts::scripts(aws.kms()))
                .with_signer(aws.kms())
                .with_outbound(GuardedClient::from_env()),
            services: aws.journey_services(postern_passkeys::Verifier),
        }
    }
}

impl Handler for Login {
    const NAME: &'static str = "login";

    fn event_log(&self) -> Option<&Provider> {
        Some(&self.provider)
    }

    async fn handle(&self, request: &Request) -> Result<Response, Error> {
        if let Some(refusal) = Response::unless_method(self, request, &[Method::GET, Method::POST])
        {
            return Ok(refusal);
        }
        let settings = &self.provider.tenant().await?.settings;
        let handle = match Arrival::of(request) {
            Ok(Arrival::Flow(handle)) => handle,
            Ok(Arrival::Passing(url)) => return Ok(Response::redirect(request, &url)),
            Ok(Arrival::Trial(id)) => return self.trial(request, settings, id).await,
            Err(refusal) => return Ok(error_page(settings, &refusal.into(), None)),
        };
        let visit = Visit::new(self, settings, request, &handle);
        match visit.answer().await {
            Ok(response) => Ok(response),
            Err(outage @ Error::Outage(_)) => Ok(error_page(settings, &outage, None)),
            // The flow's page says how things stand now, and can be reloaded.
            Err(Error::Refused(refusal)) if visit.page_can_explain(&refusal) => {
                Ok(Response::redirect(request, &visit.page).because(refusal.cause))
            }
            Err(error) => Ok(error_page(settings, &error, handle.way_back(&self.provider).await?)),
        }
    }

    fn refuse(&self, error: &Error) -> Response {
        postern_pages::error(error)
    }
}

impl Login {
    async fn trial(
        &self,
        request: &Request,
        settings: &Settings,
        id: &str,
    ) -> Result<Response, Error> {
        let (vault, query) = (&*self.services.vault, request.query()?);
        Ok(match Box::pin(Trial::visit(&self.provider, vault, id, &query)).await {
            Ok(Next::Go(url)) => Response::redirect(request, &url),
            Ok(Next::Done) => {
                message(&Page::of(settings, "The test is finished"), &["Nobody was signed in."])
            }
            Err(error) => error_page(settings, &error, None),
        })
    }
}

enum Arrival<'a> {
    Flow(FlowHandle),
    /// A test sign-in at the connection with this id.
    Trial(&'a str),
    /// On its way to this URL.
    Passing(String),
}

impl<'a> Arrival<'a> {
    fn of(request: &'a Request) -> Result<Self, ProtocolError> {
        let (query, is_post) = (request.query()?, request.method() == Method::POST);
        match request.path().strip_prefix(routes::UPSTREAM_CALLBACK) {
            // Another site's POST comes without cookies. The GET that follows has them.
            Some(_) if is_post => {
                let sent = request.body_params()?;
                let answer =
                    sent.iter().filter(|(name, _)| ["code", "state", "error"].contains(name));
                Ok(Self::Passing(with_query(request.path(), answer)))
            }
            Some(id) if Trial::is_meant_by(&query) => Ok(Self::Trial(id)),
            Some(_) => {
                let handle = query.require("state")?.split('.').next().unwrap_or_default();
                Ok(Self::Flow(FlowHandle(Secret::new(handle))))
            }
            // Cognito takes an authorization request at this path too.
            None if !is_post && query.has("client_id") && !query.has("flow") => {
                Ok(Self::Passing(with_query(routes::AUTHORIZE, query.iter())))
            }
            None => Ok(Self::Flow(FlowHandle(query.require_secret("flow")?))),
        }
    }
}
