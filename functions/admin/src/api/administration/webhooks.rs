//! `/admin/api/webhooks`.

use postern_domain::base::revealed::Revealed;
use postern_domain::base::time::Timestamp;
use postern_domain::manage::admin::{NewWebhook, WebhookPatch, WebhookView};
use postern_domain::model::webhook::{Attempt, Delivery, DeliveryState};
use postern_domain::ports::store::Paging;
use postern_http::api::fields::Message;
use postern_http::openapi::{
    Answered, Created, Endpoint, Input, Json, Nothing, Revised, Revision, Serve,
};
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Map, Value};

use super::Administration;
use crate::api::shapes::{DONE, List, PageQuery, Paged, Rotation};

/// List webhooks.
#[derive(JsonSchema)]
pub struct ListWebhooks;

impl Endpoint for ListWebhooks {
    const ROUTE: &'static str = "GET /admin/api/webhooks";
    type Query = Nothing;
    type Body = Nothing;
    type Answer = Json<List<WebhookView>>;
}

impl Serve<ListWebhooks> for Administration<'_> {
    async fn serve(&self, _: Input<'_, ListWebhooks>) -> Answered<ListWebhooks> {
        Ok(Json(List { items: self.admin.webhooks().await?.iter().map(WebhookView::of).collect() }))
    }
}

/// Create a webhook.
///
/// Its `secret` is shown only in this answer. A person needs a sign-in of the last ten minutes.
#[derive(JsonSchema)]
pub struct CreateWebhook;

impl Endpoint for CreateWebhook {
    const ROUTE: &'static str = "POST /admin/api/webhooks";
    type Query = Nothing;
    type Body = NewWebhook;
    type Answer = Created<WebhookWithSecret>;
}

impl Serve<CreateWebhook> for Administration<'_> {
    async fn serve(&self, input: Input<'_, CreateWebhook>) -> Answered<CreateWebhook> {
        let (webhook, secret) = self.admin.create_webhook(self.vault, input.body()?.0).await?;
        let (webhook, secret) = (WebhookView::of(&webhook), secret.map(Revealed));
        Ok(Created(WebhookWithSecret { webhook, secret }))
    }
}

/// Read a webhook.
#[derive(JsonSchema)]
pub struct GetWebhook;

impl Endpoint for GetWebhook {
    const ROUTE: &'static str = "GET /admin/api/webhooks/{webhook}";
    type Query = Nothing;
    type Body = Nothing;
    type Answer = Json<WebhookView>;
}

impl Serve<GetWebhook> for Administration<'_> {
    async fn serve(&self, input: Input<'_, GetWebhook>) -> Answered<GetWebhook> {
        let [id] = input.path();
        Ok(Json(WebhookView::of(&self.admin.webhook(id).await?)))
    }
}

/// Change a webhook.
///
/// The body is a JSON merge patch (RFC 7386). A webhook that the configuration file declares cannot
/// be changed here. A person needs a sign-in of the last ten minutes.
#[derive(JsonSchema)]
pub struct UpdateWebhook;

impl Endpoint for UpdateWebhook {
    const ROUTE: &'static str = "PATCH /admin/api/webhooks/{webhook}";
    const REVISION: Revision = Revision::Required;
    type Query = Nothing;
    type Body = WebhookPatch;
    type Answer = Json<WebhookView>;
}

impl Serve<UpdateWebhook> for Administration<'_> {
    async fn serve(&self, input: Input<'_, UpdateWebhook>) -> Answered<UpdateWebhook> {
        let ([id], revision) = (input.path(), input.revision());
        let webhook = self.admin.edit_webhook(id, revision.as_deref(), &input.body()?.0).await?;
        Ok(Json(WebhookView::of(&webhook)))
    }
}

/// Delete a webhook.
///
/// Its pending deliveries are not sent.
#[derive(JsonSchema)]
pub struct DeleteWebhook;

impl Endpoint for DeleteWebhook {
    const ROUTE: &'static str = "DELETE /admin/api/webhooks/{webhook}";
    const REVISION: Revision = Revision::Required;
    type Query = Nothing;
    type Body = Nothing;
    type Answer = Json<Message>;
}

impl Serve<DeleteWebhook> for Administration<'_> {
    async fn serve(&self, input: Input<'_, DeleteWebhook>) -> Answered<DeleteWebhook> {
        let ([id], revision) = (input.path(), input.revision());
        self.admin.delete_webhook(id, revision.as_deref()).await?;
        Ok(DONE)
    }
}

/// Give a webhook a new secret.
///
/// The new secret is shown only in this answer. During the overlap, each request has a signature
/// for each of the two secrets. A person needs a sign-in of the last ten minutes.
#[derive(JsonSchema)]
pub struct RotateWebhookSecret;

impl Endpoint for RotateWebhookSecret {
    const ROUTE: &'static str = "POST /admin/api/webhooks/{webhook}/secret";
    const REVISION: Revision = Revision::Required;
    type Query = Nothing;
    type Body = Revised<Rotation>;
    type Answer = Json<WebhookWithSecret>;
}

impl Serve<RotateWebhookSecret> for Administration<'_> {
    async fn serve(&self, input: Input<'_, RotateWebhookSecret>) -> Answered<RotateWebhookSecret> {
        let ([id], revision, overlap) = (input.path(), input.revision(), input.body()?.0.overlap());
        let (webhook, secret) =
            self.admin.rotate_webhook_secret(self.vault, id, revision.as_deref(), overlap).await?;
        let (webhook, secret) = (WebhookView::of(&webhook), Some(Revealed(secret)));
        Ok(Json(WebhookWithSecret { webhook, secret }))
    }
}

/// Resume a webhook whose URL answered 410 Gone.
///
/// A person needs a sign-in of the last ten minutes.
#[derive(JsonSchema)]
pub struct ResumeWebhook;

impl Endpoint for ResumeWebhook {
    const ROUTE: &'static str = "POST /admin/api/webhooks/{webhook}/resume";
    type Query = Nothing;
    type Body = Nothing;
    type Answer = Json<WebhookView>;
}

impl Serve<ResumeWebhook> for Administration<'_> {
    async fn serve(&self, input: Input<'_, ResumeWebhook>) -> Answered<ResumeWebhook> {
        let [id] = input.path();
        Ok(Json(WebhookView::of(&self.admin.resume_webhook(id).await?)))
    }
}

/// Send a test event to a webhook.
///
/// It is sent after this answer, like any other event. Read the delivery to see how it went.
#[derive(JsonSchema)]
pub struct TestWebhook;

impl Endpoint for TestWebhook {
    const ROUTE: &'static str = "POST /admin/api/webhooks/{webhook}/test";
    type Query = Nothing;
    type Body = Nothing;
    type Answer = Created<DeliveryView>;
}

impl Serve<TestWebhook> for Administration<'_> {
    async fn serve(&self, input: Input<'_, TestWebhook>) -> Answered<TestWebhook> {
        let [id] = input.path();
        Ok(Created(DeliveryView::of(&self.admin.test_webhook(id).await?)))
    }
}

/// List a webhook's deliveries.
///
/// The newest event comes first. A delivery is kept for 14 days.
#[derive(JsonSchema)]
pub struct ListDeliveries;

impl Endpoint for ListDeliveries {
    const ROUTE: &'static str = "GET /admin/api/webhooks/{webhook}/deliveries";
    type Query = PageQuery;
    type Body = Nothing;
    type Answer = Json<Paged<DeliveryView>>;
}

impl Serve<ListDeliveries> for Administration<'_> {
    async fn serve(&self, input: Input<'_, ListDeliveries>) -> Answered<ListDeliveries> {
        let ([id], paging) = (input.path(), Paging::parse(&input.query()?)?);
        let webhook = self.admin.webhook(id).await?;
        Ok(Paged::of(self.admin.deliveries(&webhook, &paging).await?, |it| DeliveryView::of(it)))
    }
}

/// Read a delivery.
#[derive(JsonSchema)]
pub struct GetDelivery;

impl Endpoint for GetDelivery {
    const ROUTE: &'static str = "GET /admin/api/webhooks/{webhook}/deliveries/{delivery}";
    type Query = Nothing;
    type Body = Nothing;
    type Answer = Json<DeliveryView>;
}

impl Serve<GetDelivery> for Administration<'_> {
    async fn serve(&self, input: Input<'_, GetDelivery>) -> Answered<GetDelivery> {
        let [id, delivery] = input.path();
        let webhook = self.admin.webhook(id).await?;
        Ok(Json(DeliveryView::of(&self.admin.delivery(&webhook, delivery).await?.record)))
    }
}

/// Send a delivery again.
///
/// It keeps its `webhook-id` and its body, and is retried like a new one.
#[derive(JsonSchema)]
pub struct ReplayDelivery;

impl Endpoint for ReplayDelivery {
    const ROUTE: &'static str = "POST /admin/api/webhooks/{webhook}/deliveries/{delivery}/replay";
    type Query = Nothing;
    type Body = Nothing;
    type Answer = Json<DeliveryView>;
}

impl Serve<ReplayDelivery> for Administration<'_> {
    async fn serve(&self, input: Input<'_, ReplayDelivery>) -> Answered<ReplayDelivery> {
        let [id, delivery] = input.path();
        Ok(Json(DeliveryView::of(&self.admin.replay_delivery(id, delivery).await?)))
    }
}

/// A webhook, with the secret that it has just been given.
#[derive(Serialize, JsonSchema)]
pub struct WebhookWithSecret {
    #[serde(flatten)]
    webhook: WebhookView,
    /// It is shown only here. It is null for a bus.
    secret: Option<Revealed>,
}

/// One event on its way to one webhook.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Delivery")]
pub struct DeliveryView {
    /// Names it in this API.
    id: String,
    /// The `webhook-id` header of its requests.
    event_id: String,
    /// The body of its requests, with `type`, `timestamp` and `data`.
    event: Map<String, Value>,
    /// How far it has come.
    state: DeliveryState,
    /// The last 20, the oldest first.
    attempts: Vec<Attempt>,
    /// The earliest time of the next attempt, while it is pending.
    next_attempt_at: Option<Timestamp>,
}

impl DeliveryView {
    fn of(delivery: &Delivery) -> Self {
        let Delivery { id, event_id, body, state, attempts, due_at, .. } = delivery.clone();
        let event = body.as_object().cloned().unwrap_or_default();
        Self { id, event_id, event, state, attempts, next_attempt_at: due_at }
    }
}
