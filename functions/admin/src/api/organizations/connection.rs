//! `/organizations/api/connection`.

use postern_domain::manage::admin::{NewOwnConnection, OwnConnectionPatch};
use postern_domain::manage::connections::{ConnectionView, OwnConnection, ServiceUrls};
use postern_domain::model::upstream::Upstream;
use postern_domain::ports::store::Stored;
use postern_domain::sign_in::upstream::trial::{TrialLink, TrialResult};
use postern_http::api::fields::Message;
use postern_http::openapi::{Answered, Created, Endpoint, Input, Json, Nothing, Revision, Serve};
use schemars::JsonSchema;

use super::{InOrganization, Own};
use crate::api::shapes::DONE;

/// Read what to give an organization's identity provider.
///
/// These are known before the organization has a connection.
#[derive(JsonSchema)]
pub struct GetOwnConnectionUrls;

impl Endpoint for GetOwnConnectionUrls {
    const ROUTE: &'static str = "GET /organizations/api/connection/urls";
    type Query = InOrganization;
    type Body = Nothing;
    type Answer = Json<ServiceUrls>;
}

impl Serve<GetOwnConnectionUrls> for Own<'_> {
    async fn serve(&self, _: Input<'_, GetOwnConnectionUrls>) -> Answered<GetOwnConnectionUrls> {
        Ok(Json(self.connection().urls()))
    }
}

/// Set up an organization's connection.
///
/// It takes a sign-in of the last ten minutes. Nobody is sent to it until it has `domains`.
#[derive(JsonSchema)]
pub struct CreateOwnConnection;

impl Endpoint for CreateOwnConnection {
    const ROUTE: &'static str = "POST /organizations/api/connection";
    const REFUSALS: &'static [u16] = &[409];
    type Query = InOrganization;
    type Body = NewOwnConnection;
    type Answer = Created<ConnectionView>;
}

impl Serve<CreateOwnConnection> for Own<'_> {
    async fn serve(&self, input: Input<'_, CreateOwnConnection>) -> Answered<CreateOwnConnection> {
        Ok(Created(self.connection_view(&self.connection().create(input.body()?.0).await?)))
    }
}

/// Read an organization's connection.
#[derive(JsonSchema)]
pub struct GetOwnConnection;

impl Endpoint for GetOwnConnection {
    const ROUTE: &'static str = "GET /organizations/api/connection";
    type Query = InOrganization;
    type Body = Nothing;
    type Answer = Json<ConnectionView>;
}

impl Serve<GetOwnConnection> for Own<'_> {
    async fn serve(&self, _: Input<'_, GetOwnConnection>) -> Answered<GetOwnConnection> {
        Ok(Json(self.connection_view(&self.connection().get().await?)))
    }
}

/// Change an organization's connection.
///
/// The body is a JSON merge patch (RFC 7386). It takes a sign-in of the last ten minutes.
#[derive(JsonSchema)]
pub struct UpdateOwnConnection;

impl Endpoint for UpdateOwnConnection {
    const ROUTE: &'static str = "PATCH /organizations/api/connection";
    const REVISION: Revision = Revision::Required;
    type Query = InOrganization;
    type Body = OwnConnectionPatch;
    type Answer = Json<ConnectionView>;
}

impl Serve<UpdateOwnConnection> for Own<'_> {
    async fn serve(&self, input: Input<'_, UpdateOwnConnection>) -> Answered<UpdateOwnConnection> {
        let revision = input.revision();
        Ok(Json(
            self.connection_view(
                &self.connection().edit(revision.as_deref(), input.body()?.0).await?,
            ),
        ))
    }
}

/// Delete an organization's connection.
///
/// The sessions and tokens that came from it end for good, and the roles of its groups go.
#[derive(JsonSchema)]
pub struct DeleteOwnConnection;

impl Endpoint for DeleteOwnConnection {
    const ROUTE: &'static str = "DELETE /organizations/api/connection";
    const REVISION: Revision = Revision::Required;
    type Query = InOrganization;
    type Body = Nothing;
    type Answer = Json<Message>;
}

impl Serve<DeleteOwnConnection> for Own<'_> {
    async fn serve(&self, input: Input<'_, DeleteOwnConnection>) -> Answered<DeleteOwnConnection> {
        self.connection().delete(input.revision().as_deref()).await?;
        Ok(DONE)
    }
}

/// Begin a test sign-in at an organization's connection.
///
/// It signs nobody in, and makes no account.
#[derive(JsonSchema)]
pub struct BeginOwnConnectionTest;

impl Endpoint for BeginOwnConnectionTest {
    const ROUTE: &'static str = "POST /organizations/api/connection/tests";
    type Query = InOrganization;
    type Body = Nothing;
    type Answer = Created<TrialLink>;
}

impl Serve<BeginOwnConnectionTest> for Own<'_> {
    async fn serve(
        &self,
        _: Input<'_, BeginOwnConnectionTest>,
    ) -> Answered<BeginOwnConnectionTest> {
        Ok(Created(self.connection().begin_test(None).await?))
    }
}

/// Read what a test sign-in at an organization's connection found.
#[derive(JsonSchema)]
pub struct GetOwnConnectionTest;

impl Endpoint for GetOwnConnectionTest {
    const ROUTE: &'static str = "GET /organizations/api/connection/tests/{test}";
    type Query = InOrganization;
    type Body = Nothing;
    type Answer = Json<TrialResult>;
}

impl Serve<GetOwnConnectionTest> for Own<'_> {
    async fn serve(
        &self,
        input: Input<'_, GetOwnConnectionTest>,
    ) -> Answered<GetOwnConnectionTest> {
        let [test] = input.path();
        Ok(Json(self.connection().test_result(test).await?))
    }
}

impl Own<'_> {
    fn connection(&self) -> OwnConnection<'_> {
        OwnConnection::of(self.0.provider, &self.0.by)
    }

    fn connection_view(&self, stored: &Stored<Upstream>) -> ConnectionView {
        ConnectionView::of(stored, &self.0.by.settings().issuer)
    }
}
