//! Cleaning a payload 2.0 event. `lambda_http` panics on a raw space in the query, a bad `Host`
//! or bad base64, drops every cookie if one is not ASCII, and resolves a `..` that is part of an
//! id. So it does not make the request.

use std::collections::HashMap;
use std::net::IpAddr;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use http::header::{COOKIE, HOST};
use http::{HeaderMap, HeaderName, HeaderValue, Method};
use lambda_http::Body;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use postern_domain::base::error::ErrorCode::InvalidRequest;
use postern_domain::base::error::ProtocolError;
use postern_domain::base::reason::Reason;
use serde::Deserialize;
use serde_json::Value;

use crate::request::Request;

/// The gateway's own limit on the request line and headers together.
const MAX_TARGET_BYTES: usize = 10_240;
const NOT_IN_A_URI: &AsciiSet =
    &CONTROLS.add(b' ').add(b'"').add(b'#').add(b'<').add(b'>').add(b'`').add(b'\\');
/// Despite its name, `rawPath` has been decoded, so a `%` in it stands for itself.
const NOT_IN_A_PATH: &AsciiSet = &NOT_IN_A_URI.add(b'?').add(b'%').add(b'{').add(b'}');

/// What the log says of a request, even one that cannot be read.
#[derive(Default)]
pub struct Summary {
    pub request_id: String,
    pub method: String,
    pub path: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Event {
    raw_path: String,
    raw_query_string: Option<String>,
    cookies: Option<Vec<String>>,
    headers: Option<HashMap<String, String>>,
    request_context: Context,
    body: Option<String>,
    is_base64_encoded: Option<bool>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Context {
    request_id: Option<String>,
    http: Http,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Http {
    method: String,
    source_ip: Option<String>,
}

pub fn read(event: Value, max_body_bytes: usize) -> (Summary, Result<Request, ProtocolError>) {
    let Ok(event) = serde_json::from_value::<Event>(event) else {
        let description = "The event is not an API Gateway payload of version 2.0.";
        return (Summary::default(), Err(InvalidRequest.because("event_malformed", description)));
    };
    let clip = |text: &str| text.chars().take(200).collect();
    let summary = Summary {
        request_id: clip(event.request_context.request_id.as_deref().unwrap_or_default()),
        method: clip(&event.request_context.http.method),
        path: clip(&without_credentials(&event.raw_path)),
    };
    (summary, convert(event, max_body_bytes))
}

/// An invitation's token is the one credential that travels in a path.
fn without_credentials(path: &str) -> String {
    let mut segments: Vec<&str> = path.split('/').collect();
    let invites =
        segments.iter().position(|it| !it.is_empty()).filter(|at| segments[*at] == "invites");
    if let Some(token) =
        invites.and_then(|at| segments.iter_mut().skip(at + 1).find(|it| !it.is_empty()))
    {
        *token = "{token}";
    }
    segments.join("/")
}

fn convert(event: Event, max_body_bytes: usize) -> Result<Request, ProtocolError> {
    let query = event.raw_query_string.unwrap_or_default();
    if event.raw_path.len() + query.len() > MAX_TARGET_BYTES {
        let description = format!("The URL is longer than {MAX_TARGET_BYTES} bytes.");
        return Err(InvalidRequest.because("url_too_long", description));
    }
    let body = body(
        event.body.unwrap_or_default(),
        event.is_base64_encoded == Some(true),
        max_body_bytes,
    )?;
    let method = event.request_context.http.method.parse();
    let method =
        method.map_err(|_| InvalidRequest.because("method_malformed", "Unknown method."))?;
    // Some SDKs glue their paths onto an issuer that ends in a slash.
    let path = utf8_percent_encode(event.raw_path.trim_start_matches('/'), NOT_IN_A_PATH);
    let target = format!("/{path}?{}", utf8_percent_encode(&query, NOT_IN_A_URI));
    let request = http::Request::builder().method::<Method>(method).uri(target);
    let mut request = (request.body(Body::Binary(body)))
        .map_err(|_| InvalidRequest.because("url_malformed", "The URL is garbled."))?;
    *request.headers_mut() = headers(event.headers.unwrap_or_default());

    let address = event.request_context.http.source_ip.as_deref().and_then(ip_address);
    Ok(Request::new(request, event.cookies.unwrap_or_default(), address))
}

/// With mutual TLS, the gateway adds the port.
fn ip_address(source: &str) -> Option<IpAddr> {
    let parse = |text: &str| text.trim_start_matches('[').trim_end_matches(']').parse().ok();
    parse(source).or_else(|| {
        let (address, port) = source.rsplit_once(':')?;
        port.parse::<u16>().ok().and_then(|_| parse(address))
    })
}

fn body(text: String, is_base64: bool, max_bytes: usize) -> Result<Vec<u8>, ProtocolError> {
    let too_large = || {
        let description = format!("The body is larger than {} KiB.", max_bytes / 1024);
        InvalidRequest.for_reason(Reason::BodyTooLarge, description)
    };
    if text.len() > 2 * max_bytes {
        return Err(too_large());
    }
    let bytes = if is_base64 { STANDARD.decode(text).ok() } else { Some(text.into_bytes()) };
    let bytes =
        bytes.ok_or_else(|| InvalidRequest.because("body_malformed", "The body is garbled."))?;
    if bytes.len() > max_bytes { Err(too_large()) } else { Ok(bytes) }
}

/// A header that HTTP cannot carry is dropped; the others still count.
fn headers(raw: HashMap<String, String>) -> HeaderMap {
    let valid = |(name, value): (String, String)| {
        let name = HeaderName::try_from(name).ok().filter(|name| name != COOKIE)?;
        let value = if name == HOST { value.to_ascii_lowercase() } else { value };
        Some((name, HeaderValue::from_bytes(value.as_bytes()).ok()?))
    };
    raw.into_iter().filter_map(valid).take(200).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};
    use serde_json::json;

    use super::*;

    fn read(event: Value) -> (Summary, Result<Request, ProtocolError>) {
        super::read(event, crate::MAX_BODY_BYTES)
    }

    fn event(path: &str, query: &str, text: &str) -> Value {
        json!({
            "rawPath": path,
            "rawQueryString": query,
            "cookies": [text, "own=1"],
            "headers": { "host": text, "authorization": text, text: text },
            "requestContext": { "http": { "method": "GET", "sourceIp": text } },
        })
    }

    #[test]
    fn what_is_not_an_event_is_refused() {
        let mut garbled = event("/", "", "");
        garbled["body"] = "not base64!".into();
        garbled["isBase64Encoded"] = true.into();
        let mut odd_method = event("/", "", "");
        odd_method["requestContext"]["http"]["method"] = "G T".into();
        let cases = [
            (json!([]), "event_malformed"),
            (garbled, "body_malformed"),
            (odd_method, "method_malformed"),
            (event("/", &"a".repeat(MAX_TARGET_BYTES), ""), "url_too_long"),
        ];
        for (event, cause) in cases {
            assert_eq!(read(event).1.err().unwrap().cause, cause);
        }
    }

    #[test]
    fn the_source_is_read_with_or_without_a_port() {
        let cases = [
            ("192.0.2.1", Some("192.0.2.1")),
            ("192.0.2.1:443", Some("192.0.2.1")),
            ("2001:db8::1", Some("2001:db8::1")),
            ("[2001:db8::1]", Some("2001:db8::1")),
            ("[2001:db8::1]:443", Some("2001:db8::1")),
            ("2001:db8:0:0:0:0:0:1:443", Some("2001:db8::1")),
            ("192.0.2.1:https", None),
            ("", None),
        ];
        for (source, expected) in cases {
            let address = read(event("/", "", source)).1.unwrap().peer().address;
            assert_eq!(address, expected.map(|it| it.parse().unwrap()), "{source}");
        }
    }

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..Config::default() })]

        #[test]
        fn raw_text_anywhere_leaves_the_request_readable(
            path in "(?s)[\\x00-\\x7fé]{0,20}",
            state in "(?s)a[\\x00-\\x7fé&&[^&%+]]{0,20}a",
            text in "(?s).{0,20}",
        ) {
            let request = read(event(&path, &format!("state={state}"), &text)).1.unwrap();
            let query = request.query().unwrap();
            prop_assert_eq!(query.get("state").unwrap(), Some(state.as_str()));
            prop_assert_eq!(request.cookie("own"), Some("1"));
        }

        #[test]
        fn a_path_is_neither_decoded_again_nor_resolved(path in "/a(/|\\.\\.|%2F|%41|[ -~é]){0,12}") {
            let request = read(event(&path, "", "")).1.unwrap();
            prop_assert_eq!(percent_encoding::percent_decode_str(request.path()).decode_utf8().unwrap(), path);
        }

        #[test]
        fn a_cookie_is_found_by_its_whole_name_only(other in "(x?own[x=]|[=\"é{, ]){0,4}", joiner in "; ?") {
            let mut event = event("/", "", "");
            event["cookies"] = json!([format!("x{other}{joiner}own={joiner}OWN=2{joiner}own=1=")]);
            prop_assert_eq!(read(event).1.unwrap().cookie("own").map(str::to_owned), Some("1=".into()));
        }
    }
}
