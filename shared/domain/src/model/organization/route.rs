//! An organization's place in its tree.

use serde::Deserialize;

use crate::base::invalid::Invalid;

const MAX_DEPTH: usize = 8;
const MAX_LENGTH: usize = 200;

/// `saasii/emea` is a child of `saasii`. Always in lower case.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(try_from = "String")]
pub struct Route(String);

text_type!(Route, example = "acme/emea");

impl Route {
    pub fn parse(text: &str) -> Result<Self, Invalid> {
        let route = text.trim().trim_matches('/').to_ascii_lowercase();
        let allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte);
        let named = route.split('/').all(|name| !name.is_empty() && name.bytes().all(allowed));
        if !named || route.len() > MAX_LENGTH || route.split('/').count() > MAX_DEPTH {
            return Err(Invalid::new(format!(
                "{text:?} is not a route; join up to {MAX_DEPTH} names of letters, digits, `-`, `_` and `.` with `/`, in {MAX_LENGTH} characters at most"
            )));
        }
        Ok(Self(route))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn parent(&self) -> Option<Self> {
        self.0.rsplit_once('/').map(|(parent, _)| Self(parent.to_owned()))
    }

    /// This route, then each of its ancestors.
    pub fn lineage(&self) -> impl Iterator<Item = Self> + use<> {
        std::iter::successors(Some(self.clone()), Self::parent)
    }

    /// Whether this is `base` or one of its descendants.
    pub fn is_within(&self, base: &Self) -> bool {
        self.0.strip_prefix(&base.0).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::base::seeded())]

        #[test]
        fn within_means_an_ancestor_or_the_same(route in "[ab]{1,2}(/[ab]{1,2}){0,2}", base in "[ab]{1,2}(/[ab]{1,2})?") {
            let (route, base) = (Route::parse(&route).unwrap(), Route::parse(&base).unwrap());
            prop_assert_eq!(route.is_within(&base), route.lineage().any(|ancestor| ancestor == base));
        }
    }
}
