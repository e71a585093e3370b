//! Responses, and the one mapping from errors to statuses.

use http::header::{
    ALLOW, CACHE_CONTROL, CONTENT_TYPE, LOCATION, PRAGMA, RETRY_AFTER, WWW_AUTHENTICATE,
    X_CONTENT_TYPE_OPTIONS,
};
use http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode};
use lambda_http::Body;
use postern_domain::base::error::{Error, ErrorCode, OutageKind};
use postern_domain::base::reason::Reason;
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Value, json};

use crate::{Reply, Request};

/// A refusal or an outage (RFC 6749 §5.2).
#[derive(Serialize, JsonSchema)]
#[schemars(extend("examples" = [{
    "error": "invalid_request", "error_description": "The grant_type parameter is missing.",
}]))]
pub struct OAuthError<'a> {
    /// What a program should match on. A script that denies a request can choose its own.
    #[schemars(extend("examples" = [
        "invalid_request", "invalid_client", "invalid_grant", "invalid_scope", "invalid_token",
        "access_denied", "authorization_pending", "too_many_requests", "temporarily_unavailable",
    ]))]
    pub error: &'a str,
    /// A sentence for a developer. Its wording may change.
    pub error_description: &'a str,
    /// Only from the Journey-flow API: the hosted page at which the sign-in can go on.
    #[serde(rename = "hostedUrl", skip_serializing_if = "Option::is_none")]
    pub hosted_url: Option<String>,
    /// Only from an authorization by an API bearer token: HitKey's `NOT_PROJECT_MEMBER`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub code: Option<&'static str>,
}

impl<'a> OAuthError<'a> {
    pub fn new(error: &'a str, error_description: &'a str) -> Self {
        Self { error, error_description, hosted_url: None, code: None }
    }

    pub fn of(error: &'a Error) -> Self {
        let (code, description) = Response::wording(error);
        Self::new(code, description)
    }
}

pub struct Response {
    pub(crate) status: StatusCode,
    headers: HeaderMap,
    cookies: Vec<String>,
    body: String,
    /// Why it is not the answer that was hoped for. Logged, never sent.
    pub(crate) cause: Option<&'static str>,
    pub(crate) detail: Option<String>,
    /// A device's poll is no failure, and a table that is down can take no event.
    pub(crate) is_worth_an_event: bool,
}

impl Response {
    /// Nothing may be cached unless its endpoint says so (RFC 6749 §5.1).
    pub fn empty(status: StatusCode) -> Self {
        let (headers, cookies, body) = Default::default();
        Self { status, headers, cookies, body, cause: None, detail: None, is_worth_an_event: true }
            .header(CACHE_CONTROL, "no-store")
            .header(PRAGMA, "no-cache")
            .header(X_CONTENT_TYPE_OPTIONS, "nosniff")
    }

    pub fn ok(content_type: &str, body: String) -> Self {
        Self::empty(StatusCode::OK).body(content_type, body)
    }

    pub fn json(body: &Value) -> Self {
        Self::ok("application/json", body.to_string())
    }

    /// 303 after a POST, so that a browser never posts a password onward (RFC 9700 §4.12).
    pub fn redirect(request: &Request, url: &str) -> Self {
        let after_post = request.method() == Method::POST;
        Self::empty(if after_post { StatusCode::SEE_OTHER } else { StatusCode::FOUND })
            .header(LOCATION, url)
    }

    /// RFC 6749 §5.2, with the challenges of RFC 6750 §3.
    pub fn oauth_error(error: &Error) -> Self {
        let (code, description) = Self::wording(error);
        let response = Self::json(&json!(OAuthError::new(code, description)));
        let bearer = || format!(r#"Bearer error="{code}", error_description="{description}""#);
        let challenge = match error {
            Error::Refused(refusal) => match refusal.code {
                ErrorCode::InvalidClient => Some(r#"Basic realm="postern""#.to_owned()),
                ErrorCode::InvalidToken | ErrorCode::InsufficientScope => Some(bearer()),
                _ => None,
            },
            Error::Outage(_) => None,
        };
        challenge
            .iter()
            .fold(response.failed(error), |it, value| it.header(WWW_AUTHENTICATE, value))
    }

    /// The `error` and `error_description` that a caller may see.
    pub fn wording(error: &Error) -> (&str, &str) {
        match error {
            Error::Refused(refusal) => (refusal.error(), &refusal.description),
            Error::Outage(outage) if outage.kind == OutageKind::NotConfigured => (
                "temporarily_unavailable",
                "This provider has not been set up yet: run postern apply.",
            ),
            Error::Outage(_) => {
                ("temporarily_unavailable", "The service is briefly unavailable. Try again.")
            }
        }
    }

    pub fn not_found() -> Error {
        ErrorCode::InvalidRequest
            .for_reason(Reason::NotFound, "There is nothing at this URL.")
            .into()
    }

    /// The refusal for a request whose method is not one of `allowed`, in the handler's wording.
    pub fn unless_method(
        handler: &impl crate::Handler,
        request: &Request,
        allowed: &[Method],
    ) -> Option<Self> {
        if allowed.contains(request.method()) {
            return None;
        }
        let allowed: Vec<&str> = allowed.iter().map(Method::as_str).collect();
        let description = format!("The method must be {}.", allowed.join(" or "));
        let error = ErrorCode::InvalidRequest.for_reason(Reason::MethodNotAllowed, description);
        Some(handler.refuse(&error.into()).header(ALLOW, &allowed.join(", ")))
    }

    /// Takes the status, `Retry-After` and logged cause of `error`.
    pub fn failed(mut self, error: &Error) -> Self {
        let refusal = match error {
            Error::Refused(refusal) => refusal,
            Error::Outage(outage) => {
                self.detail = Some(outage.detail.clone());
                self.is_worth_an_event = outage.kind != OutageKind::Table;
                let response = self.status(StatusCode::SERVICE_UNAVAILABLE);
                return response.because(outage.what).header(RETRY_AFTER, "2");
            }
        };
        self.is_worth_an_event = !refusal.is(Reason::AuthorizationPending);
        let status = match (refusal.code, refusal.reason) {
            (_, Some(Reason::NotFound)) => StatusCode::NOT_FOUND,
            (_, Some(Reason::MethodNotAllowed)) => StatusCode::METHOD_NOT_ALLOWED,
            (_, Some(Reason::BodyTooLarge)) => StatusCode::PAYLOAD_TOO_LARGE,
            (ErrorCode::InvalidClient | ErrorCode::InvalidToken, _) => StatusCode::UNAUTHORIZED,
            (ErrorCode::InsufficientScope, _) => StatusCode::FORBIDDEN,
            (ErrorCode::TooManyRequests(wait), _) => {
                self = self.header(RETRY_AFTER, &wait.0.to_string());
                StatusCode::TOO_MANY_REQUESTS
            }
            (ErrorCode::UseDpopNonce(nonce), _) => {
                // The first half of a handshake, and no failure.
                self.is_worth_an_event = false;
                self = self.header(HeaderName::from_static("dpop-nonce"), &nonce.to_string());
                StatusCode::BAD_REQUEST
            }
            _ => StatusCode::BAD_REQUEST,
        };
        self.status(status).because(refusal.cause)
    }

    pub fn status(self, status: StatusCode) -> Self {
        Self { status, ..self }
    }

    pub fn status_code(&self) -> StatusCode {
        self.status
    }

    /// Takes `status` in place of a plain 200.
    pub fn unless_set(self, status: StatusCode) -> Self {
        if self.status == StatusCode::OK { self.status(status) } else { self }
    }

    pub fn body(self, content_type: &str, body: String) -> Self {
        Self { body, ..self }.header(CONTENT_TYPE, content_type)
    }

    pub fn because(self, cause: &'static str) -> Self {
        Self { cause: Some(cause), ..self }
    }

    /// Replaces any earlier value, since the gateway would send only the first. A value that
    /// HTTP cannot carry is left out.
    pub fn header(mut self, name: HeaderName, value: &str) -> Self {
        if let Ok(value) = HeaderValue::from_str(value)
            && value.to_str().is_ok()
        {
            self.headers.insert(name, value);
        }
        self
    }

    pub fn cacheable(self, max_age_seconds: u32) -> Self {
        self.cached_as(&format!("public, max-age={max_age_seconds}"))
    }

    /// RFC 5861 §4. Otherwise CloudFront would serve its own copy through an outage of any length.
    pub fn cacheable_while_fresh(self, max_age_seconds: u32) -> Self {
        self.cached_as(&format!("public, max-age={max_age_seconds}, stale-if-error=0"))
    }

    fn cached_as(mut self, cache_control: &str) -> Self {
        self.headers.remove(PRAGMA);
        self.header(CACHE_CONTROL, cache_control)
    }

    /// Takes `Set-Cookie` values from [`crate::cookies`].
    pub fn cookies(mut self, cookies: impl IntoIterator<Item = String>) -> Self {
        self.cookies.extend(cookies);
        self
    }

    pub fn into_reply(self) -> Reply {
        let mut reply = Reply::default();
        reply.status_code = self.status.as_u16().into();
        reply.headers = self.headers;
        reply.cookies = self.cookies;
        reply.body = Some(Body::Text(self.body));
        reply
    }
}
