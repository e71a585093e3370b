//! `/admin/api/organizations`.

use postern_domain::manage::admin::OrganizationEdit;
use postern_domain::model::organization::{Domain, Organization, Route};
use postern_domain::ports::store::{Paging, Stored};
use postern_http::api::fields::Message;
use postern_http::openapi::{
    Answered, Created, Endpoint, Input, Json, Nothing, Revised, Revision, Serve,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Administration;
use crate::api::shapes::{DONE, PageQuery, Paged};

/// List organizations.
///
/// Parents come before their children.
#[derive(JsonSchema)]
pub struct ListOrganizations;

impl Endpoint for ListOrganizations {
    const ROUTE: &'static str = "GET /admin/api/organizations";
    type Query = PageQuery;
    type Body = Nothing;
    type Answer = Json<Paged<OrganizationView>>;
}

impl Serve<ListOrganizations> for Administration<'_> {
    async fn serve(&self, input: Input<'_, ListOrganizations>) -> Answered<ListOrganizations> {
        let paging = Paging::parse(&input.query()?)?;
        Ok(Paged::of(self.admin.organizations(&paging).await?, OrganizationView::of))
    }
}

/// Create an organization.
#[derive(JsonSchema)]
pub struct CreateOrganization;

impl Endpoint for CreateOrganization {
    const ROUTE: &'static str = "POST /admin/api/organizations";
    type Query = Nothing;
    type Body = NewOrganization;
    type Answer = Created<OrganizationView>;
}

impl Serve<CreateOrganization> for Administration<'_> {
    async fn serve(&self, input: Input<'_, CreateOrganization>) -> Answered<CreateOrganization> {
        let NewOrganization { route, name, domains } = input.body()?;
        let created = self
            .admin
            .create_organization_with(route, name.as_deref(), domains.unwrap_or_default())
            .await?;
        Ok(Created(OrganizationView::of(&created)))
    }
}

/// Rename an organization, or replace the domains that you have verified for it.
///
/// Its route cannot be changed.
#[derive(JsonSchema)]
pub struct RenameOrganization;

impl Endpoint for RenameOrganization {
    const ROUTE: &'static str = "PATCH /admin/api/organizations/{route+}";
    const REVISION: Revision = Revision::Required;
    type Query = Nothing;
    type Body = Revised<OrganizationName>;
    type Answer = Json<OrganizationView>;
}

impl Serve<RenameOrganization> for Administration<'_> {
    async fn serve(&self, input: Input<'_, RenameOrganization>) -> Answered<RenameOrganization> {
        let ([route], revision) = (input.path(), input.revision());
        let (route, OrganizationName { name, domains }) = (Route::parse(route)?, input.body()?.0);
        let name = name.as_deref().or(domains.is_none().then_some(""));
        let edit = OrganizationEdit { name, domains };
        let edited = self.admin.edit_organization(&route, revision.as_deref(), edit).await?;
        Ok(Json(OrganizationView::of(&edited)))
    }
}

/// Delete an organization.
///
/// Its roles, invitations and domains end. Its route stays on the accounts and clients that name it.
#[derive(JsonSchema)]
pub struct DeleteOrganization;

impl Endpoint for DeleteOrganization {
    const ROUTE: &'static str = "DELETE /admin/api/organizations/{route+}";
    const REVISION: Revision = Revision::Required;
    type Query = Nothing;
    type Body = Nothing;
    type Answer = Json<Message>;
}

impl Serve<DeleteOrganization> for Administration<'_> {
    async fn serve(&self, input: Input<'_, DeleteOrganization>) -> Answered<DeleteOrganization> {
        let ([route], revision) = (input.path(), input.revision());
        self.admin.delete_organization(&Route::parse(route)?, revision.as_deref()).await?;
        Ok(DONE)
    }
}

/// A new organization.
#[derive(Deserialize, JsonSchema)]
#[schemars(extend("examples" = [{ "route": "acme/emea", "name": "Acme EMEA" }]))]
pub struct NewOrganization {
    /// Its place in the tree of organizations.
    route: Route,
    /// The name to show.
    name: Option<String>,
    /// E-mail domains that you know to be its own.
    domains: Option<Vec<Domain>>,
}

/// An organization's new name or domains.
#[derive(Deserialize, JsonSchema)]
pub struct OrganizationName {
    /// The name to show. A request with neither this nor `domains` names it after its route.
    name: Option<String>,
    /// E-mail domains that you know to be its own.
    domains: Option<Vec<Domain>>,
}

/// An organization.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Organization")]
pub struct OrganizationView {
    /// Its place in the tree of organizations.
    route: Route,
    /// The name to show.
    name: String,
    /// The e-mail domains that the provider's administrators have verified.
    domains: Vec<Domain>,
    /// Whether the configuration file declares it, so that it cannot be changed here.
    managed: bool,
    /// Send it with a change or a deletion.
    revision: String,
}

impl OrganizationView {
    fn of(stored: &Stored<Organization>) -> Self {
        let Organization { route, name, domains, managed, .. } = stored.record.clone();
        Self { route, name, domains, managed, revision: stored.revision.clone() }
    }
}
