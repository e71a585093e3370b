//! `/organizations/api/members`.

use postern_domain::base::identifier::Email;
use postern_domain::model::account::{Account, AccountId};
use postern_domain::model::organization::Route;
use postern_domain::model::role::Roles;
use postern_domain::ports::store::{MAX_PAGE_SIZE, Paging};
use postern_http::api::fields::Message;
use postern_http::openapi::{Answered, Endpoint, Input, Json, Nothing, Serve};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{InOrganization, Own};
use crate::api::shapes::{DONE, Paged};

/// List an organization's members.
///
/// The organizations below it list their own.
#[derive(JsonSchema)]
pub struct ListOrganizationMembers;

impl Endpoint for ListOrganizationMembers {
    const ROUTE: &'static str = "GET /organizations/api/members";
    type Query = MemberQuery;
    type Body = Nothing;
    type Answer = Json<Paged<MemberView>>;
}

impl Serve<ListOrganizationMembers> for Own<'_> {
    async fn serve(
        &self,
        input: Input<'_, ListOrganizationMembers>,
    ) -> Answered<ListOrganizationMembers> {
        let query = input.query()?;
        let page = self.0.members(query.get("email")?, &Paging::parse(&query)?).await?;
        Ok(Paged::of(page, |member| self.view(member)))
    }
}

/// Get a member.
#[derive(JsonSchema)]
pub struct GetOrganizationMember;

impl Endpoint for GetOrganizationMember {
    const ROUTE: &'static str = "GET /organizations/api/members/{member+}";
    type Query = InOrganization;
    type Body = Nothing;
    type Answer = Json<MemberView>;
}

impl Serve<GetOrganizationMember> for Own<'_> {
    async fn serve(
        &self,
        input: Input<'_, GetOrganizationMember>,
    ) -> Answered<GetOrganizationMember> {
        let [id] = input.path();
        Ok(Json(self.view(&*self.0.member(id).await?)))
    }
}

/// Replace a member's roles.
///
/// You can give and take only roles that allow nothing more than you may do yourself. Giving one
/// takes a sign-in of the last ten minutes.
#[derive(JsonSchema)]
pub struct SetOrganizationMemberRoles;

impl Endpoint for SetOrganizationMemberRoles {
    const ROUTE: &'static str = "PATCH /organizations/api/members/{member+}";
    const REFUSALS: &'static [u16] = &[409];
    type Query = InOrganization;
    type Body = MemberRoles;
    type Answer = Json<MemberView>;
}

impl Serve<SetOrganizationMemberRoles> for Own<'_> {
    async fn serve(
        &self,
        input: Input<'_, SetOrganizationMemberRoles>,
    ) -> Answered<SetOrganizationMemberRoles> {
        let ([id], MemberRoles { roles }) = (input.path(), input.body()?);
        Ok(Json(self.view(&*self.0.set_roles(id, &roles).await?)))
    }
}

/// Remove a member.
///
/// They leave the organizations below too, and their roles there end. Their account stays.
#[derive(JsonSchema)]
pub struct RemoveOrganizationMember;

impl Endpoint for RemoveOrganizationMember {
    const ROUTE: &'static str = "DELETE /organizations/api/members/{member+}";
    type Query = InOrganization;
    type Body = Nothing;
    type Answer = Json<Message>;
}

impl Serve<RemoveOrganizationMember> for Own<'_> {
    async fn serve(
        &self,
        input: Input<'_, RemoveOrganizationMember>,
    ) -> Answered<RemoveOrganizationMember> {
        let [id] = input.path();
        self.0.remove_member(id).await?;
        Ok(DONE)
    }
}

#[derive(Deserialize, JsonSchema)]
#[expect(dead_code, reason = "the handler and `Paging::parse` read them")]
pub struct MemberQuery {
    /// The organization's route, as in `acme/emea`.
    organization: Route,
    /// Only the member with this e-mail address.
    email: Option<String>,
    /// The `next` of the page before.
    cursor: Option<String>,
    /// The most items in a page. The default is 50.
    #[schemars(range(min = 1, max = MAX_PAGE_SIZE))]
    limit: Option<usize>,
}

/// The roles that a member is given in this organization.
#[derive(Deserialize, JsonSchema)]
#[schemars(rename = "OrganizationMemberRoles", extend("examples" = [{ "roles": ["editor"] }]))]
pub struct MemberRoles {
    /// Their names.
    roles: Roles,
}

/// A member of an organization.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "OrganizationMember")]
pub struct MemberView {
    /// The account's id.
    id: AccountId,
    /// Its default e-mail address.
    email: Option<Email>,
    /// The person's whole name.
    name: Option<String>,
    /// Whether the account is disabled.
    disabled: bool,
    /// The roles that they were given in this organization, which you can replace.
    roles: Roles,
    /// Those, with the ones that follow from their groups or are inherited from above.
    effective_roles: Roles,
}

impl Own<'_> {
    fn view(&self, member: &Account) -> MemberView {
        let (route, catalog) = (self.0.by.route(), &self.0.by.settings().roles);
        MemberView {
            id: member.id.clone(),
            email: member.email().map(|it| it.address.clone()),
            name: member.profile.full_name(),
            disabled: member.disabled,
            roles: catalog
                .rights_of(member.organization_roles.get(route).into_iter().flatten())
                .roles,
            effective_roles: catalog.rights_of(&member.roles_in(route)).roles,
        }
    }
}
