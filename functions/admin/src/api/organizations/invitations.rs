//! `/organizations/api/invitations`.

use postern_domain::base::identifier::Email;
use postern_domain::base::time::Timestamp;
use postern_domain::manage::organizations::NewInvitation;
use postern_domain::model::client::ClientId;
use postern_domain::model::organization_invite::OrganizationInvite;
use postern_domain::model::role::Roles;
use postern_domain::ports::store::Paging;
use postern_http::api::fields::Message;
use postern_http::openapi::{Answered, Created, Endpoint, Input, Json, Nothing, Serve};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{InOrganization, Own, PageInOrganization};
use crate::api::shapes::{DONE, Paged};

/// List the invitations that nobody has accepted.
///
/// One that has expired is listed for 30 days more.
#[derive(JsonSchema)]
pub struct ListOrganizationInvitations;

impl Endpoint for ListOrganizationInvitations {
    const ROUTE: &'static str = "GET /organizations/api/invitations";
    type Query = PageInOrganization;
    type Body = Nothing;
    type Answer = Json<Paged<InvitationView>>;
}

impl Serve<ListOrganizationInvitations> for Own<'_> {
    async fn serve(
        &self,
        input: Input<'_, ListOrganizationInvitations>,
    ) -> Answered<ListOrganizationInvitations> {
        let page = self.0.invitations(&Paging::parse(&input.query()?)?).await?;
        Ok(Paged::of(page, |invite| InvitationView::of(invite)))
    }
}

/// Invite someone by mail.
///
/// It replaces an earlier invitation to the same e-mail address. One with roles takes a sign-in of
/// the last ten minutes.
#[derive(JsonSchema)]
pub struct InviteToOrganization;

impl Endpoint for InviteToOrganization {
    const ROUTE: &'static str = "POST /organizations/api/invitations";
    const REFUSALS: &'static [u16] = &[429];
    type Query = InOrganization;
    type Body = Invitee;
    type Answer = Created<InvitationView>;
}

impl Serve<InviteToOrganization> for Own<'_> {
    async fn serve(
        &self,
        input: Input<'_, InviteToOrganization>,
    ) -> Answered<InviteToOrganization> {
        let Invitee { email, roles, client_id } = input.body()?;
        let new = NewInvitation { email, roles: roles.unwrap_or_default(), client: client_id };
        Ok(Created(InvitationView::of(&self.0.invite(new).await?)))
    }
}

/// Cancel an invitation.
#[derive(JsonSchema)]
pub struct CancelOrganizationInvitation;

impl Endpoint for CancelOrganizationInvitation {
    const ROUTE: &'static str = "DELETE /organizations/api/invitations/{invitation}";
    const REFUSALS: &'static [u16] = &[409];
    type Query = InOrganization;
    type Body = Nothing;
    type Answer = Json<Message>;
}

impl Serve<CancelOrganizationInvitation> for Own<'_> {
    async fn serve(
        &self,
        input: Input<'_, CancelOrganizationInvitation>,
    ) -> Answered<CancelOrganizationInvitation> {
        let [id] = input.path();
        self.0.cancel_invitation(id).await?;
        Ok(DONE)
    }
}

/// Whom to invite to an organization.
#[derive(Deserialize, JsonSchema)]
#[schemars(extend("examples" = [{ "email": "name@acme.example", "roles": ["editor"] }]))]
pub struct Invitee {
    /// Where the invitation is mailed to.
    email: Email,
    /// The roles that they get in the organization.
    roles: Option<Roles>,
    /// The client to whose site they go after accepting.
    client_id: Option<ClientId>,
}

/// An invitation to an organization.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "OrganizationInvitation")]
pub struct InvitationView {
    /// What cancels it.
    id: String,
    /// Where it was mailed to.
    email: Email,
    /// The roles that it gives.
    roles: Roles,
    /// When its link stops working.
    expires_at: Timestamp,
}

impl InvitationView {
    fn of(invite: &OrganizationInvite) -> Self {
        let (email, roles) = (invite.email.clone(), invite.roles.clone());
        Self { id: invite.id(), email, roles, expires_at: invite.ends_at }
    }
}
