//! `/organizations/api/scim`.

use postern_domain::base::failure::Failure;
use postern_domain::model::role::GroupRoles;
use postern_http::api::fields::Message;
use postern_http::openapi::{Answered, Created, Endpoint, Input, Json, Nothing, Serve};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{InOrganization, Own};
use crate::api::scim_shapes::{NewScimToken, ScimToken};
use crate::api::shapes::DONE;

/// Get an organization's SCIM tokens, and the roles of its groups.
#[derive(JsonSchema)]
pub struct GetOrganizationScim;

impl Endpoint for GetOrganizationScim {
    const ROUTE: &'static str = "GET /organizations/api/scim";
    type Query = InOrganization;
    type Body = Nothing;
    type Answer = Json<ScimView>;
}

impl Serve<GetOrganizationScim> for Own<'_> {
    async fn serve(&self, _: Input<'_, GetOrganizationScim>) -> Answered<GetOrganizationScim> {
        self.scim_view().await
    }
}

/// Replace the roles of an organization's SCIM groups.
///
/// You can give and take only roles that allow nothing more than you may do yourself. It takes a
/// sign-in of the last ten minutes. The members of a large group get their roles after the answer.
#[derive(JsonSchema)]
pub struct MapOrganizationScimGroups;

impl Endpoint for MapOrganizationScimGroups {
    const ROUTE: &'static str = "PATCH /organizations/api/scim";
    const REFUSALS: &'static [u16] = &[409];
    type Query = InOrganization;
    type Body = ScimMapping;
    type Answer = Json<ScimView>;
}

impl Serve<MapOrganizationScimGroups> for Own<'_> {
    async fn serve(
        &self,
        input: Input<'_, MapOrganizationScimGroups>,
    ) -> Answered<MapOrganizationScimGroups> {
        self.0.map_scim_groups(&input.body()?.group_roles).await?;
        self.scim_view().await
    }
}

/// Create a SCIM token for an organization.
///
/// It takes a sign-in of the last ten minutes, and you must hold all that the groups' roles allow.
#[derive(JsonSchema)]
pub struct CreateOrganizationScimToken;

impl Endpoint for CreateOrganizationScimToken {
    const ROUTE: &'static str = "POST /organizations/api/scim/tokens";
    const REFUSALS: &'static [u16] = &[409];
    type Query = InOrganization;
    type Body = Nothing;
    type Answer = Created<NewScimToken>;
}

impl Serve<CreateOrganizationScimToken> for Own<'_> {
    async fn serve(
        &self,
        _: Input<'_, CreateOrganizationScimToken>,
    ) -> Answered<CreateOrganizationScimToken> {
        Ok(Created(NewScimToken::of(self.0.issue_scim_token().await?)))
    }
}

/// Revoke one of an organization's SCIM tokens.
#[derive(JsonSchema)]
pub struct RevokeOrganizationScimToken;

impl Endpoint for RevokeOrganizationScimToken {
    const ROUTE: &'static str = "DELETE /organizations/api/scim/tokens/{id}";
    const REFUSALS: &'static [u16] = &[409];
    type Query = InOrganization;
    type Body = Nothing;
    type Answer = Json<Message>;
}

impl Serve<RevokeOrganizationScimToken> for Own<'_> {
    async fn serve(
        &self,
        input: Input<'_, RevokeOrganizationScimToken>,
    ) -> Answered<RevokeOrganizationScimToken> {
        let [id] = input.path();
        self.0.revoke_scim_token(id).await?;
        Ok(DONE)
    }
}

/// Match an organization's SCIM users with accounts again.
///
/// This is for users who arrived before their domain was verified, or before they were members. For
/// a large directory it goes on after the answer.
#[derive(JsonSchema)]
pub struct ResyncOrganizationScim;

impl Endpoint for ResyncOrganizationScim {
    const ROUTE: &'static str = "POST /organizations/api/scim/resync";
    const REFUSALS: &'static [u16] = &[409, 429];
    type Query = InOrganization;
    type Body = Nothing;
    type Answer = Json<Message>;
}

impl Serve<ResyncOrganizationScim> for Own<'_> {
    async fn serve(
        &self,
        _: Input<'_, ResyncOrganizationScim>,
    ) -> Answered<ResyncOrganizationScim> {
        self.0.resync_scim().await?;
        Ok(DONE)
    }
}

/// The roles of an organization's SCIM groups.
#[derive(Deserialize, JsonSchema)]
#[schemars(extend("examples" = [{ "group_roles": { "Support team": ["support"] } }]))]
pub struct ScimMapping {
    /// The roles that each group's members get, by its `displayName` in any letter case.
    group_roles: GroupRoles,
}

/// An organization's SCIM.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "OrganizationScim")]
pub struct ScimView {
    /// The base URL to give the identity provider.
    url: String,
    /// Those that work now.
    tokens: Vec<ScimToken>,
    /// The roles that each group's members get, by its `displayName` in any letter case.
    group_roles: GroupRoles,
    /// How many users the identity provider has sent.
    users: usize,
    /// How many groups it has sent.
    groups: usize,
}

impl Own<'_> {
    async fn scim_view(&self) -> Result<Json<ScimView>, Failure> {
        let scim = self.0.scim().await?;
        Ok(Json(ScimView {
            url: scim.url,
            tokens: scim.setup.tokens.iter().map(ScimToken::of).collect(),
            group_roles: scim.setup.group_roles,
            users: scim.users,
            groups: scim.groups,
        }))
    }
}
