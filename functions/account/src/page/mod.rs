//! The account page: what a signed-in browser can see and change of its own account.

mod changes;
mod sections;

use postern_domain::accounts::Fresh;
use postern_domain::base::error::{Error, ProtocolError};
use postern_domain::base::routes;
use postern_domain::model::account::Account;
use postern_domain::model::client::built_in::ACCOUNT_PAGE;
use postern_domain::model::settings::Settings;
use postern_domain::ports::store::Stored;
use postern_domain::services::event;
use postern_domain::sign_in::account_api::AccountApi;
use postern_http::{Request, Response};
use postern_pages::workspace::{Link, Workspace};
use postern_pages::{Page, Visit, message};

use crate::{invitation_page, organization_invitation_page};

const MENU: [(&str, &str); 4] = [
    ("/account", "Profile"),
    ("/account/security", "Security"),
    ("/account/sessions", "Sessions and apps"),
    ("/account/data", "Your data"),
];

struct Own<'a> {
    api: &'a AccountApi<'a>,
    request: &'a Request,
    visit: &'a Visit,
}

pub async fn respond(api: &AccountApi<'_>, request: &Request) -> Result<Response, Error> {
    let visit = match Visit::open(api.table, api.settings, request, ACCOUNT_PAGE).await? {
        Ok(visit) => visit,
        Err(sign_in) if request.path() == routes::INVITATION => {
            return Ok(invitation_page::respond(api, request).await?.unwrap_or(sign_in));
        }
        Err(sign_in)
            if request.path() == routes::ORGANIZATION_INVITATION
                && request.query()?.has("token") =>
        {
            return Ok(organization_invitation_page::respond(api, request)
                .await?
                .unwrap_or(sign_in));
        }
        Err(_) if request.path() == routes::ACCOUNT_DELETED => return Ok(deleted(api.settings)),
        Err(elsewhere) => return Ok(elsewhere),
    };
    event::about_account(&visit.signed_in.account);
    let own = Own { api: &AccountApi { caller: &visit.caller, ..*api }, request, visit: &visit };
    let Some(sent) = &visit.sent else { return Ok(own.show(own.page().await?)) };
    let failure = match Box::pin(own.change(sent)).await {
        Ok(response) => return Ok(response),
        Err(failure) => failure,
    };
    match Workspace::redirect_with_failure(request, api.settings, &visit, &failure) {
        Some(redirect) => Ok(redirect),
        None => Ok(own.page().await?.refuse(api.settings, &visit, &own.menu(), failure)),
    }
}

fn deleted(settings: &Settings) -> Response {
    message(&Page::of(settings, "Your account is deleted"), &["You can close this tab."])
}

impl Own<'_> {
    fn account(&self) -> &Stored<Account> {
        &self.visit.signed_in.account
    }

    fn fresh(&self) -> Result<Fresh<'_>, ProtocolError> {
        Fresh::of(&self.visit.signed_in, self.api.table.now())
    }

    fn sign_in_url(&self, prompt: &str) -> String {
        self.visit.sign_in_again(self.api.settings, ACCOUNT_PAGE, prompt)
    }

    fn show(&self, page: Workspace) -> Response {
        page.respond_to(self.request, self.api.settings, self.visit, &self.menu())
    }

    fn menu(&self) -> [Link; 4] {
        MENU.map(|(href, label)| Link {
            label: label.into(),
            href: href.to_owned(),
            is_current: href == self.request.path(),
        })
    }
}
