//! What an upstream says of a person, and how much of it is believed: its ID token, its userinfo
//! endpoint, or GitHub's API. Sections are those of OpenID Connect Core.

use std::sync::Arc;

use futures_util::try_join;
use serde_json::{Map, Value, json};
use url::Url;

use super::{Disbelief, TIMEOUT, Trip, json_of};
use crate::accounts::identity::Identity;
use crate::base::error::Outage;
use crate::base::identifier::Email;
use crate::base::jwk::SignatureAlgorithm;
use crate::base::secret::Secret;
use crate::base::time::{CLOCK_SKEW, Timestamp};
use crate::model::account::{Account, Link};
use crate::model::upstream::{Metadata, Preset, Upstream};
use crate::ports::outbound::Request;
use crate::services::jws::Algorithm;
use crate::services::jwt;

/// In the issuer of Microsoft's endpoints for many tenants.
const TENANT: &str = "{tenantid}";
const EMAIL: &str = "email";
const EMAIL_VERIFIED: &str = "email_verified";

/// Someone whom the upstream has just signed in.
pub(crate) struct Vouched {
    pub link: Link,
    claims: Value,
    pub(super) groups: Vec<String>,
    /// The claims or attributes, as they came.
    pub(super) received: Map<String, Value>,
    /// None after SAML.
    oidc: Option<Oidc>,
}

/// What it takes to ask an OpenID provider for more.
struct Oidc {
    metadata: Arc<Metadata>,
    access_token: Option<Secret>,
}

impl Vouched {
    pub(super) fn by_oidc(
        upstream: &Upstream,
        metadata: Arc<Metadata>,
        claims: Value,
        access_token: Option<Secret>,
    ) -> Result<Self, &'static str> {
        let (groups, oidc) = (groups_in(upstream, &claims), Some(Oidc { metadata, access_token }));
        let received = claims.as_object().cloned().unwrap_or_default();
        Ok(Self {
            groups: groups.unwrap_or_default(),
            received,
            oidc,
            ..Self::of(upstream, claims)?
        })
    }

    pub(super) fn by_saml(
        upstream: &Upstream,
        claims: Value,
        groups: Vec<String>,
        received: Map<String, Value>,
    ) -> Result<Self, Disbelief> {
        Ok(Self { groups, received, ..Self::of(upstream, claims)? })
    }

    fn of(upstream: &Upstream, mut claims: Value) -> Result<Self, &'static str> {
        // §5.3.2 wants a claim with no value left out, but some providers send it empty.
        claims.as_object_mut().into_iter().for_each(|all| all.retain(|_, value| value != ""));
        let link = name_in(&claims["iss"]).zip(name_in(&claims["sub"]));
        let (issuer, subject) = link.ok_or("upstream_without_subject")?;
        let link = upstream.link(issuer, subject);
        Ok(Self { link, claims, groups: Vec::new(), received: Map::new(), oidc: None })
    }
}

impl Trip<'_> {
    /// All that is needed of someone, who has the account `linked` or is new here. §5.4 lets a
    /// provider keep groups or the e-mail address for userinfo, or only whether that is verified.
    pub async fn identity(
        &self,
        vouched: &mut Vouched,
        linked: Option<&Account>,
    ) -> Result<Identity, Outage> {
        let (upstream, claims) = (self.upstream, &vouched.claims);
        let is_one_tenant = upstream.preset.is_none_or(|it| it == Preset::Microsoft)
            && !vouched.oidc.as_ref().is_some_and(|it| it.metadata.issuer.contains(TENANT));
        let identity_by =
            |claims: &Value| Identity::new(upstream, vouched.link.clone(), claims, is_one_tenant);
        let mut identity = identity_by(claims);
        let is_partial = claims[EMAIL].is_null() || claims[EMAIL_VERIFIED].is_null();
        let lacks_email = linked.is_none() && identity.email.is_none() && is_partial;
        let lacks_groups =
            !upstream.group_roles.is_empty() && groups_in(upstream, claims).is_none();
        let oidc = vouched.oidc.as_ref().filter(|_| upstream.preset.is_none());
        if let Some(oidc) = oidc.filter(|_| lacks_email || lacks_groups) {
            match self.userinfo(vouched, oidc).await? {
                Ok(userinfo) => {
                    let all = completed(claims, userinfo);
                    if lacks_email {
                        identity = identity_by(&all);
                    }
                    vouched.groups = groups_in(upstream, &all).unwrap_or_default();
                    vouched.received = all.as_object().cloned().unwrap_or_default();
                }
                Err(detail) => tracing::warn!(cause = "upstream_userinfo_unused", detail),
            }
        }
        Ok(identity.in_groups(upstream, &vouched.groups))
    }

    /// §3.1.3.7.
    pub(super) async fn id_token_claims(
        &self,
        metadata: &Metadata,
        keys: &Url,
        token: &str,
    ) -> Result<Result<Value, &'static str>, Outage> {
        let algorithms = algorithms(&[&metadata.id_token_signing_alg_values_supported]);
        let (remote, now) = (self.remote(keys).await?, self.provider.now());
        let claims = remote.verify_by(token, keys, &algorithms, now).await?;
        Ok(claims.and_then(|claims| self.check(metadata, claims)))
    }

    pub(super) async fn github_claims(
        &self,
        metadata: &Metadata,
        user: &Url,
        access_token: &Secret,
    ) -> Result<Value, Outage> {
        let ask = |url: Url| self.fetch(with_bearer(url, access_token));
        let emails = self.parse(&format!("{user}/emails"))?;
        let (user, emails) = try_join!(ask(user.clone()), ask(emails))?;
        let primary = emails.as_array().into_iter().flatten().find(|it| it["primary"] == true);
        let primary = primary.unwrap_or(&Value::Null);
        Ok(json!({
            "iss": metadata.issuer,
            // By number, as a login can pass to someone else.
            "sub": user["id"].as_u64(),
            "name": user["name"],
            "picture": user["avatar_url"],
            EMAIL: primary["email"],
            EMAIL_VERIFIED: primary["verified"],
        }))
    }

    fn check(
        &self,
        metadata: &Metadata,
        mut claims: Map<String, Value>,
    ) -> Result<Value, &'static str> {
        let upstream = self.upstream;
        let text = |name: &str| claims.get(name).and_then(Value::as_str).unwrap_or_default();
        let issuer = metadata.issuer.replace(TENANT, text("tid"));
        let is_googles = upstream.preset == Some(Preset::Google)
            && issuer.strip_prefix("https://") == Some(text("iss"));
        let audiences = || jwt::texts(claims.get("aud"));
        let is_ours = |id: &str| id == upstream.client_id;
        // Among several audiences, `azp` names the one to which it was issued (§2).
        let is_for_us =
            audiences().any(is_ours) && (audiences().all(is_ours) || is_ours(text("azp")));
        // §3.1.2.1: `max_age` obliges it to send `auth_time`. The presets are not held to that.
        let is_fresh = |since: Timestamp| {
            jwt::time(&claims, "auth_time")
                .map_or(upstream.preset.is_some(), |time| since <= time + CLOCK_SKEW)
        };
        let checks = [
            (text("iss") == issuer || is_googles, "upstream_token_of_another_issuer"),
            (is_for_us, "upstream_token_for_another_client"),
            (self.derive("nonce").matches(text("nonce")), "upstream_token_for_another_flow"),
            (
                jwt::time(&claims, "exp").is_some_and(|exp| self.provider.now() - CLOCK_SKEW < exp),
                "upstream_token_expired",
            ),
            (self.fresh_since.is_none_or(is_fresh), "upstream_sign_in_too_old"),
        ];
        if let Some((_, cause)) = checks.into_iter().find(|(holds, _)| !holds) {
            return Err(cause);
        }
        claims.insert("iss".to_owned(), issuer.into());
        Ok(claims.into())
    }

    /// §5.3.2. The inner error says why there is nothing to use.
    async fn userinfo(
        &self,
        vouched: &Vouched,
        Oidc { metadata, access_token }: &Oidc,
    ) -> Result<Result<Map<String, Value>, &'static str>, Outage> {
        let (Some(url), Some(access_token)) = (&metadata.userinfo_endpoint, access_token) else {
            return Ok(Err("there is no userinfo endpoint, or no access token for it"));
        };
        let request = with_bearer(url.clone(), access_token);
        let response =
            self.send(request.header("accept", "application/json, application/jwt")).await?;
        let claims = match (json_of(&response), &metadata.jwks_uri) {
            _ if response.status != 200 => Err("the request was refused"),
            (Value::Object(claims), _) => Ok(claims),
            (_, Some(keys)) => {
                let token = String::from_utf8_lossy(&response.body);
                self.signed_userinfo(vouched, metadata, keys, &token).await?
            }
            (_, None) => Err("it is not a JSON object"),
        };
        Ok(claims.and_then(|claims| {
            let is_theirs =
                claims.get("sub").and_then(name_in).as_ref() == Some(&vouched.link.subject);
            is_theirs.then_some(claims).ok_or("its sub is not that of the ID token")
        }))
    }

    async fn signed_userinfo(
        &self,
        vouched: &Vouched,
        metadata: &Metadata,
        keys: &Url,
        token: &str,
    ) -> Result<Result<Map<String, Value>, &'static str>, Outage> {
        let algorithms = algorithms(&[
            &metadata.id_token_signing_alg_values_supported,
            &metadata.userinfo_signing_alg_values_supported,
        ]);
        let (remote, now) = (self.remote(keys).await?, self.provider.now());
        let claims = remote.verify_by(token.trim(), keys, &algorithms, now).await?;
        Ok(claims.and_then(|claims| {
            let agrees = |name: &str, expected: &str| {
                !claims.contains_key(name) || jwt::texts(claims.get(name)).any(|it| it == expected)
            };
            let issuer = vouched.claims["iss"].as_str().unwrap_or_default();
            let is_for_us = agrees("iss", issuer) && agrees("aud", &self.upstream.client_id);
            is_for_us.then_some(claims).ok_or("it has another iss or aud")
        }))
    }
}

/// The usual ones, and each public-key algorithm in these lists of the upstream's metadata.
fn algorithms(lists: &[&Option<Value>]) -> Vec<Algorithm> {
    let names = lists.iter().flat_map(|list| jwt::texts(list.as_ref()));
    let usual = Algorithm::all_of(&SignatureAlgorithm::USUAL);
    usual.into_iter().chain(names.filter_map(Algorithm::named)).collect()
}

/// The ID token's claims, and from `userinfo` those that it lacks. `email_verified` counts only
/// for the e-mail address beside which it came.
fn completed(id_token: &Value, mut userinfo: Map<String, Value>) -> Value {
    let parse = |email: &Value| Email::parse(email.as_str()?).ok();
    let has_email = !id_token[EMAIL].is_null();
    if has_email && parse(&id_token[EMAIL]) != userinfo.get(EMAIL).and_then(parse) {
        userinfo.remove(EMAIL_VERIFIED);
    }
    let signed = id_token.as_object().into_iter().flatten();
    let signed =
        signed.filter(|(name, value)| !value.is_null() && (has_email || *name != EMAIL_VERIFIED));
    userinfo.extend(signed.map(|(name, value)| (name.clone(), value.clone())));
    userinfo.into()
}

/// None if the claim is missing. It may be a list, or one name.
fn groups_in(upstream: &Upstream, claims: &Value) -> Option<Vec<String>> {
    let claim = claims.get(upstream.attributes.groups.as_deref().unwrap_or("groups"))?;
    Some(jwt::texts(Some(claim)).map(str::to_owned).collect())
}

/// An `iss` or a `sub`. Some providers send their user's number as a JSON number.
fn name_in(claim: &Value) -> Option<String> {
    let name = claim.as_str().map(str::to_owned).or_else(|| Some(claim.as_u64()?.to_string()));
    name.filter(|it| (1..=255).contains(&it.len()))
}

fn with_bearer(url: Url, access_token: &Secret) -> Request {
    Request::get(url, TIMEOUT).header("authorization", format!("Bearer {}", access_token.expose()))
}
