//! `/organizations/api/domains`.

use postern_domain::manage::organizations::{DomainState, ListedDomain};
use postern_domain::model::organization::Domain;
use postern_http::api::fields::Message;
use postern_http::openapi::{Answered, Created, Endpoint, Input, Json, Nothing, Serve};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{InOrganization, Own};
use crate::api::shapes::{DONE, List};

/// List an organization's e-mail domains.
#[derive(JsonSchema)]
pub struct ListOrganizationDomains;

impl Endpoint for ListOrganizationDomains {
    const ROUTE: &'static str = "GET /organizations/api/domains";
    type Query = InOrganization;
    type Body = Nothing;
    type Answer = Json<List<DomainView>>;
}

impl Serve<ListOrganizationDomains> for Own<'_> {
    async fn serve(
        &self,
        _: Input<'_, ListOrganizationDomains>,
    ) -> Answered<ListOrganizationDomains> {
        Ok(Json(List { items: self.0.domains().into_iter().map(DomainView::of).collect() }))
    }
}

/// Add an e-mail domain.
///
/// The answer has the DNS record that will verify it.
#[derive(JsonSchema)]
pub struct AddOrganizationDomain;

impl Endpoint for AddOrganizationDomain {
    const ROUTE: &'static str = "POST /organizations/api/domains";
    const REFUSALS: &'static [u16] = &[409];
    type Query = InOrganization;
    type Body = NewDomain;
    type Answer = Created<DomainView>;
}

impl Serve<AddOrganizationDomain> for Own<'_> {
    async fn serve(
        &self,
        input: Input<'_, AddOrganizationDomain>,
    ) -> Answered<AddOrganizationDomain> {
        Ok(Created(DomainView::of(self.0.add_domain(input.body()?.domain).await?)))
    }
}

/// Look for a domain's DNS record, and verify the domain if it is there.
#[derive(JsonSchema)]
pub struct VerifyOrganizationDomain;

impl Endpoint for VerifyOrganizationDomain {
    const ROUTE: &'static str = "POST /organizations/api/domains/{domain}/verify";
    const REFUSALS: &'static [u16] = &[409, 429];
    type Query = InOrganization;
    type Body = Nothing;
    type Answer = Json<DomainView>;
}

impl Serve<VerifyOrganizationDomain> for Own<'_> {
    async fn serve(
        &self,
        input: Input<'_, VerifyOrganizationDomain>,
    ) -> Answered<VerifyOrganizationDomain> {
        let [domain] = input.path();
        Ok(Json(DomainView::of(self.0.verify_domain(&Domain::parse(domain)?).await?)))
    }
}

/// Remove an e-mail domain.
///
/// It takes a sign-in of the last ten minutes.
#[derive(JsonSchema)]
pub struct RemoveOrganizationDomain;

impl Endpoint for RemoveOrganizationDomain {
    const ROUTE: &'static str = "DELETE /organizations/api/domains/{domain}";
    const REFUSALS: &'static [u16] = &[409];
    type Query = InOrganization;
    type Body = Nothing;
    type Answer = Json<Message>;
}

impl Serve<RemoveOrganizationDomain> for Own<'_> {
    async fn serve(
        &self,
        input: Input<'_, RemoveOrganizationDomain>,
    ) -> Answered<RemoveOrganizationDomain> {
        let [domain] = input.path();
        self.0.remove_domain(&Domain::parse(domain)?).await?;
        Ok(DONE)
    }
}

/// A domain to add.
#[derive(Deserialize, JsonSchema)]
#[schemars(extend("examples" = [{ "domain": "acme.example" }]))]
pub struct NewDomain {
    /// What follows the `@` in its e-mail addresses.
    domain: Domain,
}

/// One of an organization's e-mail domains.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "OrganizationDomain")]
pub struct DomainView {
    /// What follows the `@` in its e-mail addresses.
    domain: Domain,
    /// Whether it counts as the organization's.
    verified: bool,
    /// The record to add, until it is verified.
    txt_record: Option<TxtRecord>,
}

/// A DNS record of the type TXT.
#[derive(Serialize, JsonSchema)]
pub struct TxtRecord {
    /// Its whole name.
    name: String,
    /// Its text.
    value: String,
}

impl DomainView {
    fn of(ListedDomain { domain, state }: ListedDomain) -> Self {
        let txt_record = match state {
            DomainState::Pending(value) => Some(TxtRecord { name: domain.challenge_name(), value }),
            DomainState::Vouched | DomainState::Proven => None,
        };
        Self { domain, verified: txt_record.is_none(), txt_record }
    }
}
