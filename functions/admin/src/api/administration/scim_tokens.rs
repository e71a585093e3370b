//! `/admin/api/scim-tokens`.

use postern_domain::accounts::OrganizationAdmin;
use postern_domain::base::failure::Failure;
use postern_domain::base::params::Params;
use postern_domain::manage::organizations::OwnOrganization;
use postern_domain::model::organization::Route;
use postern_http::api::fields::Message;
use postern_http::openapi::{Answered, Created, Endpoint, Input, Json, Nothing, Serve};
use schemars::JsonSchema;
use serde::Deserialize;

use super::Administration;
use crate::api::organizations::{InOrganization, route_in};
use crate::api::scim_shapes::{NewScimToken, ScimToken};
use crate::api::shapes::{DONE, List};

/// List an organization's SCIM tokens.
#[derive(JsonSchema)]
pub struct ListScimTokens;

impl Endpoint for ListScimTokens {
    const ROUTE: &'static str = "GET /admin/api/scim-tokens";
    const REFUSALS: &'static [u16] = &[404];
    type Query = InOrganization;
    type Body = Nothing;
    type Answer = Json<List<ScimToken>>;
}

impl Serve<ListScimTokens> for Administration<'_> {
    async fn serve(&self, input: Input<'_, ListScimTokens>) -> Answered<ListScimTokens> {
        let scim = self.named_in(&input.query()?).await?.scim().await?;
        Ok(Json(List { items: scim.setup.tokens.iter().map(ScimToken::of).collect() }))
    }
}

/// Create a SCIM token.
///
/// It reaches one organization, whose earlier tokens go on working. A person needs a sign-in of the
/// last ten minutes.
#[derive(JsonSchema)]
pub struct CreateScimToken;

impl Endpoint for CreateScimToken {
    const ROUTE: &'static str = "POST /admin/api/scim-tokens";
    const REFUSALS: &'static [u16] = &[404, 409];
    type Query = Nothing;
    type Body = ScimTokenRequest;
    type Answer = Created<NewScimToken>;
}

impl Serve<CreateScimToken> for Administration<'_> {
    async fn serve(&self, input: Input<'_, CreateScimToken>) -> Answered<CreateScimToken> {
        let own = self.in_charge_of(&input.body()?.organization).await?;
        Ok(Created(NewScimToken::of(own.issue_scim_token().await?)))
    }
}

/// Revoke a SCIM token.
#[derive(JsonSchema)]
pub struct RevokeScimToken;

impl Endpoint for RevokeScimToken {
    const ROUTE: &'static str = "DELETE /admin/api/scim-tokens/{id}";
    const REFUSALS: &'static [u16] = &[409];
    type Query = InOrganization;
    type Body = Nothing;
    type Answer = Json<Message>;
}

impl Serve<RevokeScimToken> for Administration<'_> {
    async fn serve(&self, input: Input<'_, RevokeScimToken>) -> Answered<RevokeScimToken> {
        let [id] = input.path();
        self.named_in(&input.query()?).await?.revoke_scim_token(id).await?;
        Ok(DONE)
    }
}

/// Whose token is wanted.
#[derive(Deserialize, JsonSchema)]
#[schemars(extend("examples" = [{ "organization": "acme" }]))]
pub struct ScimTokenRequest {
    /// The organization's route.
    organization: Route,
}

impl Administration<'_> {
    async fn named_in(&self, query: &Params) -> Result<OwnOrganization<'_>, Failure> {
        self.in_charge_of(&route_in(query)?).await
    }

    async fn in_charge_of(&self, route: &Route) -> Result<OwnOrganization<'_>, Failure> {
        let admin = &self.admin;
        let by = OrganizationAdmin::of(admin.table, &admin.settings, admin.actor, route).await?;
        Ok(OwnOrganization { provider: admin.provider, by, caller: self.projects.caller })
    }
}
