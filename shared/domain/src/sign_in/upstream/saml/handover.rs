//! What passes between the function `saml` and a flow: a request that awaits its response, and
//! the checked answer.

use serde::{Deserialize, Serialize};

use super::attributes;
use crate::base::error::Outage;
use crate::base::issuer::Issuer;
use crate::base::params::with_query;
use crate::base::routes;
use crate::base::secret::{Digest, Secret};
use crate::base::time::{CLOCK_SKEW, Seconds, Timestamp};
use crate::model::client::Stamp;
use crate::model::upstream::Upstream;
use crate::ports::saml::{Assertion, Flaw, FlawKind};
use crate::ports::store::{Key, Record, Stored, Table, Write, Written};
use crate::sign_in::upstream::claims::Vouched;
use crate::sign_in::upstream::{Disbelief, Trip};

/// As long as a flow.
const REQUEST_LIFETIME: Seconds = Seconds::minutes(30);
const ANSWER_LIFETIME: Seconds = Seconds::minutes(2);

/// A request that was sent, under the digest of its RelayState.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Pending {
    digest: Digest,
    pub connection: String,
    stamp: Stamp,
    pub request_id: String,
    /// The domain at which the flow runs.
    issuer: Issuer,
    state: String,
    is_answered: bool,
    expires_at: Timestamp,
}

/// What came of a request, under the digest of a code that only the posting browser is given.
#[derive(Serialize, Deserialize)]
pub(super) struct Answer {
    digest: Digest,
    connection: String,
    stamp: Stamp,
    state: Digest,
    /// None once it is redeemed.
    outcome: Option<Result<Assertion, Flaw>>,
    expires_at: Timestamp,
}

pub fn departure_url(trip: &Trip<'_>, state: &str) -> String {
    let start = trip.issuer.url(&format!("{}{}/start", routes::SAML, trip.upstream.id));
    with_query(
        &start,
        [("state", state)].into_iter().chain(trip.fresh_since.map(|_| ("fresh", "1"))),
    )
}

/// Of all who show a code, one gets its assertion.
pub async fn redeem(
    trip: &Trip<'_>,
    state: &str,
    code: &str,
) -> Result<Result<Vouched, Disbelief>, Outage> {
    let (table, upstream) = (&trip.provider.table, trip.upstream);
    let read = table.get::<Answer>(&key("answer", &Digest::of(code))).await?.filter(|it| {
        it.connection == upstream.id && it.stamp == upstream.stamp && it.state == Digest::of(state)
    });
    let Some(Stored { record: mut answer, revision }) = read else {
        return Ok(Err("saml_answer_unknown".into()));
    };
    let outcome = answer.outcome.take();
    let spent = Stored { record: answer, revision };
    let is_first =
        table.write(&[Write::replace(&spent, &spent.record)?]).await? == Written::Applied;
    let assertion = match outcome.filter(|_| is_first) {
        Some(Ok(assertion)) => assertion,
        Some(Err(flaw)) if flaw.kind == FlawKind::MetadataUnusable => {
            return Err(trip.down(format!("its metadata cannot be used: {}", flaw.detail)));
        }
        Some(Err(flaw)) => return Ok(Err(flaw.into())),
        None => return Ok(Err(FlawKind::Replayed.because("it was used before").into())),
    };
    let is_fresh = |since| assertion.authenticated_at.is_some_and(|it| since <= it + CLOCK_SKEW);
    if !trip.fresh_since.is_none_or(is_fresh) {
        return Ok(Err("upstream_sign_in_too_old".into()));
    }
    Ok(attributes::vouched(upstream, &assertion))
}

impl Pending {
    pub fn new(
        relay_state: &Secret,
        upstream: &Upstream,
        request_id: String,
        issuer: Issuer,
        state: String,
        now: Timestamp,
    ) -> Self {
        Self {
            digest: relay_state.digest(),
            connection: upstream.id.clone(),
            stamp: upstream.stamp.clone(),
            request_id,
            issuer,
            state,
            is_answered: false,
            expires_at: now + REQUEST_LIFETIME,
        }
    }

    pub async fn load(table: &Table, relay_state: &Secret) -> Result<Option<Stored<Self>>, Outage> {
        table.get(&key("request", &relay_state.digest())).await
    }

    pub fn is_open_at(&self, upstream: &Upstream) -> bool {
        !self.is_answered && self.connection == upstream.id && self.stamp == upstream.stamp
    }

    pub fn answered(&self) -> Self {
        Self { is_answered: true, ..self.clone() }
    }

    pub fn way_back(&self, code: &Secret) -> String {
        let callback = self.issuer.url(&[routes::UPSTREAM_CALLBACK, &self.connection].concat());
        with_query(&callback, [("code", code.expose()), ("state", &self.state)])
    }
}

impl Answer {
    /// With its code.
    pub fn new(
        to: &Pending,
        outcome: Result<Assertion, Flaw>,
        now: Timestamp,
    ) -> Result<(Self, Secret), Outage> {
        let code = Secret::generate()?;
        let answer = Self {
            digest: code.digest(),
            connection: to.connection.clone(),
            stamp: to.stamp.clone(),
            state: Digest::of(&to.state),
            outcome: Some(outcome),
            expires_at: now + ANSWER_LIFETIME,
        };
        Ok((answer, code))
    }
}

impl From<Flaw> for Disbelief {
    fn from(flaw: Flaw) -> Self {
        Self { cause: flaw.kind.into(), detail: Some(flaw.detail) }
    }
}

impl Record for Pending {
    fn key(&self) -> Key {
        key("request", &self.digest)
    }

    fn expires_at(&self) -> Option<Timestamp> {
        Some(self.expires_at)
    }
}

impl Record for Answer {
    fn key(&self) -> Key {
        key("answer", &self.digest)
    }

    fn expires_at(&self) -> Option<Timestamp> {
        Some(self.expires_at)
    }
}

fn key(part: &str, digest: &Digest) -> Key {
    Key::new("saml", digest.as_str(), part)
}
