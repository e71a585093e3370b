//! `/organizations/api/organization`.

use postern_domain::model::organization::Route;
use postern_domain::model::role::{Permission, RoleName};
use postern_http::openapi::{Answered, Endpoint, Input, Json, Nothing, Serve};
use schemars::JsonSchema;
use serde::Serialize;

use super::{InOrganization, Own};

/// Get an organization, and the roles that you may give in it.
#[derive(JsonSchema)]
pub struct GetOwnOrganization;

impl Endpoint for GetOwnOrganization {
    const ROUTE: &'static str = "GET /organizations/api/organization";
    type Query = InOrganization;
    type Body = Nothing;
    type Answer = Json<OwnOrganizationView>;
}

impl Serve<GetOwnOrganization> for Own<'_> {
    async fn serve(&self, _: Input<'_, GetOwnOrganization>) -> Answered<GetOwnOrganization> {
        let (by, grantable) = (&self.0.by, self.0.by.grantable_roles());
        let defined = by.settings().roles.0.iter().filter(|(name, _)| grantable.contains(name));
        let roles = defined.map(|(name, role)| GrantableRole {
            name: name.clone(),
            description: role.description.clone(),
            permissions: role.permissions.clone(),
        });
        Ok(Json(OwnOrganizationView {
            route: by.route().clone(),
            name: by.organization().name.clone(),
            grantable_roles: roles.collect(),
        }))
    }
}

/// An organization, as its administrators see it.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "OwnOrganization")]
pub struct OwnOrganizationView {
    /// Its place in the tree of organizations.
    route: Route,
    /// The name to show.
    name: String,
    /// The roles that allow nothing more than you may do yourself.
    grantable_roles: Vec<GrantableRole>,
}

/// A role that you may give.
#[derive(Serialize, JsonSchema)]
pub struct GrantableRole {
    /// What tokens call it.
    name: RoleName,
    /// What to show beside it.
    description: String,
    /// What it allows.
    permissions: Vec<Permission>,
}
