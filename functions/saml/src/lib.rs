//! SAML 2.0: each connection's metadata, request and assertion consumer service. No other function
//! links an XML parser.

mod xml;

use postern_aws::Aws;
use postern_domain::base::error::Error;
use postern_domain::base::routes;
use postern_domain::ports::saml::Delivery;
use postern_domain::services::provider::Provider;
use postern_domain::sign_in::upstream::saml::SamlEndpoints;
use postern_http::{Handler, Method, Request, Response};
use postern_outbound::GuardedClient;
use postern_pages::{Onward, Page};

pub struct SamlFunction(SamlEndpoints);

impl SamlFunction {
    pub fn new(aws: &Aws) -> Self {
        let provider = aws.provider().with_outbound(GuardedClient::from_env());
        Self(SamlEndpoints::new(provider, xml::Library))
    }

    async fn start(&self, request: &Request, id: &str) -> Result<Response, Error> {
        Ok(match self.0.start(id, request.host(), &request.query()?).await? {
            Delivery::Redirect(url) => Response::redirect(request, &url),
            Delivery::Post { url, fields } => {
                let onward = Onward {
                    text: "You are on your way to your organization's sign-in.",
                    action: &url,
                    fields: fields.iter().map(|(name, value)| (&**name, &**value)).collect(),
                    button: "Continue",
                    automatic: true,
                };
                Page::of(&self.0.provider.tenant().await?.settings, "Sign in").respond(&onward)
            }
        })
    }
}

impl Handler for SamlFunction {
    const NAME: &'static str = "saml";

    fn event_log(&self) -> Option<&Provider> {
        Some(&self.0.provider)
    }

    async fn handle(&self, request: &Request) -> Result<Response, Error> {
        let path = request.path().strip_prefix(routes::SAML).unwrap_or_default();
        let (id, endpoint) = path.split_once('/').unwrap_or_default();
        let method = if endpoint == "acs" { Method::POST } else { Method::GET };
        if let Some(refusal) = Response::unless_method(self, request, &[method]) {
            return Ok(refusal);
        }
        match endpoint {
            "metadata" => {
                Ok(Response::ok("application/samlmetadata+xml", self.0.metadata(id).await?))
            }
            "start" => self.start(request, id).await,
            "acs" => {
                Ok(Response::redirect(request, &self.0.consume(id, &request.body_params()?).await?))
            }
            _ => Err(Response::not_found()),
        }
    }

    fn refuse(&self, error: &Error) -> Response {
        postern_pages::error(error)
    }
}
