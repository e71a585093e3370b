//! What an administrator can only read here.

use postern_domain::base::time::Timestamp;
use postern_domain::model::journey::Journey;
use postern_domain::model::keys::{KeyState, SigningKey};
use postern_domain::ports::store::Paging;
use postern_http::openapi::{Answered, Endpoint, Input, Json, Nothing, Serve};
use schemars::JsonSchema;
use serde::Serialize;

use super::Administration;
use crate::api::projects::ProjectView;
use crate::api::shapes::{List, PageQuery, Paged};

/// List every application.
#[derive(JsonSchema)]
pub struct ListAllProjects;

impl Endpoint for ListAllProjects {
    const ROUTE: &'static str = "GET /admin/api/projects";
    type Query = PageQuery;
    type Body = Nothing;
    type Answer = Json<Paged<ProjectView>>;
}

impl Serve<ListAllProjects> for Administration<'_> {
    async fn serve(&self, input: Input<'_, ListAllProjects>) -> Answered<ListAllProjects> {
        let paging = Paging::parse(&input.query()?)?;
        Ok(Paged::of(self.projects.all(&paging).await?, ProjectView::of))
    }
}

/// List the custom journeys.
///
/// They are declared in the configuration file.
#[derive(JsonSchema)]
pub struct ListJourneys;

impl Endpoint for ListJourneys {
    const ROUTE: &'static str = "GET /admin/api/journeys";
    type Query = PageQuery;
    type Body = Nothing;
    type Answer = Json<Paged<Journey>>;
}

impl Serve<ListJourneys> for Administration<'_> {
    async fn serve(&self, input: Input<'_, ListJourneys>) -> Answered<ListJourneys> {
        let paging = Paging::parse(&input.query()?)?;
        Ok(Paged::of(Journey::page(self.admin.table, &paging).await?, |it| it.record.clone()))
    }
}

/// List the signing keys.
///
/// The oldest comes first. Only `postern keys` can rotate them.
#[derive(JsonSchema)]
pub struct ListKeys;

impl Endpoint for ListKeys {
    const ROUTE: &'static str = "GET /admin/api/keys";
    type Query = Nothing;
    type Body = Nothing;
    type Answer = Json<List<KeyView>>;
}

impl Serve<ListKeys> for Administration<'_> {
    async fn serve(&self, _: Input<'_, ListKeys>) -> Answered<ListKeys> {
        let (tenant, now) = (self.admin.provider.tenant().await?, self.admin.table.now());
        let view = |key: &SigningKey| KeyView {
            kid: key.kid.clone(),
            state: key.state(now),
            signs_from: key.signs_from,
            signs_until: key.signs_until,
        };
        Ok(Json(List { items: tenant.keys.keys.iter().map(view).collect() }))
    }
}

/// A key that signs tokens, or did, or will.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "SigningKey")]
pub struct KeyView {
    /// Its id in the key set.
    kid: String,
    /// What it is used for now.
    state: KeyState,
    /// When it begins to sign.
    signs_from: Timestamp,
    /// When it stops. It is null until the key has a successor.
    signs_until: Option<Timestamp>,
}
