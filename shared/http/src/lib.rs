//! The one way in and out: a gateway event becomes a typed request, and a response or error becomes a reply.

pub mod api;
pub mod batch;
pub mod catalog;
pub mod cookies;
pub mod cors;
mod edge;
mod event;
mod hosting;
pub mod logging;
mod metrics;
pub mod openapi;
pub mod probe;
mod request;
mod response;

use std::panic::AssertUnwindSafe;
use std::time::Instant;

use futures_util::FutureExt;
pub use http::{Method, StatusCode, header};
pub use lambda_http::Error as RunError;
pub use lambda_http::aws_lambda_events::apigw::ApiGatewayV2httpResponse as Reply;
use lambda_http::{LambdaEvent, lambda_runtime, service_fn};
use postern_domain::base::error::{Error, Outage, ProtocolError};
use postern_domain::base::level::Level;
use postern_domain::base::{caller, locale};
use postern_domain::services::event::{Entry, EventId, Kind, has_warned, keep};
use postern_domain::services::provider::Provider;
use postern_domain::services::tally;
use serde_json::Value;
use tracing::Instrument;

use self::edge::Way;
pub use self::hosting::Hosting;
use self::probe::Seen;
pub use self::request::{MAX_BODY_BYTES, Request};
pub use self::response::{OAuthError, Response};

/// One function's endpoint.
pub trait Handler: Send + Sync {
    /// Its name in the function manifest.
    const NAME: &'static str;
    /// Whether scripts of any origin may read its answers. Only for routes that ignore cookies.
    const OPEN_TO_ANY_ORIGIN: bool = false;

    /// Paths, with all below them, that read cookies and so are never open to other origins.
    const PAGES: &[&str] = &[];

    /// Paths below those that are an API all the same.
    const APIS: &[&str] = &[];

    /// The largest body that it takes.
    const MAX_BODY_BYTES: usize = MAX_BODY_BYTES;

    fn handle(&self, request: &Request) -> impl Future<Output = Result<Response, Error>> + Send;

    /// The provider whose event log it writes to, if it does.
    fn event_log(&self) -> Option<&Provider> {
        None
    }

    /// How it words an error.
    fn refuse(&self, error: &Error) -> Response {
        Response::oauth_error(error)
    }
}

/// The `main` of every function: serves the Lambda Runtime API until the process ends.
pub async fn run(handler: impl Handler) -> Result<(), RunError> {
    logging::init(std::io::stdout);
    let (hosting, handler) = (&Hosting::from_variables(|name| std::env::var(name).ok())?, &handler);
    let serve = move |event: LambdaEvent<Value>| async move {
        Ok::<_, RunError>(invoke_in(hosting, handler, event.payload).await)
    };
    lambda_runtime::run(service_fn(serve)).await
}

/// [`invoke_in`], with no edge and no metrics.
pub async fn invoke<H: Handler>(handler: &H, event: Value) -> Reply {
    invoke_in(&Hosting::default(), handler, event).await
}

/// Answers one payload 2.0 event. It never fails, since the gateway would hide why.
pub async fn invoke_in<H: Handler>(hosting: &Hosting, handler: &H, event: Value) -> Reply {
    let (started, span) = (Instant::now(), logging::request_span());
    let (summary, mut request) = event::read(event, H::MAX_BODY_BYTES);
    let way = match (&hosting.edge, &mut request) {
        (Some(edge), Ok(request)) => edge.admit(request),
        _ => Way::Direct,
    };
    let seen =
        request.as_ref().map(|it| Seen::of(it, way, hosting.edge.as_ref())).unwrap_or_default();
    let (response, event_id) = if way == Way::Refused {
        (edge::refusal(), None)
    } else {
        let (answer, counted) =
            tally::of(Box::pin(answer(handler, request))).instrument(span.clone()).await;
        if let (Some(deployment), Some(provider)) = (&hosting.metrics, handler.event_log()) {
            metrics::write(deployment, counted, answer.0.status, provider.now());
        }
        answer
    };
    span.in_scope(|| {
        logging::finished(H::NAME, &summary, event_id.as_ref(), &response, started.elapsed())
    });
    seen.tell(response)
        .header(header::HeaderName::from_static("x-request-id"), &summary.request_id)
        .into_reply()
}

/// With the id under which its events are logged, if the function keeps a log.
async fn answer<H: Handler>(
    handler: &H,
    request: Result<Request, ProtocolError>,
) -> (Response, Option<EventId>) {
    let peer = request.as_ref().map(Request::peer).unwrap_or_default();
    let address = peer.address.map(|it| it.to_string());
    let languages = request
        .as_ref()
        .ok()
        .and_then(|it| it.header(header::ACCEPT_LANGUAGE))
        .unwrap_or_default()
        .to_owned();
    let is_under = |paths: &[&str]| {
        request.as_ref().is_ok_and(|it| paths.iter().any(|path| it.path().starts_with(path)))
    };
    let is_open = H::OPEN_TO_ANY_ORIGIN && (is_under(H::APIS) || !is_under(H::PAGES));
    let respond = async {
        let request = request?;
        if is_open && request.method() == Method::OPTIONS {
            return Ok(cors::preflight());
        }
        // Boxed, or each wrapper below would copy it on the stack.
        let handled = AssertUnwindSafe(Box::pin(handler.handle(&request))).catch_unwind().await;
        handled.unwrap_or_else(|_| Err(Outage::new("panic", "the handler panicked").into()))
    };
    let respond = locale::scope(&languages, async {
        let response =
            caller::scope(peer, respond).await.unwrap_or_else(|error| handler.refuse(&error));
        log_failure(H::NAME, &response);
        response
    });
    let log = handler.event_log().and_then(|it| Some((it, EventId::generate(&it.table).ok()?)));
    let mut response = match &log {
        Some((provider, id)) => {
            let response = keep(provider, id, address, respond).await;
            response.header(header::HeaderName::from_static("x-event-id"), id.as_str())
        }
        None => respond.await,
    };
    if is_open {
        response = cors::open(response);
    }
    (response, log.map(|(_, id)| id))
}

/// For a failure that no rule has logged. A table that is down cannot be told so.
fn log_failure(function: &str, response: &Response) {
    let Some(cause) = response.cause.filter(|_| response.is_worth_an_event) else {
        return;
    };
    let entry = match response.status.is_server_error() {
        true => Entry::of(Level::Error, Kind::Outage).with("detail", &response.detail),
        false if has_warned() => return,
        false => Entry::of(Level::Warn, Kind::Refusal),
    };
    entry.with("cause", cause).with("function", function).log();
}
