//! SCIM's media type and its errors (RFC 7644 §3.12).

use postern_domain::base::error::Error;
use postern_domain::model::scim::ScimType;
use postern_http::header::WWW_AUTHENTICATE;
use postern_http::{Response, StatusCode};
use serde_json::{Value, json};

const MEDIA_TYPE: &str = "application/scim+json";

pub fn json(body: &Value) -> Response {
    Response::ok(MEDIA_TYPE, body.to_string())
}

pub fn refusal(error: &Error) -> Response {
    let scim_type = match error {
        Error::Refused(refusal) => ScimType::of(refusal),
        Error::Outage(_) => None,
    };
    let mut response = Response::empty(StatusCode::OK).failed(error);
    if scim_type == Some(ScimType::Uniqueness) {
        response = response.status(StatusCode::CONFLICT);
    } else if response.status_code() == StatusCode::UNAUTHORIZED {
        response = response.header(WWW_AUTHENTICATE, r#"Bearer realm="scim""#);
    }
    with_error(response, scim_type, Response::wording(error).1)
}

pub fn not_implemented() -> Response {
    let response = Response::empty(StatusCode::NOT_IMPLEMENTED);
    with_error(response, None, "This service has no /Bulk and no /Me.")
}

fn with_error(response: Response, scim_type: Option<ScimType>, detail: &str) -> Response {
    let mut body = json!({
        "schemas": ["urn:ietf:params:scim:api:messages:2.0:Error"],
        "status": response.status_code().as_str(),
        "detail": detail,
    });
    if let Some(scim_type) = scim_type {
        body["scimType"] = <&str>::from(scim_type).into();
    }
    response.body(MEDIA_TYPE, body.to_string())
}
