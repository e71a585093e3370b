//! Claim dialects: which attribute of an account goes out under which claim name.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::base::invalid::Invalid;
use crate::base::scope::Scopes;
use crate::base::setting::marks::{Required, Unset};
use crate::model::account::attributes;
use crate::model::claims;

/// The name of the default dialect, which cannot be redefined.
pub const OPENID_CONNECT: &str = "oidc";
const MAX_CLAIMS: usize = 100;

/// Which attribute of an account goes out under which claim name.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Dialect {
    /// # Also release OpenID Connect's claims
    /// Whether the standard claims go out beside those that are mapped.
    pub standard_claims: bool,
    /// # Claims
    /// Up to 100 claims by name, each with its attribute, as in `{ mail = "email" }`, or with a
    /// table of `attribute`, `scope` and `access_token`. Claims of the protocol, such as `sub`, cannot be mapped.
    #[schemars(transform = Required)]
    pub claims: BTreeMap<String, Mapping>,
}

/// Where a claim comes from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(from = "GivenMapping")]
pub struct Mapping {
    /// A standard claim, `id`, `organization`, `organizations`, `roles`, `permissions`, `groups` or
    /// `attributes.NAME`.
    pub attribute: String,
    /// The scope that releases it. Unset, that of the standard claim, or else `profile`.
    pub scope: Option<String>,
    /// Whether access tokens have it too, and not only ID tokens and userinfo.
    #[serde(default)]
    pub access_token: bool,
}

#[derive(Deserialize, JsonSchema)]
#[serde(untagged, expecting = "write an attribute's name, or { attribute = \"…\", scope = \"…\" }")]
enum GivenMapping {
    Attribute(String),
    Scoped {
        /// A standard claim, `id`, `organization`, `organizations`, `roles`, `permissions`, `groups`,
        /// or `attributes.NAME` for one of your own.
        attribute: String,
        /// The scope that releases the claim. A scope with the claim's own name does too.
        #[schemars(transform = Unset("That of the standard claim, or else `profile`"))]
        scope: Option<String>,
        /// Whether access tokens have the claim too, and not only ID tokens and userinfo.
        #[serde(default)]
        access_token: bool,
    },
}

impl From<GivenMapping> for Mapping {
    fn from(given: GivenMapping) -> Self {
        match given {
            GivenMapping::Attribute(attribute) => {
                Self { attribute, scope: None, access_token: false }
            }
            GivenMapping::Scoped { attribute, scope, access_token } => {
                Self { attribute, scope, access_token }
            }
        }
    }
}

impl Mapping {
    pub fn scope(&self) -> &str {
        let usual = claims::scope_of(&self.attribute).or(claims::scope_of_right(&self.attribute));
        self.scope.as_deref().or(usual).unwrap_or("profile")
    }

    pub fn validate(&self, claim: &str) -> Result<(), Invalid> {
        let plain =
            (1..=200).contains(&claim.len()) && claim.bytes().all(|byte| byte.is_ascii_graphic());
        if !plain || claims::RESERVED.contains(&claim) {
            return Err(Invalid::new(format!(
                "{claim:?} is reserved or is no claim name; choose another"
            )));
        }
        Scopes::try_from(vec![self.scope().to_owned()])?;
        match self.attribute.strip_prefix(attributes::PREFIX) {
            Some(name) => {
                attributes::check_name(name).map_err(|invalid| Invalid::new(invalid.message))
            }
            None if claims::is_attribute(&self.attribute) => Ok(()),
            None => Err(Invalid::new(format!(
                "{:?} is not an attribute; name a standard claim, or one of your own as \"attributes.NAME\"",
                self.attribute
            ))),
        }
    }
}

impl Dialect {
    pub fn validate(&self, name: &str) -> Result<(), Invalid> {
        if name == OPENID_CONNECT || attributes::check_name(name).is_err() {
            let message = format!(
                "name a dialect in letters, digits, `_` and `-`, and not {OPENID_CONNECT:?}"
            );
            return Err(Invalid::at("name", message));
        }
        if self.claims.len() > MAX_CLAIMS {
            return Err(Invalid::at("claims", format!("map at most {MAX_CLAIMS} claims")));
        }
        self.claims
            .iter()
            .try_for_each(|(claim, mapping)| mapping.validate(claim).map_err(|it| it.of("claims")))
    }
}
