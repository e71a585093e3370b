//! The pages that an invitation to an organization opens.

use postern_domain::accounts::organization_invitation::OrganizationInvitation;
use postern_domain::accounts::{Accounts, Owner};
use postern_domain::base::error::Error;
use postern_domain::base::params::Params;
use postern_domain::base::routes;
use postern_domain::model::account::Account;
use postern_domain::model::client::built_in::{ACCOUNT_PAGE, BuiltIn, ORGANIZATION_PAGE};
use postern_domain::sign_in::account_api::AccountApi;
use postern_domain::sign_in::way_back::WayBack;
use postern_http::{Method, Request, Response};

use crate::{invitation_page, token_page};

pub async fn open(api: &AccountApi<'_>, query: &Params) -> Result<OrganizationInvitation, Error> {
    OrganizationInvitation::open(api.table, api.settings, &query.require_secret("token")?).await
}

/// For someone who is not signed in. None if the way on is to sign in.
/// Only that mailbox has the token, so the difference tells a stranger nothing.
pub async fn respond(api: &AccountApi<'_>, request: &Request) -> Result<Option<Response>, Error> {
    let (settings, query) = (api.settings, request.query()?);
    let invitation = open(api, &query).await?;
    let (email, mut problem) = (&invitation.invite.email, None);
    invitation.check(api.table.now(), |_| true)?;
    if !invitation.needs_new_password(api.provider, settings).await? {
        return Ok(None);
    }
    if request.method() == Method::POST {
        let (accounts, sent) = (Accounts::of(api.provider), request.body_params()?);
        match accounts.register_invited(&invitation, api.caller, sent.value("password")).await {
            Ok(account) => {
                let url = match Destination::of(api, &invitation, &account).await? {
                    Destination::App(url) => url,
                    Destination::OwnPage(pages, path) => {
                        pages.sign_in_url(settings, &path, &[("login_hint", email.as_str())])
                    }
                };
                return Ok(Some(Response::redirect(request, &url)));
            }
            Err(failure) => problem = Some(token_page::problem(failure, None)?),
        }
    }
    let screen = invitation_page::screen(settings, &invitation.organization.name, email);
    let (path, token) = (routes::ORGANIZATION_INVITATION, query.require_secret("token")?);
    Ok(Some(token_page::respond(request, settings, &screen, path, &token, problem)))
}

pub async fn accept(
    api: &AccountApi<'_>,
    request: &Request,
    owner: &Owner<'_>,
) -> Result<Response, Error> {
    let invitation = open(api, &request.query()?).await?;
    let account = Accounts::of(api.provider).accept_invitation(owner, &invitation).await?;
    let (Destination::App(url) | Destination::OwnPage(_, url)) =
        Destination::of(api, &invitation, &account).await?;
    Ok(Response::redirect(request, &url))
}

/// Where a new member goes.
enum Destination {
    /// The site of the client that the invitation names.
    App(String),
    /// With its path.
    OwnPage(BuiltIn, String),
}

impl Destination {
    async fn of(
        api: &AccountApi<'_>,
        invitation: &OrganizationInvitation,
        member: &Account,
    ) -> Result<Self, Error> {
        let invite = &invitation.invite;
        if let Some(client) = &invite.client
            && let Some(app) = WayBack::to_client(api.provider, client.as_str(), None).await?
        {
            return Ok(Self::App(app.url));
        }
        Ok(match member.administers(&api.settings.roles, &invite.organization) {
            true => Self::OwnPage(
                ORGANIZATION_PAGE,
                routes::organization_page(invite.organization.as_str()),
            ),
            false => Self::OwnPage(ACCOUNT_PAGE, routes::ACCOUNT.to_owned()),
        })
    }
}
