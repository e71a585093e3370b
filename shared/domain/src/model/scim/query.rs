//! A request for a list, by GET or by POST to `.search` (RFC 7644 §3.4.2 and §3.4.3).

use serde_json::{Value, json};

use super::projection::Projection;
use super::refusal::ScimType::{InvalidFilter, InvalidValue};
use super::values::{each, member, parse_body};
use crate::base::error::ProtocolError;
use crate::base::params::Params;

pub const MAX_RESULTS: usize = 100;

#[derive(Clone, Debug)]
pub struct Query {
    pub(crate) filter: Option<String>,
    /// One less than `startIndex`.
    pub(crate) skip: usize,
    pub(crate) count: usize,
    pub(crate) projection: Projection,
}

impl Query {
    pub fn of_query(query: &Params) -> Result<Self, ProtocolError> {
        let filter = query.get("filter").map_err(|it| InvalidFilter.because(it.description))?;
        let (start_index, count) = (query.get("startIndex")?, query.get("count")?);
        Self::new(filter, start_index, count, Projection::of_query(query)?)
    }

    pub fn of_search(body: &[u8]) -> Result<Self, ProtocolError> {
        let body = parse_body(body)?;
        let text = |name| {
            member(&body, name).map(|it| it.as_str().map_or_else(|| it.to_string(), str::to_owned))
        };
        let names = |name| -> Vec<&str> {
            member(&body, name).map_or(&[][..], each).iter().filter_map(Value::as_str).collect()
        };
        let projection = Projection::new(&names("attributes"), &names("excludedAttributes"))?;
        let (filter, start_index, count) = (text("filter"), text("startIndex"), text("count"));
        Self::new(filter.as_deref(), start_index.as_deref(), count.as_deref(), projection)
    }

    /// §3.4.2.4: a number that is out of range counts as the nearest one in it.
    fn new(
        filter: Option<&str>,
        start_index: Option<&str>,
        count: Option<&str>,
        projection: Projection,
    ) -> Result<Self, ProtocolError> {
        let number = |text: &str| match text.trim().parse::<i64>() {
            Ok(number) => Ok(usize::try_from(number).unwrap_or(0)),
            Err(_) => Err(InvalidValue.because("The startIndex and the count must be integers.")),
        };
        Ok(Self {
            filter: filter.filter(|it| !it.trim().is_empty()).map(str::to_owned),
            skip: start_index.map_or(Ok(1), number)?.saturating_sub(1),
            count: count.map_or(Ok(MAX_RESULTS), number)?.min(MAX_RESULTS),
            projection,
        })
    }

    pub(crate) fn answer(&self, total: usize, resources: Vec<Value>) -> Value {
        list_response(total, self.skip + 1, resources)
    }
}

pub fn list_response(total: usize, start_index: usize, resources: Vec<Value>) -> Value {
    json!({
        "schemas": ["urn:ietf:params:scim:api:messages:2.0:ListResponse"],
        "totalResults": total,
        "startIndex": start_index,
        "itemsPerPage": resources.len(),
        "Resources": resources,
    })
}
