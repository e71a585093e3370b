//! Which combinations of a connection's settings make sense.

use std::collections::BTreeSet;

use url::Url;

use super::{AttributeNames, Preset, Protocol, Upstream};
use crate::base::identifier::Email;
use crate::base::invalid::Invalid;
use crate::base::issuer::is_secure;
use crate::base::scope;
use crate::base::setting::check_limits;
use crate::model::account::attributes;

const MAX_BUTTONS: usize = 100;
const MAX_METADATA_BYTES: usize = 100 * 1024;
const MAX_URL_BYTES: usize = 2_048;

impl Upstream {
    pub fn is_id(text: &str) -> bool {
        attributes::check_name(text).is_ok()
    }

    pub fn check_id(text: &str) -> Result<(), Invalid> {
        let rule = || Invalid::at("id", "use up to 64 letters, digits, `_` and `-`");
        Self::is_id(text).then_some(()).ok_or_else(rule)
    }

    pub fn validate(&self) -> Result<(), Invalid> {
        check_limits(self)?;
        Self::check_id(&self.id)?;
        match self.protocol {
            Protocol::Oidc => self.validate_oidc()?,
            Protocol::Saml => self.validate_saml()?,
        }
        self.group_roles.validate()?;
        self.validate_reach()
    }

    fn validate_oidc(&self) -> Result<(), Invalid> {
        let (is_apple, named) = (self.preset == Some(Preset::Apple), [&self.team_id, &self.key_id]);
        let is_issuer = |url: Url| is_secure(&url) && url.query().is_none();
        let only_groups =
            AttributeNames { groups: self.attributes.groups.clone(), ..AttributeNames::default() };
        let (field, message) = if self.metadata.is_some() || self.metadata_url.is_some() {
            ("protocol", "`metadata` and `metadata_url` go with `protocol = \"saml\"`")
        } else if !Url::parse(&self.issuer).is_ok_and(is_issuer)
            || self.issuer.len() > MAX_URL_BYTES
        {
            ("issuer", "give a `preset`, or an `issuer` that starts with https://")
        } else if self.client_id.is_empty() {
            ("client_id", "give the `client_id` that the other provider gave to Postern")
        } else if named.iter().any(|it| it.is_some() != is_apple) {
            ("preset", "`team_id` and `key_id` go with the preset \"apple\", which needs both")
        } else if self.preset != Some(Preset::GitHub) && !self.scopes.contains(scope::OPENID) {
            ("scopes", "include \"openid\"")
        } else if self.attributes != only_groups {
            ("attributes", "OpenID Connect fixes the names of its claims; name only `groups`")
        } else {
            return Ok(());
        };
        Err(Invalid::at(field, message))
    }

    /// Only the function `saml` reads XML, so a test sign-in is what checks the metadata.
    fn validate_saml(&self) -> Result<(), Invalid> {
        let has_oidc_settings = self.preset.is_some()
            || self.secret.is_some()
            || !(self.issuer.is_empty() && self.client_id.is_empty())
            || self.team_id.is_some()
            || self.key_id.is_some();
        let (field, message) = match (&self.metadata, &self.metadata_url) {
            _ if has_oidc_settings => {
                ("protocol", "SAML takes no preset, issuer, client id or secret; remove it")
            }
            (Some(_), Some(_)) | (None, None) => {
                ("metadata", "give either the identity provider's metadata or its URL")
            }
            (Some(xml), _) if xml.len() > MAX_METADATA_BYTES => {
                ("metadata", "the metadata is over 100 KiB; give its URL instead")
            }
            (Some(xml), _) if !xml.contains("IDPSSODescriptor") => {
                ("metadata", "this is not the metadata of an identity provider; give its XML")
            }
            (_, Some(url)) if !is_secure(url) || url.as_str().len() > MAX_URL_BYTES => {
                ("metadata_url", "use a URL that starts with https://")
            }
            _ => return Ok(()),
        };
        Err(Invalid::at(field, message))
    }

    /// An organization may try its connection before it sends anyone there.
    fn validate_reach(&self) -> Result<(), Invalid> {
        let is_domain =
            |it: &String| Email::parse(&format!("a@{it}")).is_ok_and(|own| own.domain() == it);
        let (field, message) = if self.organization.is_some() && self.has_button() {
            ("organization", "list the `domains` whose people become its members")
        } else if !self.domains.iter().all(is_domain) {
            ("domains", "write bare domains, as in \"example.com\"")
        } else if self.required && self.organization.is_none() {
            ("required", "name the `organization` that requires it")
        } else if self.required && self.domains.is_empty() {
            ("required", "choose the e-mail domains at which it is required")
        } else {
            return Ok(());
        };
        Err(Invalid::at(field, message))
    }
}

pub fn validate_all(upstreams: &[Upstream]) -> Result<(), Invalid> {
    let mut seen = BTreeSet::new();
    let mut domains = upstreams.iter().flat_map(|it| &it.domains);
    if let Some(domain) = domains.find(|domain| !seen.insert(*domain)) {
        let message = format!("two connections have the domain {domain}; remove one");
        return Err(Invalid::at("upstreams", message));
    }
    check_buttons(upstreams.iter().filter(|it| it.has_button()).count())
        .map_err(|invalid| invalid.of("upstreams"))
}

pub(super) fn check_buttons(count: usize) -> Result<(), Invalid> {
    if count > MAX_BUTTONS {
        let message =
            format!("at most {MAX_BUTTONS} connections can have a button; give the rest `domains`");
        return Err(Invalid::at("domains", message));
    }
    Ok(())
}
