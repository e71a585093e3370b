//! TXT records, asked of a resolver over HTTPS in the JSON that Cloudflare's and Google's share.

use std::time::Duration;

use serde::Deserialize;
use url::Url;

use crate::base::error::Outage;
use crate::model::settings::Settings;
use crate::ports::outbound::{AllowedHost, Request};
use crate::services::provider::Provider;

const USUAL_RESOLVER: &str = "https://cloudflare-dns.com/dns-query";
const TIMEOUT: Duration = Duration::from_secs(5);
/// RFC 1035 §3.2.2 and §4.1.1.
const TXT: u16 = 16;
const NO_ERROR: u16 = 0;
const NAME_ERROR: u16 = 3;

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Answer {
    status: u16,
    #[serde(default)]
    answer: Vec<ResourceRecord>,
}

#[derive(Deserialize)]
struct ResourceRecord {
    #[serde(rename = "type")]
    kind: u16,
    data: String,
}

/// Empty if there is no such name. A resolver that cannot tell is an outage.
pub(crate) async fn txt_records(
    provider: &Provider,
    settings: &Settings,
    name: &str,
) -> Result<Vec<String>, Outage> {
    let mut url = settings
        .dns_resolver
        .clone()
        .map_or_else(|| Url::parse(USUAL_RESOLVER), Ok)
        .map_err(down)?;
    url.query_pairs_mut().append_pair("name", name).append_pair("type", "TXT");
    let host = AllowedHost::of(&url);
    let request = Request::get(url, TIMEOUT).header("accept", "application/dns-json");
    let response = provider.remote()?.outbound.send(request, &[host]).await.map_err(down)?;
    let answer: Answer = serde_json::from_slice(&response.body).map_err(|_| {
        down(format!("the answer, of status {}, is not DNS in JSON", response.status))
    })?;
    if ![NO_ERROR, NAME_ERROR].contains(&answer.status) {
        return Err(down(format!("the response code is {}", answer.status)));
    }
    Ok(answer.answer.iter().filter(|it| it.kind == TXT).map(|it| text_of(&it.data)).collect())
}

/// Some resolvers quote each of a record's strings, and people paste quotes and spaces of their own.
fn text_of(data: &str) -> String {
    data.chars().filter(|it| !matches!(it, '"' | '\\') && !it.is_whitespace()).collect()
}

fn down(why: impl std::fmt::Display) -> Outage {
    Outage::new("dns_unavailable", why)
}
