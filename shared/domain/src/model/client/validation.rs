//! Which combinations of client settings make sense.

use serde_json::Value;
use url::Url;

use super::built_in::BuiltIn;
use super::{AuthMethod, Client, ClientType, GrantType};
use crate::base::invalid::{Invalid, check_count, check_resources, check_words};
use crate::base::issuer::is_secure;
use crate::base::setting::check_limits;
use crate::base::{jwk, scope};
use crate::model::settings::Settings;

impl Client {
    pub fn validate(&self) -> Result<(), Invalid> {
        if BuiltIn::named(&self.id).is_some() {
            return Err(Invalid::at("id", "the provider's own pages have this id; choose another"));
        }
        check_limits(self)?;
        check_words("audiences", &self.audiences)?;
        check_resources("resources", &self.resources)?;
        if self.made_by_customer == Some(true) && self.scopes.contains(scope::ADMIN) {
            let message = "a customer's client cannot administer; set `made_by_customer` to false to take it over";
            return Err(Invalid::at("scopes", message));
        }
        self.validate_profile()?;
        self.validate_keys()?;
        self.validate_origins()?;
        check_count("upstreams", self.upstreams.as_ref().map_or(0, Vec::len))?;
        check_words("screens", &self.screens)?;
        self.validate_authentication()?;
        self.validate_grants()?;
        self.hooks.validate()?;
        self.exchange.as_ref().map_or(Ok(()), |exchange| exchange.validate())
    }

    /// What it refers to must exist.
    pub fn validate_against(&self, settings: &Settings) -> Result<(), Invalid> {
        if let Some(domain) = self.domain.as_ref().filter(|it| !settings.domains.contains(it)) {
            let message = format!("{domain} is not in `domains`; add it there, written the same");
            return Err(Invalid::at("domain", message));
        }
        if let Some(id) = self
            .upstreams
            .iter()
            .flatten()
            .find(|id| !settings.upstreams.iter().any(|it| it.id == **id))
        {
            return Err(Invalid::at(
                "upstreams",
                format!("there is no connection {id:?}; add an [[upstreams]] entry with that id"),
            ));
        }
        match self.dialect.as_ref().filter(|name| !settings.dialects.contains_key(*name)) {
            None => Ok(()),
            Some(name) => Err(Invalid::at(
                "dialect",
                format!("there is no dialect {name:?}; add a [[dialects]] entry with that name"),
            )),
        }
    }

    fn validate_keys(&self) -> Result<(), Invalid> {
        for (field, url) in
            [("jwks_uri", &self.jwks_uri), ("backchannel_logout_uri", &self.backchannel_logout_uri)]
        {
            if url.as_ref().is_some_and(|url| {
                !is_secure(url) || url.fragment().is_some() || url.as_str().len() > 2_048
            }) {
                return Err(Invalid::at(field, "use a URL that starts with https:// and has no #"));
            }
        }
        self.jwks.as_deref().map_or(Ok(()), check_keys)?;
        let sources = usize::from(self.jwks.is_some()) + usize::from(self.jwks_uri.is_some());
        match self.auth_method == Some(AuthMethod::PrivateKeyJwt) {
            true if sources != 1 || !self.secrets.is_empty() => Err(Invalid::at(
                "auth_method",
                "private_key_jwt takes one of `jwks` and `jwks_uri`, and no secret",
            )),
            // Libraries register their keys whatever the method. They then prove nothing.
            false if sources > 0 && !self.self_registered => Err(Invalid::at(
                "auth_method",
                "`jwks` and `jwks_uri` go with `auth_method = \"private_key_jwt\"`",
            )),
            _ => Ok(()),
        }
    }

    fn validate_origins(&self) -> Result<(), Invalid> {
        check_words("origins", &self.origins)?;
        let is_origin = |text: &&String| {
            let web = |url: Url| is_secure(&url) && url.origin().ascii_serialization() == **text;
            text.starts_with("android:apk-key-hash:") || Url::parse(text).is_ok_and(web)
        };
        match self.origins.iter().find(|text| !is_origin(text)) {
            None => Ok(()),
            Some(text) => Err(Invalid::at(
                "origins",
                format!(
                    "{text:?} is not an origin; write it as \"https://app.example\", with no path"
                ),
            )),
        }
    }

    fn validate_authentication(&self) -> Result<(), Invalid> {
        let message = match (self.auth_method, self.is_public()) {
            (Some(AuthMethod::None), false) => {
                "a client with `auth_method = \"none\"` has no secret; remove one of the two"
            }
            (Some(AuthMethod::Basic | AuthMethod::Post), true) => {
                "this method needs a secret; add one, or remove `auth_method`"
            }
            _ => return Ok(()),
        };
        Err(Invalid::at("auth_method", message))
    }

    fn validate_grants(&self) -> Result<(), Invalid> {
        let exchanges = self.kind == ClientType::TokenExchange;
        let has = |grant_type| self.grant_types.contains(&grant_type);
        let (field, message) = if self.grant_types.is_empty() {
            ("grant_types", "list at least one grant type, or remove `grant_types`")
        } else if has(GrantType::AuthorizationCode)
            && self.redirect_uris.is_empty()
            && self.kind != ClientType::Simplified
        {
            (
                "redirect_uris",
                "a client that signs people in needs `redirect_uris`; for a service, set `grant_types = [\"client_credentials\"]`",
            )
        } else if has(GrantType::ClientCredentials) && self.is_public() {
            ("grant_types", "the client_credentials grant needs a secret; add one")
        } else if has(GrantType::DeviceCode) && (exchanges || self.kind == ClientType::Simplified) {
            (
                "grant_types",
                "the device grant needs the hosted pages, which this type of client lacks",
            )
        } else if has(GrantType::TokenExchange) != exchanges {
            (
                "grant_types",
                "token exchange goes with `type = \"token_exchange\"`, and only with it",
            )
        } else if self.exchange.is_some() != exchanges {
            ("type", "an `exchange` table goes with `type = \"token_exchange\"`, and only with it")
        } else if !self.journeys.is_empty() && (exchanges || self.kind == ClientType::Simplified) {
            ("journey", "this type of client takes no journey; remove `journey`")
        } else if exchanges && self.is_public() {
            ("type", "a token-exchange client needs a secret; add one")
        } else {
            return Ok(());
        };
        Err(Invalid::at(field, message))
    }
}

const MAX_KEYS_BYTES: usize = 16 * 1024;

pub(crate) fn check_keys(set: &str) -> Result<(), Invalid> {
    let parsed: Value = serde_json::from_str(set).unwrap_or_default();
    if parsed["keys"].as_array().into_iter().flatten().any(jwk::is_private) {
        return Err(Invalid::at("jwks", "this holds a private key; give only the public one"));
    }
    if set.len() > MAX_KEYS_BYTES
        || jwk::parse_set(set.as_bytes()).is_none_or(|keys| keys.is_empty())
    {
        return Err(Invalid::at(
            "jwks",
            r#"write a JWK Set of up to 16 KiB, as in {"keys": [{"kty": "EC", ...}]}"#,
        ));
    }
    Ok(())
}
