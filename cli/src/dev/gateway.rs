//! API Gateway's HTTP API: routes by the manifest, and speaks payload 2.0 to the functions.

use std::collections::{BTreeMap, HashMap};
use std::net::SocketAddr;
use std::sync::{Arc, PoisonError, RwLock};
use std::time::Duration;

use anyhow::Result;
use axum::Router;
use axum::body::{Body, to_bytes};
use axum::extract::{ConnectInfo, Request, State};
use axum::response::{IntoResponse, Response};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use http::StatusCode;
use http::header::{CONTENT_TYPE, COOKIE, SET_COOKIE};
use http::request::Parts;
use percent_encoding::percent_decode_str;
use postern_domain::base::secret::random_id;
use postern_domain::base::time::Clock;
use postern_http::Reply;
use serde::Deserialize;
use serde_json::{Value, json};

use super::functions::{self, Function};
use crate::local::DataDir;
use crate::support::manifest::Manifest;

const MAX_HEAD_BYTES: usize = 10_240;
const MAX_BODY_BYTES: usize = 10 * 1024 * 1024;

pub struct Gateway {
    manifest: Manifest,
    dir: DataDir,
    functions: RwLock<HashMap<String, Function>>,
    clock: Arc<dyn Clock>,
}

impl Gateway {
    pub fn new(dir: &DataDir, clock: &Arc<dyn Clock>) -> Result<Self> {
        let gateway = Self {
            manifest: Manifest::load()?,
            dir: dir.clone(),
            functions: RwLock::default(),
            clock: clock.clone(),
        };
        gateway.restart_functions()?;
        Ok(gateway)
    }

    /// A cold start for each, which empties its caches. Invocations under way run to their end.
    ///
    /// Each function gets the environment, and so the permissions, that its binary would.
    pub fn restart_functions(&self) -> Result<()> {
        let start = |name: &String| {
            let aws = self.dir.connect(name, self.clock.clone())?;
            let variables = self.dir.read_env(name)?;
            let hosting = postern_http::Hosting::from_variables(|key| variables.get(key).cloned())?;
            Ok((name.clone(), functions::start(name, &aws, hosting)?))
        };
        let routed = self.manifest.functions.iter().filter(|(_, it)| it.trigger.is_none());
        let functions = routed.map(|(name, _)| start(name)).collect::<Result<_>>()?;
        *self.functions.write().unwrap_or_else(PoisonError::into_inner) = functions;
        Ok(())
    }

    pub fn router(self: Arc<Self>) -> Router {
        Router::new().fallback(answer).with_state(self)
    }

    fn function(&self, name: &str) -> Option<Function> {
        self.functions.read().unwrap_or_else(PoisonError::into_inner).get(name).cloned()
    }

    async fn forward(&self, peer: SocketAddr, request: Request) -> Result<Response, StatusCode> {
        let (head, body) = request.into_parts();
        let header_bytes: usize =
            head.headers.iter().map(|(name, value)| name.as_str().len() + value.len()).sum();
        if head.uri.to_string().len() + header_bytes > MAX_HEAD_BYTES {
            return Err(StatusCode::REQUEST_HEADER_FIELDS_TOO_LARGE);
        }
        let body =
            to_bytes(body, MAX_BODY_BYTES).await.map_err(|_| StatusCode::PAYLOAD_TOO_LARGE)?;
        let path = decoded_path(&head).ok_or(StatusCode::NOT_FOUND)?;
        let routed = format!("/{}", path.trim_start_matches('/'));
        let route =
            self.manifest.route(head.method.as_str(), &routed).ok_or(StatusCode::NOT_FOUND)?;
        let function = self.function(route.name).ok_or(StatusCode::NOT_FOUND)?;

        // Spawned, because Lambda finishes an invocation even if the caller hangs up.
        let invocation = function(self.event(route.key, &path, peer, &head, &body));
        let timeout = Duration::from_secs(route.function.timeout);
        match tokio::spawn(tokio::time::timeout(timeout, invocation)).await {
            Ok(Ok(reply)) => response(&reply).ok_or(StatusCode::INTERNAL_SERVER_ERROR),
            _ => Err(StatusCode::INTERNAL_SERVER_ERROR),
        }
    }

    fn event(
        &self,
        route_key: &str,
        path: &str,
        peer: SocketAddr,
        head: &Parts,
        body: &[u8],
    ) -> Value {
        let mut headers: BTreeMap<&str, String> = BTreeMap::new();
        let mut cookies = Vec::new();
        for (name, value) in &head.headers {
            let value = String::from_utf8_lossy(value.as_bytes());
            if name == COOKIE {
                cookies.extend(value.split("; ").map(str::to_owned));
            } else {
                let join = |earlier: &mut String| *earlier = format!("{earlier},{value}");
                headers.entry(name.as_str()).and_modify(join).or_insert_with(|| value.to_string());
            }
        }
        // The gateway passes only what it takes for text as it is: not a form.
        let is_text =
            |media: &String| media.starts_with("text/") || media.starts_with("application/json");
        let text = std::str::from_utf8(body)
            .ok()
            .filter(|_| headers.get("content-type").is_some_and(is_text));
        let mut event = json!({
            "version": "2.0",
            "routeKey": route_key,
            "rawPath": path,
            "rawQueryString": head.uri.query().unwrap_or_default(),
            "headers": headers,
            "requestContext": {
                "accountId": "000000000000",
                "apiId": "local",
                "domainName": headers.get("host"),
                "http": {
                    "method": head.method.as_str(),
                    "path": path,
                    "protocol": "HTTP/1.1",
                    // With the port, as under mutual TLS.
                    "sourceIp": peer.to_string(),
                    "userAgent": headers.get("user-agent"),
                },
                "requestId": random_id().unwrap_or_default(),
                "routeKey": route_key,
                "stage": "$default",
                "timeEpoch": self.clock.now().0 * 1_000,
            },
            "isBase64Encoded": text.is_none() && !body.is_empty(),
        });
        if !cookies.is_empty() {
            event["cookies"] = cookies.into();
        }
        if !body.is_empty() {
            event["body"] = text.map_or_else(|| STANDARD.encode(body), str::to_owned).into();
        }
        event
    }
}

/// The real gateway goes on to cut the path at a `?`, and to decode it again. Programs that are
/// tested here have been able to send those characters, so they get a warning instead.
fn decoded_path(head: &Parts) -> Option<String> {
    let path = percent_decode_str(head.uri.path()).decode_utf8().ok()?;
    if path.contains(['?', '%']) {
        let detail = "API Gateway would not deliver the ? or % in this path; \
            write - for the id in the path, and send the id in the query parameter id";
        tracing::warn!(cause = "path_fails_on_aws", detail);
    }
    Some(path.into_owned())
}

async fn answer(
    State(gateway): State<Arc<Gateway>>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    request: Request,
) -> Response {
    gateway.forward(peer, request).await.unwrap_or_else(|status| {
        let body = json!({ "message": status.canonical_reason() }).to_string();
        (status, [(CONTENT_TYPE, "application/json")], body).into_response()
    })
}

/// Through JSON, so that only what the real gateway would receive gets out.
pub fn response(reply: &Reply) -> Option<Response> {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct Payload {
        status_code: u16,
        headers: BTreeMap<String, String>,
        cookies: Vec<String>,
        body: Option<String>,
    }
    let payload: Payload = serde_json::from_value(serde_json::to_value(reply).ok()?).ok()?;
    let response = Response::builder().status(payload.status_code);
    let response =
        payload.headers.iter().fold(response, |it, (name, value)| it.header(name, value));
    let response =
        payload.cookies.iter().fold(response, |it, cookie| it.header(SET_COOKIE, cookie));
    response.body(Body::from(payload.body.unwrap_or_default())).ok()
}
