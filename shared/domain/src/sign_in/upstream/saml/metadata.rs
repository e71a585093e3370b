//! An identity provider's metadata: as it was pasted, or from its URL.

use std::sync::Arc;

use url::Url;

use super::SamlEndpoints;
use crate::base::cache::FRESH_FOR;
use crate::base::error::Outage;
use crate::base::issuer::is_secure;
use crate::base::params::without_bom;
use crate::base::time::Seconds;
use crate::model::upstream::Upstream;
use crate::ports::outbound::{AllowedHost, Request};
use crate::ports::saml::{Flaw, FlawKind, IdentityProvider};
use crate::sign_in::upstream::{TIMEOUT, remote_for};

/// How long a certificate that was withdrawn can go on being accepted.
const KEPT_FOR: Seconds = Seconds::minutes(5);

type Found = Result<Result<Arc<IdentityProvider>, Flaw>, Outage>;

impl SamlEndpoints {
    pub(super) async fn identity_provider(&self, upstream: &Upstream) -> Found {
        self.read_within(KEPT_FOR, upstream).await
    }

    pub(super) async fn latest_identity_provider(&self, upstream: &Upstream) -> Found {
        self.read_within(FRESH_FOR, upstream).await
    }

    async fn read_within(&self, age: Seconds, upstream: &Upstream) -> Found {
        let Some(url) = &upstream.metadata_url else {
            return Ok(self.read(upstream.metadata.as_deref().unwrap_or_default()).map(Arc::new));
        };
        let (name, now) = (format!("{} {url}", upstream.id), self.provider.now());
        if let Some(known) = self.published.loaded_within(age, &name, now) {
            return Ok(Ok(known));
        }
        let fetched = self.fetch(upstream, url).await?.and_then(|xml| self.read(&xml));
        Ok(fetched.map(|it| self.published.keep(&name, now, it)))
    }

    async fn fetch(&self, upstream: &Upstream, url: &Url) -> Result<Result<String, Flaw>, Outage> {
        let outbound = &remote_for(&self.provider, upstream, url).await?.outbound;
        let sent = outbound.send(Request::get(url.clone(), TIMEOUT), &[AllowedHost::of(url)]).await;
        Ok(match sent {
            Ok(response) if response.status == 200 => {
                Ok(String::from_utf8_lossy(without_bom(&response.body)).into_owned())
            }
            Ok(response) => Err(unusable(format!("its URL answers with {}", response.status))),
            Err(failure) => Err(unusable(failure)),
        })
    }

    fn read(&self, xml: &str) -> Result<IdentityProvider, Flaw> {
        let theirs = self.saml.read_metadata(xml.trim_start_matches('\u{feff}').trim())?;
        if !is_secure(&theirs.sign_in_url) {
            return Err(unusable("its SingleSignOnService is not at an https URL"));
        }
        Ok(theirs)
    }
}

fn unusable(detail: impl ToString) -> Flaw {
    FlawKind::MetadataUnusable.because(detail)
}
