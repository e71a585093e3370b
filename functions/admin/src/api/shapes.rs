//! The queries, bodies and answers that several resources share.

use postern_domain::base::time::Seconds;
use postern_domain::ports::store::{MAX_PAGE_SIZE, Page};
use postern_http::api::fields::{Message, parsed_if_any};
use postern_http::openapi::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize};

pub const DONE: Json<Message> = Json(Message { message: "Done." });

#[derive(Deserialize, JsonSchema)]
#[expect(dead_code, reason = "`Paging::parse` reads them")]
pub struct PageQuery {
    /// Where the page before ended.
    cursor: Option<String>,
    /// The most items in a page. The default is 50.
    #[schemars(range(min = 1, max = MAX_PAGE_SIZE))]
    limit: Option<usize>,
}

#[derive(Deserialize, JsonSchema)]
#[expect(dead_code, reason = "the handler and `Paging::parse` read them")]
pub struct PrefixQuery {
    /// Only those that start with this text.
    prefix: Option<String>,
    /// The `next` of the page before.
    cursor: Option<String>,
    /// The most items in a page. The default is 50.
    #[schemars(range(min = 1, max = MAX_PAGE_SIZE))]
    limit: Option<usize>,
}

/// One page of a list.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "{T}Page")]
pub struct Paged<T> {
    /// A page may be short, or even empty, without being the last.
    pub items: Vec<T>,
    /// Send it as `cursor` to get the next page. It is null on the last page.
    pub next: Option<String>,
}

impl<T> Paged<T> {
    pub fn of<R>(page: Page<R>, view: impl Fn(&R) -> T) -> Json<Self> {
        let items = page.items.iter().map(view).collect();
        Json(Self { items, next: page.next.map(|cursor| cursor.to_string()) })
    }
}

/// A list that has no pages.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "{T}List")]
pub struct List<T> {
    /// The whole list.
    pub items: Vec<T>,
}

/// How to replace a secret.
#[derive(Deserialize, JsonSchema)]
#[schemars(extend("examples" = [{ "overlap": "0s" }]))]
pub struct Rotation {
    /// How long the earlier secret goes on working, as in `12h`. The default is `1d`, and the
    /// limit is `90d`.
    #[serde(deserialize_with = "duration")]
    #[schemars(with = "Option<String>")]
    overlap: Option<Seconds>,
}

impl Rotation {
    pub fn overlap(&self) -> Seconds {
        self.overlap.unwrap_or(Seconds::days(1))
    }
}

fn duration<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Seconds>, D::Error> {
    parsed_if_any(deserializer, Seconds::parse)
}
