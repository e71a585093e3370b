//! Request parameters from a query, a form or a JSON object (RFC 6749 §3.1, §3.2).

use std::fmt;

use percent_encoding::percent_decode;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::Value;

use crate::base::error::ErrorCode::InvalidRequest;
use crate::base::error::ProtocolError;
use crate::base::secret::Secret;

/// The most parameters in one request.
pub const MAX_PARAMS: usize = 100;

/// RFC 8693 §2.1 and RFC 8707 §2 let these two repeat.
const REPEATABLE: [&str; 2] = ["audience", "resource"];

/// The longest value of each parameter, in bytes.
fn limit(name: &str) -> usize {
    match name {
        "token" | "access_token" | "subject_token" | "actor_token" | "id_token_hint"
        | "client_assertion" => 16_384,
        "SAMLResponse" => 65_536,
        "request" => 8_192,
        "state" | "scope" | "claims" | "password" => 4_096,
        "redirect_uri" | "post_logout_redirect_uri" | "resource" | "audience" => 2_048,
        _ => 1_024,
    }
}

/// Names and values in the order sent. A parameter with an empty value is absent.
#[derive(Clone, Default)]
pub struct Params(Vec<(String, String)>);

impl Params {
    pub fn from_form(form: &[u8]) -> Result<Self, ProtocolError> {
        let mut params = Self::default();
        for pair in without_bom(form).split(|byte| *byte == b'&') {
            // Raw white space is never part of a form value: it is left from a pasted example.
            let mut halves = pair.trim_ascii().splitn(2, |byte| *byte == b'=');
            if let (Some(name), Some(value)) = (halves.next(), halves.next()) {
                params.push(decode(name)?, decode(value)?)?;
            }
        }
        Ok(params)
    }

    /// An array stands for a repeated parameter, and any other value for its JSON text.
    pub fn from_json(json: &[u8]) -> Result<Self, ProtocolError> {
        let mut reader = serde_json::Deserializer::from_slice(without_bom(json));
        let members = reader.deserialize_map(Members).map_err(|error| malformed_json(&error))?;
        reader.end().map_err(|error| malformed_json(&error))?;
        let mut params = Self::default();
        for (name, value) in members {
            let values = match value {
                Value::Array(values) => values,
                value => vec![value],
            };
            for value in values {
                match value {
                    Value::Null => {}
                    Value::String(text) => params.push(name.clone(), text)?,
                    other => params.push(name.clone(), other.to_string())?,
                }
            }
        }
        Ok(params)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.iter().any(|(key, _)| key == name)
    }

    pub fn get(&self, name: &'static str) -> Result<Option<&str>, ProtocolError> {
        match self.all(name)?[..] {
            [] => Ok(None),
            [value] => Ok(Some(value)),
            _ => Err(InvalidRequest.because(
                "parameter_repeated",
                format!("The {name} parameter must be sent only once."),
            )),
        }
    }

    /// The first value of a field of one of our own forms, whose rules limit it. Empty if absent.
    pub fn value(&self, name: &str) -> &str {
        self.iter().find(|(own, _)| *own == name).map_or("", |(_, value)| value)
    }

    pub fn require(&self, name: &'static str) -> Result<&str, ProtocolError> {
        self.get(name)?.ok_or_else(|| {
            InvalidRequest.because("parameter_missing", format!("The {name} parameter is missing."))
        })
    }

    /// A code or token, which never holds white space but is often pasted with some.
    pub fn require_secret(&self, name: &'static str) -> Result<Secret, ProtocolError> {
        Ok(Secret::new(self.require(name)?.trim()))
    }

    pub fn all(&self, name: &'static str) -> Result<Vec<&str>, ProtocolError> {
        let named = self.0.iter().filter(|(key, _)| key == name);
        let values: Vec<&str> = named.map(|(_, value)| value.as_str()).collect();
        let limit = limit(name);
        if values.iter().any(|value| value.len() > limit) {
            let description = format!("The {name} parameter is longer than {limit} bytes.");
            return Err(InvalidRequest.because("parameter_too_long", description));
        }
        Ok(values)
    }

    /// RFC 6749 §3.1 forbids a repeat even of a parameter that this request does not use.
    pub fn refuse_repeats(&self) -> Result<(), ProtocolError> {
        for (index, (name, _)) in self.0.iter().enumerate() {
            let seen = self.0.iter().take(index).any(|(earlier, _)| earlier == name);
            if seen && !REPEATABLE.contains(&name.as_str()) {
                let description = "A parameter is repeated; only audience and resource may be.";
                return Err(InvalidRequest.because("parameter_repeated", description));
            }
        }
        Ok(())
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }

    /// The same, with `new` as the name of whatever was sent as `old`.
    pub fn renamed(&self, old: &str, new: &str) -> Self {
        let rename = |name| if name == old { new } else { name };
        Self(self.iter().map(|(name, value)| (rename(name).into(), value.into())).collect())
    }

    fn push(&mut self, name: String, value: String) -> Result<(), ProtocolError> {
        if value.is_empty() {
            return Ok(());
        }
        if self.0.len() >= MAX_PARAMS {
            let description = format!("A request may have at most {MAX_PARAMS} parameters.");
            return Err(InvalidRequest.because("too_many_parameters", description));
        }
        self.0.push((name, value));
        Ok(())
    }
}

/// `url` with `pairs` added to its query, which is otherwise left as it is (RFC 6749 §3.1.2).
pub fn with_query<'a>(url: &str, pairs: impl IntoIterator<Item = (&'a str, &'a str)>) -> String {
    let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish();
    // Mobile URL parsers leave `+` alone; every parser reads `%20`.
    let query = query.replace('+', "%20");
    match url.split_once('?') {
        _ if query.is_empty() => url.to_owned(),
        None => format!("{url}?{query}"),
        Some((_, "")) => format!("{url}{query}"),
        Some(_) => format!("{url}&{query}"),
    }
}

/// Decodes one `application/x-www-form-urlencoded` name or value.
pub fn decode(encoded: &[u8]) -> Result<String, ProtocolError> {
    let spaced: Vec<u8> =
        encoded.iter().map(|byte| if *byte == b'+' { b' ' } else { *byte }).collect();
    String::from_utf8(percent_decode(&spaced).collect())
        .map_err(|_| InvalidRequest.because("not_utf8", "Parameters must be encoded as UTF-8."))
}

pub fn without_bom(bytes: &[u8]) -> &[u8] {
    bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes)
}

/// Says where JSON went wrong, without quoting it.
pub fn malformed_json(error: &serde_json::Error) -> ProtocolError {
    let (line, column) = (error.line(), error.column());
    let description =
        format!("The body is not a valid JSON object: see line {line}, column {column}.");
    InvalidRequest.because("malformed_json", description)
}

/// Keeps repeated members, which a map would hide.
struct Members;

impl<'de> Visitor<'de> for Members {
    type Value = Vec<(String, Value)>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_query_is_added_after_the_one_already_there() {
        assert_eq!(with_query("a:/b", [("x", "1 +")]), "a:/b?x=1%20%2B");
        assert_eq!(with_query("a:/b?k=%7e", [("x", "1")]), "a:/b?k=%7e&x=1");
        assert_eq!(with_query("a:/b?", [("x", "1")]), "a:/b?x=1");
        assert_eq!(with_query("a:/b", []), "a:/b");
    }

    proptest! {
        #![proptest_config(crate::base::seeded())]

        #[test]
        fn any_text_survives_a_query_and_json(text in "(?s).{1,60}") {
            let url = with_query("", [("state", text.as_str())]);
            let form = Params::from_form(&url.as_bytes()[1..]).unwrap();
            prop_assert_eq!(form.get("state").unwrap(), Some(text.as_str()));
            let json = serde_json::json!({ "state": text }).to_string();
            let json = Params::from_json(json.as_bytes()).unwrap();
            prop_assert_eq!(json.get("state").unwrap(), Some(text.as_str()));
        }

        #[test]
        fn a_repeat_is_refused_wherever_it_stands(names in proptest::collection::vec("[a-d]|audience", 0..5)) {
            let form: String = names.iter().map(|name| format!("{name}=1&{name}=&")).collect();
            let count = |wanted: &str| names.iter().filter(|name| *name == wanted).count();
            let params = Params::from_form(form.as_bytes()).unwrap();
            let repeats = ["a", "b", "c", "d"].into_iter().any(|name| count(name) > 1);
            prop_assert_eq!(params.refuse_repeats().is_err(), repeats);
            prop_assert_eq!(params.get("a").is_err(), count("a") > 1);
            prop_assert_eq!(params.all("audience").unwrap().len(), count("audience"));
        }

        #[test]
        fn any_bytes_give_no_empty_value(bytes in proptest::collection::vec(any::<u8>(), 0..80)) {
            for params in [Params::from_form(&bytes), Params::from_json(&bytes)].iter().flatten() {
                prop_assert!(params.iter().all(|(_, value)| !value.is_empty()));
            }
        }
    }
}
