//! HitKey's account API, `/auth/*`.

mod calls;
mod invitation_page;
mod organization_invitation_page;
mod page;
mod reset_page;
mod token_page;

use postern_aws::{Aws, Kms, Ses};
use postern_domain::base::error::Error;
use postern_domain::base::failure::Failure;
use postern_domain::base::routes;
use postern_domain::services::provider::Provider;
use postern_domain::sign_in::account_api::AccountApi;
use postern_http::catalog::account::CODES;
use postern_http::{Handler, Request, Response, api};
use postern_outbound::GuardedClient;
use postern_pages::error_page;

use self::calls::Call;

pub struct AccountFunction {
    provider: Provider,
    mailer: Ses,
    vault: Kms,
}

impl AccountFunction {
    pub fn new(aws: &Aws) -> Self {
        Self {
            provider: aws
                .provider()
                .with_scripts(postern_scripts::scripts(aws.kms()))
                .with_outbound(GuardedClient::from_env())
                .with_signer(aws.kms()),
            mailer: aws.ses(),
            vault: aws.kms(),
        }
    }
}

impl Handler for AccountFunction {
    const NAME: &'static str = "account";
    const OPEN_TO_ANY_ORIGIN: bool = true;
    const PAGES: &[&str] = &[routes::ACCOUNT];

    fn event_log(&self) -> Option<&Provider> {
        Some(&self.provider)
    }

    async fn handle(&self, request: &Request) -> Result<Response, Error> {
        let (provider, tenant) = (&self.provider, self.provider.tenant().await?);
        let (settings, caller) =
            (&tenant.settings, request.guesser(tenant.issuer_at(request.host())));

        let api = AccountApi {
            provider,
            table: &provider.table,
            settings,
            caller: &caller,
            mailer: &self.mailer,
            vault: &self.vault,
        };
        if request.path().starts_with(routes::ACCOUNT) {
            return Ok(Box::pin(page::respond(&api, request))
                .await
                .unwrap_or_else(|error| error_page(settings, &error, None)));
        }
        if !settings.account_api || !request.path().starts_with("/auth/") {
            return Err(Response::not_found());
        }
        if reset_page::is_wanted(request)? {
            return Ok(reset_page::respond(&api, request)
                .await
                .unwrap_or_else(|error| error_page(settings, &error, None)));
        }
        let response = Call { api, request }.answer().await;
        Ok(response.unwrap_or_else(|failure| api::refusal(&failure, CODES)))
    }

    fn refuse(&self, error: &Error) -> Response {
        api::refusal(&Failure::Other(error.clone()), CODES)
    }
}
