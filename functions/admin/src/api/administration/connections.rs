//! `/admin/api/connections`.

use postern_domain::manage::admin::{ConnectionPatch, NewConnection};
use postern_domain::manage::connections::ConnectionView;
use postern_domain::model::upstream::{Protocol, Upstream};
use postern_domain::ports::store::{MAX_PAGE_SIZE, Paging, Stored};
use postern_domain::sign_in::upstream::trial::{TrialLink, TrialResult};
use postern_http::api::fields::Message;
use postern_http::openapi::{Answered, Created, Endpoint, Input, Json, Nothing, Revision, Serve};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Administration;
use crate::api::shapes::DONE;

/// Programs that know of no pages expect this many at once.
const USUAL_PAGE_SIZE: usize = 100;

/// List connections.
///
/// The answer also says whether clients may register themselves, and which languages there are.
#[derive(JsonSchema)]
pub struct ListConnections;

impl Endpoint for ListConnections {
    const ROUTE: &'static str = "GET /admin/api/connections";
    type Query = ConnectionQuery;
    type Body = Nothing;
    type Answer = Json<Connections>;
}

impl Serve<ListConnections> for Administration<'_> {
    async fn serve(&self, input: Input<'_, ListConnections>) -> Answered<ListConnections> {
        let (query, settings) = (input.query()?, &self.admin.settings);
        let mut paging = Paging::parse(&query)?;
        if !query.has("limit") {
            paging.size = USUAL_PAGE_SIZE;
        }
        let page = self
            .admin
            .connections()
            .list(query.get("prefix")?.unwrap_or_default(), &paging)
            .await?;
        let connection = |it: &Stored<Upstream>| Connection {
            id: it.id.clone(),
            name: it.name.clone(),
            protocol: it.protocol,
            issuer: it.issuer.clone(),
            domains: it.domains.clone(),
            redirect_uri: it.redirect_uri(&settings.issuer),
        };
        let client_registration = match &settings.client_registration {
            None => RegistrationMode::Off,
            Some(policy) if policy.initial_token.is_some() => RegistrationMode::Token,
            Some(_) => RegistrationMode::Open,
        };
        Ok(Json(Connections {
            upstreams: page.items.iter().map(connection).collect(),
            next: page.next.map(|cursor| cursor.to_string()),
            client_registration,
            languages: settings.translations.languages().into_iter().map(str::to_owned).collect(),
        }))
    }
}

/// Create a connection.
///
/// It takes a sign-in of the last ten minutes.
#[derive(JsonSchema)]
pub struct CreateConnection;

impl Endpoint for CreateConnection {
    const ROUTE: &'static str = "POST /admin/api/connections";
    const REFUSALS: &'static [u16] = &[409];
    type Query = Nothing;
    type Body = NewConnection;
    type Answer = Created<ConnectionView>;
}

impl Serve<CreateConnection> for Administration<'_> {
    async fn serve(&self, input: Input<'_, CreateConnection>) -> Answered<CreateConnection> {
        let created = self.admin.connections().create(input.body()?.0).await?;
        Ok(Created(ConnectionView::of(&created, &self.admin.settings.issuer)))
    }
}

/// Read a connection.
#[derive(JsonSchema)]
pub struct GetConnection;

impl Endpoint for GetConnection {
    const ROUTE: &'static str = "GET /admin/api/connections/{id}";
    type Query = Nothing;
    type Body = Nothing;
    type Answer = Json<ConnectionView>;
}

impl Serve<GetConnection> for Administration<'_> {
    async fn serve(&self, input: Input<'_, GetConnection>) -> Answered<GetConnection> {
        let [id] = input.path();
        let found = self.admin.connections().get(id).await?;
        Ok(Json(ConnectionView::of(&found, &self.admin.settings.issuer)))
    }
}

/// Change a connection.
///
/// The body is a JSON merge patch (RFC 7386). It takes a sign-in of the last ten minutes. A
/// connection that the configuration file declares cannot be changed here.
#[derive(JsonSchema)]
pub struct UpdateConnection;

impl Endpoint for UpdateConnection {
    const ROUTE: &'static str = "PATCH /admin/api/connections/{id}";
    const REVISION: Revision = Revision::Required;
    type Query = Nothing;
    type Body = ConnectionPatch;
    type Answer = Json<ConnectionView>;
}

impl Serve<UpdateConnection> for Administration<'_> {
    async fn serve(&self, input: Input<'_, UpdateConnection>) -> Answered<UpdateConnection> {
        let ([id], revision) = (input.path(), input.revision());
        let edited =
            self.admin.connections().edit(id, revision.as_deref(), input.body()?.0).await?;
        Ok(Json(ConnectionView::of(&edited, &self.admin.settings.issuer)))
    }
}

/// Delete a connection.
///
/// The sessions and tokens that came from it end for good, and the roles of its groups go.
#[derive(JsonSchema)]
pub struct DeleteConnection;

impl Endpoint for DeleteConnection {
    const ROUTE: &'static str = "DELETE /admin/api/connections/{id}";
    const REVISION: Revision = Revision::Required;
    type Query = Nothing;
    type Body = Nothing;
    type Answer = Json<Message>;
}

impl Serve<DeleteConnection> for Administration<'_> {
    async fn serve(&self, input: Input<'_, DeleteConnection>) -> Answered<DeleteConnection> {
        let ([id], revision) = (input.path(), input.revision());
        self.admin.connections().delete(id, revision.as_deref()).await?;
        Ok(DONE)
    }
}

/// Begin a test sign-in at a connection.
///
/// It signs nobody in, and makes no account.
#[derive(JsonSchema)]
pub struct BeginConnectionTest;

impl Endpoint for BeginConnectionTest {
    const ROUTE: &'static str = "POST /admin/api/connections/{id}/tests";
    type Query = Nothing;
    type Body = Nothing;
    type Answer = Created<TrialLink>;
}

impl Serve<BeginConnectionTest> for Administration<'_> {
    async fn serve(&self, input: Input<'_, BeginConnectionTest>) -> Answered<BeginConnectionTest> {
        let [id] = input.path();
        Ok(Created(self.admin.connections().begin_test(id, None).await?))
    }
}

/// Read what a test sign-in found.
#[derive(JsonSchema)]
pub struct GetConnectionTest;

impl Endpoint for GetConnectionTest {
    const ROUTE: &'static str = "GET /admin/api/connections/{id}/tests/{test}";
    type Query = Nothing;
    type Body = Nothing;
    type Answer = Json<TrialResult>;
}

impl Serve<GetConnectionTest> for Administration<'_> {
    async fn serve(&self, input: Input<'_, GetConnectionTest>) -> Answered<GetConnectionTest> {
        let [id, test] = input.path();
        Ok(Json(self.admin.connections().test_result(id, test).await?))
    }
}

#[derive(Deserialize, JsonSchema)]
#[expect(dead_code, reason = "the handler and `Paging::parse` read them")]
pub struct ConnectionQuery {
    /// Only those whose id starts with this text.
    prefix: Option<String>,
    /// The `next` of the page before.
    cursor: Option<String>,
    /// The most connections in a page. The default is 100.
    #[schemars(range(min = 1, max = MAX_PAGE_SIZE))]
    limit: Option<usize>,
}

/// How the provider is connected to others.
#[derive(Serialize, JsonSchema)]
pub struct Connections {
    /// A page of the connections.
    upstreams: Vec<Connection>,
    /// Send it as `cursor` to get the next page. It is null on the last page.
    next: Option<String>,
    /// Whether clients may register themselves.
    client_registration: RegistrationMode,
    /// The languages of the hosted pages.
    languages: Vec<String>,
}

/// An external provider that people sign in through.
#[derive(Serialize, JsonSchema)]
struct Connection {
    /// Its id.
    id: String,
    /// The name on its button.
    name: String,
    /// What it speaks.
    protocol: Protocol,
    /// Its issuer URL. It is empty for SAML.
    issuer: String,
    /// People whose e-mail address is at one of these domains are sent to it.
    domains: Vec<String>,
    /// The redirect URI to register with it.
    redirect_uri: String,
}

/// Who may use dynamic client registration.
#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum RegistrationMode {
    /// Nobody.
    Off,
    /// Anyone.
    Open,
    /// Whoever has the initial access token.
    Token,
}
