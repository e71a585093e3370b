//! The JSON routes: who calls, and which operation. Each resource has a file, which holds its
//! operations, their handlers and their types.

mod administration;
mod ambiguity;
mod organizations;
mod projects;
mod scim_shapes;
mod shapes;
mod visit;

use postern_domain::base::failure::Failure;
use postern_domain::base::issuer::Issuer;
use postern_domain::base::reason::Reason;
use postern_domain::base::scope;
use postern_domain::manage::admin::Admin;
use postern_http::api::{self, ReasonCodes};
use postern_http::openapi::{self, ACCOUNT_API, Api, PROTOCOL, Scheme};
use postern_http::{Request, Response};
use serde_json::Value;

use self::administration::{ADMIN, AdminOperations, Administration};
use self::organizations::ORGANIZATIONS;
pub use self::organizations::ROOT as ORGANIZATIONS_ROOT;
use self::projects::{PROJECTS, ProjectOperations};
use self::visit::Visit;
use crate::AdminFunction;

pub const ROOT: &str = "/admin/api/";
/// Those that this function answers.
pub const APIS: [&Api; 3] = [&ADMIN, &PROJECTS, &ORGANIZATIONS];

const PERSON_OR_SERVICE: &[Scheme] = &[Scheme::ApiToken, Scheme::AccessToken(&[scope::ADMIN])];

const CLIENT_ID: &str = "The client's id. If it has a `/`, `?` or `%`, write `-` here and send it in the query parameter `id`.";

const CODES: &ReasonCodes = &[
    (Reason::NotFound, 404, "NOT_FOUND"),
    (Reason::NotAdmin, 403, "FORBIDDEN"),
    (Reason::NotAPerson, 403, "FORBIDDEN"),
    (Reason::OwnStanding, 403, "FORBIDDEN"),
    (Reason::SecondFactorRequired, 403, "SECOND_FACTOR_REQUIRED"),
    (Reason::SignInTooOld, 403, "RECENT_SIGN_IN_REQUIRED"),
    (Reason::RevisionMissing, 428, "REVISION_REQUIRED"),
    (Reason::EditConflict, 409, "CONFLICT"),
    (Reason::Managed, 409, "MANAGED_BY_FILE"),
    (Reason::OwnsProject, 409, "OWNS_PROJECT"),
    (Reason::NotOrganizationAdmin, 403, "NOT_ORGANIZATION_ADMIN"),
    (Reason::RoleNotHeld, 403, "ROLE_NOT_HELD"),
    (Reason::DomainUnproven, 400, "DOMAIN_UNPROVEN"),
    (Reason::NotProjectMember, 403, "NOT_PROJECT_MEMBER"),
    (Reason::NotProjectAdmin, 403, "NOT_PROJECT_ADMIN"),
    (Reason::NotProjectOwner, 403, "NOT_PROJECT_OWNER"),
    (Reason::OwnRole, 403, "CANNOT_CHANGE_OWN_ROLE"),
    (Reason::AdminCannotEditAdmin, 403, "ADMIN_CANNOT_EDIT_ADMIN"),
    (Reason::CannotChangeOwner, 400, "CANNOT_CHANGE_OWNER"),
    (Reason::CannotTransferToSelf, 400, "CANNOT_TRANSFER_TO_SELF"),
    (Reason::AlreadyMember, 400, "ALREADY_MEMBER"),
    (Reason::UserNotFound, 404, "USER_NOT_FOUND"),
    (Reason::InviteAlreadyExists, 400, "INVITE_ALREADY_EXISTS"),
    (Reason::InviteExpired, 400, "INVITE_EXPIRED"),
    (Reason::InviteNotFound, 404, "INVITE_NOT_FOUND"),
    (Reason::EmailMismatch, 400, "EMAIL_MISMATCH"),
];

pub async fn respond(function: &AdminFunction, request: &Request) -> Result<Response, Failure> {
    if request.path().starts_with(ORGANIZATIONS_ROOT) {
        return organizations::respond(function, request).await;
    }
    if !request.path().starts_with(ROOT) {
        let readings = ProjectOperations::readings(request)?;
        let (visit, body) = Visit::admit(function, request, readings.plainest.operation).await?;
        let found = ambiguity::settle(visit.table(), readings).await?;
        found.check_query(request)?;
        return ProjectOperations::serve(&visit, &found, request, &body).await;
    }
    let readings = AdminOperations::readings(request)?;
    let (visit, body) = Visit::admit(function, request, readings.plainest.operation).await?;
    let projects = visit.projects()?;
    let admin = Admin::new(&function.provider, projects.actor, postern_scripts::check).await?;
    // Only now, since it tells which accounts exist.
    let found = ambiguity::settle(visit.table(), readings).await?;
    found.check_query(request)?;
    let administration = Administration { admin, projects, vault: &function.vault };
    AdminOperations::serve(&administration, &found, request, &body).await
}

pub fn refuse(failure: &Failure) -> Response {
    api::refusal(failure, CODES)
}

/// The OpenAPI document of every function.
pub fn document(issuer: &Issuer) -> Value {
    openapi::document(issuer, &[&PROTOCOL, &ACCOUNT_API, &PROJECTS, &ORGANIZATIONS, &ADMIN])
}
