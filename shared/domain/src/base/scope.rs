//! Scopes (RFC 6749 §3.3).

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::base::error::{ErrorCode, ProtocolError};
use crate::base::invalid::Invalid;

pub const OPENID: &str = "openid";
pub const OFFLINE_ACCESS: &str = "offline_access";
/// Strivacity's name for `offline_access`.
pub const OFFLINE: &str = "offline";
/// Lets a client-credentials token introspect any token.
pub const INTROSPECTION: &str = "read:token_introspection";
/// The scopes that are about a person, and so mean nothing without one.
pub const IDENTITY: [&str; 7] =
    [OPENID, "profile", "email", "address", "phone", OFFLINE_ACCESS, OFFLINE];

const MAX_SCOPES: usize = 100;
const MAX_SCOPE_LENGTH: usize = 200;

/// Distinct scopes in the order asked, because some clients compare the answer as a string.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "Vec<String>")]
#[schemars(inline, !try_from, description = "")]
pub struct Scopes(#[schemars(length(max = MAX_SCOPES))] Vec<String>);

impl Scopes {
    pub fn openid() -> Self {
        Self(vec![OPENID.to_owned()])
    }

    /// Reads a `scope` parameter. Blank is the same as absent.
    pub fn parse(text: Option<&str>) -> Result<Option<Self>, ProtocolError> {
        let words = text.unwrap_or_default().split_ascii_whitespace().map(str::to_owned);
        match Self::try_from(words.collect::<Vec<_>>()) {
            Ok(scopes) => Ok(Some(scopes).filter(|scopes| !scopes.is_empty())),
            Err(_) => Err(ErrorCode::InvalidScope.because(
                "scope_malformed",
                format!("The scope must be at most {MAX_SCOPES} words of printable ASCII."),
            )),
        }
    }

    pub fn contains(&self, scope: &str) -> bool {
        self.0.iter().any(|own| own == scope)
    }

    pub fn covers(&self, other: &Self) -> bool {
        other.iter().all(|scope| self.contains(scope))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether access is meant to outlast the sign-in session (OpenID Connect Core §11).
    pub fn is_offline(&self) -> bool {
        self.contains(OFFLINE_ACCESS) || self.contains(OFFLINE)
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(String::as_str)
    }

    pub fn filter(&self, keep: impl Fn(&str) -> bool) -> Self {
        Self(self.0.iter().filter(|scope| keep(scope)).cloned().collect())
    }

    /// These scopes, then those of `more` that are new, as far as the limit allows.
    pub fn with<'a>(&self, more: impl IntoIterator<Item = &'a str>) -> Self {
        let mut all = self.clone();
        for scope in more {
            if !all.contains(scope) && all.0.len() < MAX_SCOPES {
                all.0.push(scope.to_owned());
            }
        }
        all
    }
}

impl TryFrom<Vec<String>> for Scopes {
    type Error = Invalid;

    fn try_from(words: Vec<String>) -> Result<Self, Invalid> {
        if words.len() > MAX_SCOPES {
            return Err(Invalid::new(format!("list at most {MAX_SCOPES} scopes")));
        }
        let words = words.iter().map(|word| word.trim());
        match words.clone().find(|word| !is_scope(word)) {
            Some(word) => Err(Invalid::new(format!(
                "{word:?} is not a scope; list each on its own, in up to {MAX_SCOPE_LENGTH} ASCII characters with no space, quote or backslash"
            ))),
            None => Ok(Self::default().with(words)),
        }
    }
}

impl fmt::Display for Scopes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.join(" "))
    }
}

fn is_scope(word: &str) -> bool {
    let allowed = |byte: u8| byte.is_ascii_graphic() && byte != b'"' && byte != b'\\';
    (1..=MAX_SCOPE_LENGTH).contains(&word.len()) && word.bytes().all(allowed)
}

/// What a client-credentials token needs in order to administer.
pub const ADMIN: &str = "postern:admin";
/// Lets an app run the organizations that its user administers.
pub const ORGANIZATION: &str = "postern:organization";
/// Releases the claims `roles` and `permissions`.
pub const ROLES: &str = "roles";
/// Releases the claim `groups`.
pub const GROUPS: &str = "groups";

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::base::seeded())]

        #[test]
        fn spacing_and_repeats_change_nothing(words in proptest::collection::vec("[a-c:]{1,3}", 1..8)) {
            let clean = Scopes::parse(Some(&words.join(" "))).unwrap().unwrap();
            let messy = format!("  {}\t{} ", words.join("  "), words[0]);
            prop_assert_eq!(Scopes::parse(Some(&messy)).unwrap().unwrap(), clean.clone());
            prop_assert_eq!(clean.iter().next(), Some(words[0].as_str()));
        }

        #[test]
        fn what_is_accepted_reads_back_and_fits_in_a_quoted_string(text in "[\\x00-\\x7fé]{0,8}") {
            if let Ok(Some(scopes)) = Scopes::parse(Some(&text)) {
                let written = scopes.to_string();
                prop_assert!(written.bytes().all(|byte| matches!(byte, b' '..=b'!' | b'#'..=b'[' | b']'..=b'~')));
                prop_assert_eq!(Scopes::parse(Some(&written)).unwrap(), Some(scopes));
            }
        }

        #[test]
        fn a_scope_covers_only_itself(own in "[aA:*]{1,2}", asked in "[aA:*]{1,2}") {
            let [granted, wanted] = [&own, &asked].map(|it| Scopes::parse(Some(it)).unwrap().unwrap());
            prop_assert_eq!(granted.covers(&wanted), own == asked);
        }
    }
}
