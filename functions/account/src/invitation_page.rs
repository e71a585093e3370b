//! The page that an invitation opens for someone who has no account yet.

use postern_domain::accounts::directory::{self, Addressee};
use postern_domain::accounts::invitation::Invitation;
use postern_domain::base::error::Error;
use postern_domain::base::identifier::Email;
use postern_domain::base::routes;
use postern_domain::base::text::Text;
use postern_domain::model::client::built_in::ACCOUNT_PAGE;
use postern_domain::model::settings::Settings;
use postern_domain::sign_in::account_api::AccountApi;
use postern_domain::sign_in::journey::screen::{Screen, Widget};
use postern_http::{Method, Request, Response};

use crate::token_page;

/// None if the invited address has an account, or may not get one, so that the way on is to sign in.
/// Only that mailbox has the token, so the difference tells a stranger nothing.
pub async fn respond(api: &AccountApi<'_>, request: &Request) -> Result<Option<Response>, Error> {
    let (settings, token) = (api.settings, request.query()?.require_secret("token")?);
    let invitation = Invitation::open(api.table, &token).await?;
    let (email, mut problem) = (&invitation.invite.email, None);
    if !invitation.opens_registration(settings)
        || !matches!(directory::addressee(api.table, email).await?, Addressee::Nobody)
    {
        return Ok(None);
    }
    invitation.check(api.table.now(), |_| true)?;
    if request.method() == Method::POST {
        match invitation
            .register(api.table, settings, api.caller, request.body_params()?.value("password"))
            .await
        {
            Ok(_) => {
                let own_page = || {
                    ACCOUNT_PAGE.sign_in_url(
                        settings,
                        routes::ACCOUNT,
                        &[("login_hint", email.as_str())],
                    )
                };
                return Ok(Some(Response::redirect(
                    request,
                    &invitation.invite.redirect_url.clone().unwrap_or_else(own_page),
                )));
            }
            Err(failure) => problem = Some(token_page::problem(failure, None)?),
        }
    }
    let screen = screen(settings, &invitation.project.name, email);
    Ok(Some(token_page::respond(request, settings, &screen, routes::INVITATION, &token, problem)))
}

/// Asks for the password of the account that will join an application or an organization.
pub fn screen(settings: &Settings, to_join: &str, email: &Email) -> Screen {
    let mut screen =
        Screen::new_password(settings, "passwordEnroll", "You are invited", "Create account");
    let purpose = Text::new("To join {project}, choose a password for your new account.")
        .with("project", to_join);
    if let Some(form) = screen.forms.first_mut() {
        form.widgets.insert(0, Widget::paragraph("purpose", purpose));
    }
    screen.form("identity", [Widget::Identity(email.to_string())])
}
