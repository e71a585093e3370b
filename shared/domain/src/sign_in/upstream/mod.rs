//! Being an upstream's client: the code flow with PKCE, and the presets' departures from it. A trip
//! to a SAML provider has the same two ends.

mod claims;
pub mod saml;
pub mod trial;

use std::sync::Arc;
use std::time::Duration;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use jsonwebtoken::{Algorithm, EncodingKey, Header};
use serde_json::{Value, json};
use url::Url;

use self::claims::Vouched;
use crate::base::error::Outage;
use crate::base::invalid::Invalid;
use crate::base::issuer::{Issuer, is_loopback, is_secure};
use crate::base::params::{self, with_query};
use crate::base::routes;
use crate::base::secret::{Digest, Secret};
use crate::base::time::{Seconds, Timestamp};
use crate::model::upstream::{Metadata, Preset, Protocol, Upstream};
use crate::ports::outbound::{AllowedHost, Request, Response};
use crate::ports::script;
use crate::ports::vault::Vault;
use crate::services::jwks::RemoteKeys;
use crate::services::provider::Provider;

const TIMEOUT: Duration = Duration::from_secs(4);
const JSON: &str = "application/json";
const UNAVAILABLE: &str = "upstream_unavailable";

/// Why an upstream's answer is not believed.
pub(crate) struct Disbelief {
    pub cause: &'static str,
    /// For a test sign-in. It may quote the upstream.
    pub detail: Option<String>,
}

impl From<&'static str> for Disbelief {
    fn from(cause: &'static str) -> Self {
        Self { cause, detail: None }
    }
}

/// One browser's way to an upstream and back. Its secrets follow from `seed`, which the flow keeps.
pub(crate) struct Trip<'a> {
    pub provider: &'a Provider,
    pub upstream: &'a Upstream,
    pub issuer: &'a Issuer,
    pub seed: &'a str,
    /// Present if an earlier sign-in there will not do.
    pub fresh_since: Option<Timestamp>,
}

impl Trip<'_> {
    pub fn derive(&self, purpose: &str) -> Digest {
        Digest::of([purpose, self.seed].join(" "))
    }

    pub async fn url(&self, state: &str, login_hint: Option<&str>) -> Result<String, Outage> {
        if self.upstream.protocol == Protocol::Saml {
            return Ok(saml::departure_url(self, state));
        }
        let (upstream, metadata) = (self.upstream, self.metadata().await?);
        let (nonce, challenge) =
            (self.derive("nonce"), Digest::of(self.derive("verifier").as_str()));
        let (redirect_uri, scope) =
            (upstream.redirect_uri(self.issuer), upstream.scopes.to_string());
        let mut query = vec![
            ("client_id", upstream.client_id.as_str()),
            ("redirect_uri", &redirect_uri),
            ("response_type", "code"),
            ("scope", &scope),
            ("state", state),
            ("nonce", nonce.as_str()),
            ("code_challenge", challenge.as_str()),
            ("code_challenge_method", "S256"),
        ];
        query.extend(login_hint.map(|hint| ("login_hint", hint)));
        match upstream.preset {
            Some(Preset::Apple) => query.push(("response_mode", "form_post")),
            None | Some(Preset::Microsoft) if self.fresh_since.is_some() => {
                query.extend([("prompt", "login"), ("max_age", "0")])
            }
            _ => {}
        }
        Ok(with_query(metadata.authorization_endpoint.as_str(), query))
    }

    pub async fn redeem(
        &self,
        vault: &dyn Vault,
        state: &str,
        code: &str,
    ) -> Result<Result<Vouched, Disbelief>, Outage> {
        match self.upstream.protocol {
            Protocol::Oidc => Ok(self.redeem_code(vault, code).await?.map_err(Disbelief::from)),
            Protocol::Saml => saml::redeem(self, state, code).await,
        }
    }

    /// The inner error is the cause of not believing the upstream.
    async fn redeem_code(
        &self,
        vault: &dyn Vault,
        code: &str,
    ) -> Result<Result<Vouched, &'static str>, Outage> {
        let metadata = self.metadata().await?;
        let tokens = self.tokens(vault, &metadata, code).await?;
        let (id_token, access_token) =
            (tokens["id_token"].as_str(), tokens["access_token"].as_str().map(Secret::new));
        // Azure AD B2C sends no access token unless the scopes name an API.
        if id_token.is_none() && access_token.is_none() {
            tracing::warn!(
                cause = "upstream_refused",
                detail = script::printable(tokens["error"].as_str().unwrap_or_default(), 64)
            );
            return Ok(Err("upstream_refused"));
        }
        let claims = match (&metadata.jwks_uri, &metadata.userinfo_endpoint, &access_token) {
            (Some(keys), ..) => {
                self.id_token_claims(&metadata, keys, id_token.unwrap_or_default()).await?
            }
            (None, Some(user), Some(token)) if self.upstream.preset == Some(Preset::GitHub) => {
                Ok(self.github_claims(&metadata, user, token).await?)
            }
            _ => return Err(self.down("it publishes no keys")),
        };
        Ok(claims
            .and_then(|claims| Vouched::by_oidc(self.upstream, metadata, claims, access_token)))
    }

    /// The token endpoint's answer, be it a refusal.
    async fn tokens(
        &self,
        vault: &dyn Vault,
        metadata: &Metadata,
        code: &str,
    ) -> Result<Value, Outage> {
        let (upstream, verifier) = (self.upstream, self.derive("verifier"));
        let (redirect_uri, secret) =
            (upstream.redirect_uri(self.issuer), self.secret(vault).await?);
        let mut form = vec![
            ("grant_type", "authorization_code"),
            ("code", code),
            ("redirect_uri", &redirect_uri),
            ("code_verifier", verifier.as_str()),
        ];
        let post = |form: &[(&str, &str)]| {
            Request::post(metadata.token_endpoint.clone(), form, TIMEOUT).header("accept", JSON)
        };
        let methods = metadata.token_endpoint_auth_methods_supported.as_ref();
        let may_take = |method: &str| methods.is_none_or(|all| all.iter().any(|it| it == method));
        let takes_basic = upstream.preset.is_none() && may_take("client_secret_basic");
        if let Some(secret) = secret.as_ref().filter(|_| takes_basic) {
            let halves = [upstream.client_id.as_str(), secret.expose()]
                .map(|it| form_urlencoded::byte_serialize(it.as_bytes()).collect::<String>());
            let basic = format!("Basic {}", STANDARD.encode(halves.join(":")));
            let response = self.send(post(&form).header("authorization", basic)).await?;
            let answer = json_of(&response);
            // The list is the provider's, and it may hold each client to one of them.
            let is_unknown = response.status == 401 || answer["error"] == "invalid_client";
            if !(is_unknown && may_take("client_secret_post")) {
                return Ok(answer);
            }
        }
        form.push(("client_id", &upstream.client_id));
        form.extend(secret.as_ref().map(|it| ("client_secret", it.expose())));
        Ok(json_of(&self.send(post(&form)).await?))
    }

    async fn secret(&self, vault: &dyn Vault) -> Result<Option<Secret>, Outage> {
        let Some(sealed) = &self.upstream.secret else { return Ok(None) };
        let stored = vault.open(sealed, &self.upstream.context()).await?;
        let secret = self.upstream.client_secret(stored, self.provider.now());
        secret.map(Some).map_err(|it| self.down(it))
    }

    async fn metadata(&self) -> Result<Arc<Metadata>, Outage> {
        let (upstream, base) = (self.upstream, self.upstream.issuer.trim_end_matches('/'));
        let load = async {
            let published = match upstream.preset {
                Some(Preset::GitHub) => json!({
                    "issuer": base,
                    "authorization_endpoint": format!("{base}/login/oauth/authorize"),
                    "token_endpoint": format!("{base}/login/oauth/access_token"),
                    "userinfo_endpoint": if base == Preset::GitHub.defaults().1 { "https://api.github.com/user".to_owned() } else { format!("{base}/api/v3/user") },
                }),
                _ => {
                    self.fetch(Request::get(
                        self.parse(&[base, routes::DISCOVERY].concat())?,
                        TIMEOUT,
                    ))
                    .await?
                }
            };
            let it: Metadata = serde_json::from_value(published)
                .map_err(|_| self.down("its metadata is missing or incomplete"))?;
            // §4.3. Microsoft answers with a tenant's id, whatever it was called.
            if it.issuer.trim_end_matches('/') != base && upstream.preset != Some(Preset::Microsoft)
            {
                return Err(self.down("its metadata names another issuer"));
            }
            let is_local = is_loopback(&self.parse(base)?);
            let endpoints = [&it.authorization_endpoint, &it.token_endpoint]
                .into_iter()
                .chain(&it.jwks_uri)
                .chain(&it.userinfo_endpoint)
                .collect::<Vec<_>>();
            if !endpoints.into_iter().all(|url| is_secure(url) && is_loopback(url) == is_local) {
                return Err(self.down("its metadata has an endpoint that is not https"));
            }
            Ok(Some(it))
        };
        // What one connection has let through is no word for another.
        self.provider
            .upstreams
            .get_or_load(&format!("{} {base}", upstream.id), self.provider.now(), load)
            .await?
            .ok_or_else(|| self.down("it has no metadata"))
    }

    async fn fetch(&self, request: Request) -> Result<Value, Outage> {
        Ok(json_of(&self.send(request.header("accept", JSON)).await?))
    }

    /// A refusal comes back too.
    async fn send(&self, request: Request) -> Result<Response, Outage> {
        let host = AllowedHost::of(&request.url);
        let outbound = &self.remote(&request.url).await?.outbound;
        let response = outbound.send(request, &[host]).await.map_err(|it| self.down(it))?;
        if response.status >= 500 || response.status == 429 {
            return Err(self.down(format!("the status is {}", response.status)));
        }
        Ok(response)
    }

    async fn remote(&self, url: &Url) -> Result<&RemoteKeys, Outage> {
        remote_for(self.provider, self.upstream, url).await
    }

    fn parse(&self, url: &str) -> Result<Url, Outage> {
        Url::parse(url).map_err(|it| self.down(it))
    }

    fn down(&self, why: impl std::fmt::Display) -> Outage {
        Outage::new(UNAVAILABLE, format!("{}: {why}", self.upstream.id))
    }
}

/// An organization's own administrators are strangers, so their URLs must be public.
async fn remote_for<'a>(
    provider: &'a Provider,
    upstream: &Upstream,
    url: &Url,
) -> Result<&'a RemoteKeys, Outage> {
    if upstream.self_service { provider.remote_at_strangers(url).await } else { provider.remote() }
}

/// Whether it is the upstream that is down, or the server of its keys.
fn is_theirs(outage: &Outage) -> bool {
    [UNAVAILABLE, "issuer_unavailable"].contains(&outage.what)
}

/// Null if the body is anything else.
fn json_of(response: &Response) -> Value {
    serde_json::from_slice(params::without_bom(&response.body)).unwrap_or_default()
}

impl Upstream {
    /// `stored` itself; for Apple, a JWT that it signs.
    pub fn client_secret(&self, stored: Secret, now: Timestamp) -> Result<Secret, Invalid> {
        if self.preset != Some(Preset::Apple) {
            return Ok(stored);
        }
        let pem = stored.expose().split("-----").nth(2).unwrap_or_default().replace("\\n", "");
        let der = STANDARD.decode(pem.split_whitespace().collect::<String>()).unwrap_or_default();
        let header = Header { kid: self.key_id.clone(), ..Header::new(Algorithm::ES256) };
        let claims = json!({ "iss": self.team_id, "sub": self.client_id, "aud": self.issuer, "iat": now, "exp": now + Seconds::minutes(5) });
        let signed = jsonwebtoken::encode(&header, &claims, &EncodingKey::from_ec_der(&der));
        signed
            .map(Secret::new)
            .map_err(|_| Invalid::at("secret", "Apple's secret is the text of its .p8 key file"))
    }
}
