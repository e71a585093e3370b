//! `/organizations/api/*`: one organization, for its own administrators. Each resource has a file.

mod connection;
mod domains;
mod invitations;
mod members;
mod overview;
mod scim;

use postern_domain::accounts::{Actor, OrganizationAdmin};
use postern_domain::base::failure::Failure;
use postern_domain::base::invalid::Invalid;
use postern_domain::base::params::Params;
use postern_domain::base::scope;
use postern_domain::manage::organizations::OwnOrganization;
use postern_domain::model::organization::Route;
use postern_domain::ports::store::MAX_PAGE_SIZE;
use postern_http::api::Body;
use postern_http::openapi::{Api, Errors, Media, Scheme};
use postern_http::{Request, Response};
use schemars::JsonSchema;
use serde::Deserialize;

use super::CODES;
use super::visit::no_token;
use crate::AdminFunction;

pub const ROOT: &str = "/organizations/api/";

pub const ORGANIZATIONS: Api = Api {
    name: "Organizations",
    description: "What an organization's page can do, for that organization's administrators, and for the provider's.",
    error: Errors::HitKey(CODES),
    security: &[
        Scheme::AccessToken(&[scope::ORGANIZATION]),
        Scheme::AccessToken(&[scope::ADMIN]),
        Scheme::ApiToken,
    ],
    media: &[Media::Json],
    refusals: &[404],
    placeholders: &[
        ("tests/{test}", "The `id` of a test sign-in."),
        ("members/{member+}", "The member's account id, which is the `sub` of their tokens."),
        ("invitations/{invitation}", "The invitation's `id`."),
        ("domains/{domain}", "The domain, as in `acme.example`."),
        ("tokens/{id}", super::scim_shapes::TOKEN_ID),
    ],
    operations: OrganizationOperations::OPERATIONS,
};

postern_http::operations! {
    pub struct OrganizationOperations = [
        overview::GetOwnOrganization,
        connection::GetOwnConnectionUrls,
        connection::CreateOwnConnection,
        connection::GetOwnConnection,
        connection::UpdateOwnConnection,
        connection::DeleteOwnConnection,
        connection::BeginOwnConnectionTest,
        connection::GetOwnConnectionTest,
        members::ListOrganizationMembers,
        members::GetOrganizationMember,
        members::SetOrganizationMemberRoles,
        members::RemoveOrganizationMember,
        invitations::ListOrganizationInvitations,
        invitations::InviteToOrganization,
        invitations::CancelOrganizationInvitation,
        domains::ListOrganizationDomains,
        domains::AddOrganizationDomain,
        domains::VerifyOrganizationDomain,
        domains::RemoveOrganizationDomain,
        scim::GetOrganizationScim,
        scim::MapOrganizationScimGroups,
        scim::CreateOrganizationScimToken,
        scim::RevokeOrganizationScimToken,
        scim::ResyncOrganizationScim,
    ];
}

/// A request whose caller administers the organization that it names.
pub struct Own<'a>(OwnOrganization<'a>);

#[derive(Deserialize, JsonSchema)]
#[expect(dead_code, reason = "`respond` reads it")]
pub struct InOrganization {
    /// The organization's route, as in `acme/emea`.
    organization: Route,
}

#[derive(Deserialize, JsonSchema)]
#[expect(dead_code, reason = "`respond` and `Paging::parse` read them")]
pub struct PageInOrganization {
    /// The organization's route, as in `acme/emea`.
    organization: Route,
    /// The `next` of the page before.
    cursor: Option<String>,
    /// The most items in a page. The default is 50.
    #[schemars(range(min = 1, max = MAX_PAGE_SIZE))]
    limit: Option<usize>,
}

pub async fn respond(function: &AdminFunction, request: &Request) -> Result<Response, Failure> {
    let (provider, found) = (&function.provider, OrganizationOperations::find(request)?);
    let (body, settings) = (Body::json(request)?, &provider.tenant().await?.settings);
    let token = request.bearer().ok_or_else(no_token)?;
    let actor = Actor::of_token_or_app(provider, settings, &token).await?;
    found.check_query(request)?;
    let route = route_in(&request.query()?)?;
    let by = OrganizationAdmin::of(&provider.table, settings, &actor, &route).await?;
    let own = Own(OwnOrganization { provider, by, caller: &request.peer() });
    OrganizationOperations::serve(&own, &found, request, &body).await
}

/// That of an [`InOrganization`].
pub fn route_in(query: &Params) -> Result<Route, Failure> {
    let missing =
        || Invalid::new("send the organization's route in the query parameter `organization`");
    let route = query.get("organization")?.ok_or_else(missing).and_then(Route::parse);
    Ok(route.map_err(|invalid| invalid.of("organization"))?)
}
