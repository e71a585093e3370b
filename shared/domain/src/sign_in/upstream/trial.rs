//! A test sign-in: the whole trip to a connection and back, with nobody signed in at the end.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{Disbelief, Trip};
use crate::accounts::admission::Admission;
use crate::accounts::registration;
use crate::base::error::{self, Error, Outage};
use crate::base::identifier::Email;
use crate::base::issuer::Issuer;
use crate::base::params::{Params, with_query};
use crate::base::secret::{Digest, Secret};
use crate::base::time::{Seconds, Timestamp};
use crate::model::client::Stamp;
use crate::model::organization::Organization;
use crate::model::role::Roles;
use crate::model::settings::Settings;
use crate::model::upstream::{Connections, Upstream};
use crate::ports::store::{Key, Record, Stored, Table, Write};
use crate::ports::vault::Vault;
use crate::services::provider::Provider;

/// How the `state` of a test begins. A flow's begins with its handle.
const STATE: &str = "test.";
const BEGIN: &str = "begin";
const LIFETIME: Seconds = Seconds::minutes(30);
const MAX_SHOWN_BYTES: usize = 100 * 1024;

#[derive(Clone, Serialize, Deserialize)]
pub struct Trial {
    digest: Digest,
    connection: String,
    stamp: Stamp,
    seed: String,
    /// The page that shows its result.
    page: Option<String>,
    result: Option<TrialResult>,
    expires_at: Timestamp,
}

/// A test sign-in that is ready.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "ConnectionTest")]
pub struct TrialLink {
    /// Ask for its result by this.
    pub id: String,
    /// Open it in a browser within 30 minutes. It works once.
    pub url: String,
}

/// What a test sign-in found.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "ConnectionTestResult")]
pub struct TrialResult {
    /// What a real sign-in would have done.
    pub outcome: Outcome,
    /// If it was refused: the cause, as the log names it.
    pub cause: Option<String>,
    /// If it was refused: why, in words.
    pub problem: Option<String>,
    /// What the other provider calls this person.
    pub subject: Option<String>,
    /// The e-mail address, if there is one that Postern trusts.
    pub email: Option<Email>,
    /// The groups that the other provider named.
    pub groups: Vec<String>,
    /// The roles that those groups map to.
    pub roles: Roles,
    /// The claims or attributes, as they arrived.
    pub received: Map<String, Value>,
}

/// What a real sign-in would have done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "ConnectionTestOutcome")]
pub enum Outcome {
    /// Nobody has come back from the other provider yet.
    #[default]
    Pending,
    /// Nobody would have been signed in.
    Refused,
    /// The person would have been signed in to an account that exists.
    SignsIn,
    /// An account would have been created.
    CreatesAccount,
    /// The person would have had to sign in to their account in another way once, or to register.
    NeedsProof,
}

/// Where the browser of a test goes next.
pub enum Next {
    Go(String),
    /// The result is for the program that began the test.
    Done,
}

impl Trial {
    /// `page` is told the test's id in `test`.
    pub(crate) async fn begin(
        table: &Table,
        issuer: &Issuer,
        upstream: &Upstream,
        page: Option<&str>,
    ) -> Result<TrialLink, Outage> {
        let token = Secret::generate()?;
        let trial = Self {
            digest: token.digest(),
            connection: upstream.id.clone(),
            stamp: upstream.stamp.clone(),
            seed: Secret::generate()?.expose().to_owned(),
            page: page.map(str::to_owned),
            result: None,
            expires_at: table.now() + LIFETIME,
        };
        table.put(&trial).await?;
        let state = [STATE, token.expose()].concat();
        let url = with_query(&upstream.redirect_uri(issuer), [("state", &*state), (BEGIN, "1")]);
        Ok(TrialLink { id: token.expose().to_owned(), url })
    }

    pub(crate) async fn result(
        table: &Table,
        upstream: &Upstream,
        id: &str,
    ) -> Result<TrialResult, Error> {
        Ok(Self::load(table, upstream, id).await?.record.result.unwrap_or_default())
    }

    /// Whether a visit to a connection's callback belongs to a test.
    pub fn is_meant_by(query: &Params) -> bool {
        query.value("state").starts_with(STATE)
    }

    /// Takes the browser to the connection `id`, or records what it has brought back.
    pub async fn visit(
        provider: &Provider,
        vault: &dyn Vault,
        id: &str,
        query: &Params,
    ) -> Result<Next, Error> {
        let (table, settings) = (&provider.table, &provider.tenant().await?.settings);
        let state = query.require("state")?;
        let token = state.strip_prefix(STATE).unwrap_or_default();
        let upstream = to_try(table, settings, id).await?;
        let trial = Self::load(table, &upstream, token).await?;
        if trial.result.is_none() {
            let (upstream, issuer, seed) = (&upstream, &settings.issuer, &*trial.seed);
            let trip = Trip { provider, upstream, issuer, seed, fresh_since: None };
            let found = match query.has(BEGIN) {
                true => match trip.url(state, None).await {
                    Ok(url) => return Ok(Next::Go(url)),
                    Err(outage) => Err(outage),
                },
                false => examine(&trip, settings, vault, query).await,
            };
            let result = Some(found.or_else(unreachable_provider)?);
            // The first to come back has the result.
            let finished = Self { result, ..trial.record.clone() };
            let _ = table.write(&[Write::replace(&trial, &finished)?]).await?;
        }
        let page = trial.page.as_deref();
        Ok(page.map_or(Next::Done, |page| Next::Go(with_query(page, [("test", token)]))))
    }

    async fn load(table: &Table, upstream: &Upstream, id: &str) -> Result<Stored<Self>, Error> {
        let found = table.get::<Self>(&key(&Digest::of(id))).await?;
        let found = found.filter(|it| it.connection == upstream.id && it.stamp == upstream.stamp);
        Ok(found.ok_or_else(|| error::not_found("test sign-in"))?)
    }
}

impl Record for Trial {
    fn key(&self) -> Key {
        key(&self.digest)
    }

    fn expires_at(&self) -> Option<Timestamp> {
        Some(self.expires_at)
    }
}

impl TrialResult {
    fn refused(self, Disbelief { cause, detail }: Disbelief) -> Self {
        let problem = [explain(cause).to_owned()].into_iter();
        let problem = problem.chain(detail.map(|it| format!("({it})"))).collect::<Vec<_>>();
        Self {
            outcome: Outcome::Refused,
            cause: Some(cause.to_owned()),
            problem: Some(problem.join(" ")),
            ..self
        }
    }
}

/// An organization that sends nobody to its connection yet tries it with all its verified domains.
async fn to_try(table: &Table, settings: &Settings, id: &str) -> Result<Upstream, Error> {
    let found = Connections::uncached(table, settings).get(id).await?;
    let mut upstream = Arc::unwrap_or_clone(found.ok_or_else(|| error::not_found("connection"))?);
    if let Some(route) = upstream.organization.as_ref().filter(|_| upstream.domains.is_empty())
        && let Some(organization) = Organization::load(table, route).await?
    {
        upstream.domains =
            organization.verified_domains().iter().map(|it| it.to_string()).collect();
    }
    Ok(upstream)
}

async fn examine(
    trip: &Trip<'_>,
    settings: &Settings,
    vault: &dyn Vault,
    query: &Params,
) -> Result<TrialResult, Outage> {
    let (table, nothing) = (&trip.provider.table, TrialResult::default());
    let vouched = match query.value("code") {
        "" => {
            let detail = Some(query.value("error").chars().take(100).collect());
            return Ok(nothing.refused(Disbelief { cause: "upstream_denied", detail }));
        }
        code => trip.redeem(vault, query.value("state"), code).await?,
    };
    let mut vouched = match vouched {
        Ok(vouched) => vouched,
        Err(disbelief) => return Ok(nothing.refused(disbelief)),
    };
    let linked = vouched.link.account(table).await?;
    let identity = trip.identity(&mut vouched, None).await?;
    let result = TrialResult {
        subject: Some(identity.link.subject.clone()),
        email: identity.email.clone(),
        roles: trip.upstream.group_roles.roles_of(vouched.groups.iter().map(String::as_str)),
        groups: vouched.groups,
        received: vouched.received,
        ..nothing
    };
    let result = match serde_json::json!(result).to_string().len() > MAX_SHOWN_BYTES {
        true => TrialResult { groups: Vec::new(), received: Map::new(), ..result },
        false => result,
    };
    let (connections, is_open) =
        (Connections::uncached(table, settings), registration::is_open(settings, None));
    let outcome = match identity.admission(connections, trip.upstream, linked, is_open).await {
        Ok(Admission::Linked(_) | Admission::Controlled(..)) => Outcome::SignsIn,
        Ok(Admission::Newcomer) => Outcome::CreatesAccount,
        Ok(Admission::NeedsProof) => Outcome::NeedsProof,
        Err(Error::Refused(refusal)) => return Ok(result.refused(refusal.cause.into())),
        Err(Error::Outage(outage)) => return Err(outage),
    };
    Ok(TrialResult { outcome, ..result })
}

/// That the other provider is down is a result. That we are is not.
fn unreachable_provider(outage: Outage) -> Result<TrialResult, Outage> {
    if !super::is_theirs(&outage) {
        return Err(outage);
    }
    let disbelief = Disbelief { cause: super::UNAVAILABLE, detail: Some(outage.detail) };
    Ok(TrialResult::default().refused(disbelief))
}

fn explain(cause: &str) -> &'static str {
    match cause {
        super::UNAVAILABLE => "The provider could not be reached, or its metadata is at fault.",
        "upstream_denied" | "saml_denied" => {
            "The provider refused the sign-in. Check that this person is assigned to the app there."
        }
        "upstream_refused" => "The provider gave no tokens. Check the client ID and the secret.",
        "upstream_without_subject" => "The answer does not say who signed in.",
        "upstream_address_not_trusted" => {
            "The answer has no e-mail address at one of the connection's verified domains."
        }
        "upstream_not_provisioned" => {
            "This person has no account, and the connection is set not to create one."
        }
        "upstream_deprovisioned" => "The organization's directory has removed this person by SCIM.",
        "upstream_for_administrator" => {
            "An organization's connection never signs in to an account that administers the whole provider."
        }
        "account_disabled" => "This person's account is disabled.",
        "connection_required" => "This person's organization requires another connection.",
        "saml_encrypted" => "The assertion is encrypted. Turn that off at the identity provider.",
        "saml_unsigned" => "Neither the response nor the assertion is signed.",
        "saml_signature_invalid" => {
            "The signature was not made by a certificate in the metadata. Give the present metadata."
        }
        "saml_algorithm_refused" => "Have the identity provider sign with RSA and SHA-256.",
        "saml_for_another_audience" => "Give the identity provider our entity ID as the audience.",
        "saml_for_another_recipient" => "Give the identity provider our ACS URL as the recipient.",
        "saml_out_of_time" => {
            "The assertion has expired, or the identity provider's clock is wrong."
        }
        _ => "The provider's answer did not pass its checks.",
    }
}

fn key(digest: &Digest) -> Key {
    Key::single("trial", digest.as_str())
}
