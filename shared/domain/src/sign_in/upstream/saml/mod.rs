//! Being a SAML service provider.
//!
//! The function `saml` sends the request and checks the response. That arrives by a POST from
//! another site, and so without our cookies. What it says is therefore stored under a single-use
//! code, and the browser takes that to the flow by a redirect, as it would an OAuth code.

mod attributes;
mod handover;
mod metadata;

use std::sync::Arc;

use futures_util::try_join;

use self::handover::{Answer, Pending};
pub(super) use self::handover::{departure_url, redeem};
use crate::base::cache::Cache;
use crate::base::error::ErrorCode::InvalidRequest;
use crate::base::error::{self, Error, Outage, ProtocolError};
use crate::base::issuer::Issuer;
use crate::base::params::{Params, with_query};
use crate::base::routes;
use crate::base::secret::Secret;
use crate::base::time::Seconds;
use crate::model::client::built_in::ACCOUNT_PAGE;
use crate::model::settings::Settings;
use crate::model::upstream::{Connections, Protocol, Upstream};
use crate::ports::saml::{
    Ask, Assertion, Delivery, Flaw, FlawKind, IdentityProvider, Parties, Saml, ServiceProvider,
};
use crate::ports::store::{Stored, Write, Written};
use crate::services::once;
use crate::services::provider::Provider;

const MAX_STATE_BYTES: usize = 2_048;
/// An assertion names its request, so it is of no use long before this.
const REMEMBER_ASSERTIONS: Seconds = Seconds::hours(1);

/// The endpoints under `/saml/ID/`.
pub struct SamlEndpoints {
    pub provider: Provider,
    saml: Box<dyn Saml>,
    published: Cache<IdentityProvider>,
}

impl SamlEndpoints {
    pub fn new(provider: Provider, saml: impl Saml + 'static) -> Self {
        Self { provider, saml: Box::new(saml), published: Cache::default() }
    }

    /// For any id: an identity provider asks for ours before it gives what makes the connection.
    pub async fn metadata(&self, id: &str) -> Result<String, Error> {
        if !Upstream::is_id(id) {
            return Err(error::not_found("connection").into());
        }
        let ours = ServiceProvider::of(&self.provider.tenant().await?.settings.issuer, id);
        Ok(self.saml.write_metadata(&ours).map_err(|it| Outage::new("saml", it.detail))?)
    }

    /// Sends on a browser that a flow has sent here. It comes back to the domain `host`.
    pub async fn start(
        &self,
        id: &str,
        host: Option<&str>,
        query: &Params,
    ) -> Result<Delivery, Error> {
        let (settings, table) = (&self.provider.tenant().await?.settings, &self.provider.table);
        let state = Some(query.require("state")?).filter(|it| it.len() <= MAX_STATE_BYTES);
        let (state, upstream) = (state.ok_or_else(unknown)?, self.connection(settings, id).await?);
        let (relay_state, ours) = (Secret::generate()?, ServiceProvider::of(&settings.issuer, id));
        let ask = Ask { relay_state: relay_state.expose(), force_authn: query.has("fresh") };
        let request = self.identity_provider(&upstream).await?.and_then(|theirs| {
            self.saml.write_request(Parties { ours: &ours, theirs: &theirs }, ask)
        });
        let pending = |request_id| {
            let (issuer, state) = (settings.issuer_at(host).clone(), state.to_owned());
            Pending::new(&relay_state, &upstream, request_id, issuer, state, table.now())
        };
        match request {
            Ok(request) => {
                table.put(&pending(request.id)).await?;
                Ok(request.delivery)
            }
            Err(flaw) => Ok(Delivery::Redirect(self.refuse(&pending(String::new()), flaw).await?)),
        }
    }

    /// The assertion consumer service. Returns where the browser goes next.
    pub async fn consume(&self, id: &str, form: &Params) -> Result<String, Error> {
        let (settings, table) = (&self.provider.tenant().await?.settings, &self.provider.table);
        let (response, relay_state) = (form.require("SAMLResponse")?, form.value("RelayState"));
        let pending = async { Ok(Pending::load(table, &Secret::new(relay_state)).await?) };
        let (upstream, pending) = try_join!(self.connection(settings, id), pending)?;
        let Some(pending) = pending.filter(|it| it.is_open_at(&upstream)) else {
            return match self.saml.is_unsolicited(response) {
                true => Ok(restart_url(settings, id)),
                false => Err(unknown().into()),
            };
        };
        Ok(match self.check(&settings.issuer, &upstream, &pending, response).await? {
            Ok(assertion) => self.accept(&pending, assertion).await?,
            Err(flaw) => self.refuse(&pending, flaw).await?,
        })
    }

    /// Not from the cache, so that a test sign-in sees what was just saved.
    async fn connection(&self, settings: &Settings, id: &str) -> Result<Arc<Upstream>, Error> {
        let found = Connections::uncached(&self.provider.table, settings).get(id).await?;
        let found = found.filter(|it| it.protocol == Protocol::Saml);
        Ok(found.ok_or_else(|| error::not_found("connection"))?)
    }

    async fn check(
        &self,
        issuer: &Issuer,
        upstream: &Upstream,
        pending: &Pending,
        response: &str,
    ) -> Result<Result<Assertion, Flaw>, Outage> {
        let ours = ServiceProvider::of(issuer, &upstream.id);
        let read = |theirs: Arc<IdentityProvider>| {
            let parties = Parties { ours: &ours, theirs: &theirs };
            self.saml.read_response(parties, &pending.request_id, response, self.provider.now())
        };
        Ok(match self.identity_provider(upstream).await?.and_then(read) {
            // The provider may have begun to sign with a certificate that is newer than our copy.
            Err(flaw) if flaw.kind == FlawKind::SignatureInvalid => {
                self.latest_identity_provider(upstream).await?.and_then(read)
            }
            verdict => verdict,
        })
    }

    /// One write spends the request and the assertion, and stores the answer.
    async fn accept(&self, pending: &Stored<Pending>, it: Assertion) -> Result<String, Outage> {
        let (table, now) = (&self.provider.table, self.provider.now());
        let used =
            once::first_use(&["saml", &pending.connection, &it.id], now + REMEMBER_ASSERTIONS)?;
        let (answer, code) = Answer::new(pending, Ok(it), now)?;
        let writes = [Write::replace(pending, &pending.answered())?, used, Write::put(&answer)?];
        match table.write(&writes).await? {
            Written::Applied => Ok(pending.way_back(&code)),
            Written::Conflict => {
                self.refuse(pending, FlawKind::Replayed.because("it was used before")).await
            }
        }
    }

    /// The request stays open, so that a forged response cannot spoil the true one.
    async fn refuse(&self, pending: &Pending, flaw: Flaw) -> Result<String, Outage> {
        let (answer, code) = Answer::new(pending, Err(flaw), self.provider.now())?;
        self.provider.table.put(&answer).await?;
        Ok(pending.way_back(&code))
    }
}

/// Nothing ties an unsolicited response to the browser that posts it, so it signs nobody in. The
/// person is taken through a sign-in of ours, which their session there completes.
fn restart_url(settings: &Settings, id: &str) -> String {
    match &settings.initiate_login_uri {
        // OpenID Connect Core §4.
        Some(url) => {
            with_query(url.as_str(), [("iss", settings.issuer.as_str()), ("upstream", id)])
        }
        None => ACCOUNT_PAGE.sign_in_url(settings, routes::ACCOUNT, &[("upstream", id)]),
    }
}

fn unknown() -> ProtocolError {
    InvalidRequest
        .because("saml_request_unknown", "This sign-in has expired or is already finished.")
}
