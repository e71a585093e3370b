//! The admin API, HitKey's projects, the console, and organizations' own page and API.

mod api;
mod connection_page;
mod console;
mod organization_page;
mod pages;
mod role_fields;

use postern_aws::{Aws, Kms, Ses};
use postern_domain::base::error::Error;
use postern_domain::base::{locale, routes};
use postern_domain::services::provider::Provider;
use postern_http::{Handler, Request, Response};
use postern_outbound::GuardedClient;

pub use self::api::{APIS, document};

pub struct AdminFunction {
    provider: Provider,
    mailer: Ses,
    vault: Kms,
}

impl AdminFunction {
    pub fn new(aws: &Aws) -> Self {
        Self {
            provider: aws
                .provider()
                .with_scripts(postern_scripts::scripts(aws.kms()))
                .with_outbound(GuardedClient::from_env())
                .with_vault(aws.kms())
                .with_signer(aws.kms())
                .with_mailer(aws.ses()),
            mailer: aws.ses(),
            vault: aws.kms(),
        }
    }
}

impl Handler for AdminFunction {
    const NAME: &'static str = "admin";
    const OPEN_TO_ANY_ORIGIN: bool = true;
    const PAGES: &[&str] = &[routes::CONSOLE, routes::ORGANIZATIONS];
    const APIS: &[&str] = &[api::ROOT, api::ORGANIZATIONS_ROOT];

    fn event_log(&self) -> Option<&Provider> {
        Some(&self.provider)
    }

    async fn handle(&self, request: &Request) -> Result<Response, Error> {
        // The console is English only, and an invitation is not for the person who sends it.
        locale::prefer("en");
        let path = request.path();
        if path.starts_with(routes::CONSOLE) && !path.starts_with(api::ROOT) {
            return Ok(Box::pin(console::respond(self, request))
                .await
                .unwrap_or_else(|error| postern_pages::error(&error)));
        }
        if path.starts_with(routes::ORGANIZATIONS) && !path.starts_with(api::ORGANIZATIONS_ROOT) {
            return Ok(Box::pin(organization_page::respond(self, request))
                .await
                .unwrap_or_else(|error| postern_pages::error(&error)));
        }
        Ok(Box::pin(api::respond(self, request))
            .await
            .unwrap_or_else(|failure| api::refuse(&failure)))
    }

    fn refuse(&self, error: &Error) -> Response {
        api::refuse(&error.clone().into())
    }
}
