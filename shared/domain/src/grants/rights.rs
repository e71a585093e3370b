//! The account's claims in an access token, and taking back the rights among them.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::claims::{Subject, right_of};
use crate::base::scope::Scopes;
use crate::model::account::Account;
use crate::model::claims::{ORGANIZATION, scope_of_right};
use crate::model::organization::Route;
use crate::model::settings::Settings;

/// Says which claims of a token are rights that the provider put there, each with its attribute.
/// A script may use the same names for values of its own, which are not ours to judge.
const LIVE_CLAIMS: &str = "live_claims";

/// The rights that were put in a token, before any script has seen it.
#[must_use]
#[derive(Default)]
pub(crate) struct Asserted(BTreeMap<String, Right>);

struct Right {
    attribute: String,
    value: Value,
}

impl Asserted {
    /// Adds to `claims` those of the subject's that `scopes` put in an access token.
    pub fn add(&mut self, subject: &Subject<'_>, scopes: &Scopes, claims: &mut Map<String, Value>) {
        let (Subject { settings, account, .. }, place) = (subject, place_in(claims));
        for (claim, attribute) in subject.for_access_token(scopes) {
            // An exchange has forwarded a script's value.
            if claims.contains_key(&claim) && !self.0.contains_key(&claim) {
                continue;
            }
            match right_of(settings, account, place.as_ref(), &attribute) {
                Some(value) => {
                    claims.insert(claim.clone(), value.clone());
                    self.0.insert(claim, Right { attribute, value });
                }
                None => claims.extend(subject.value_of(&attribute).map(|value| (claim, value))),
            }
        }
    }

    /// Those of an earlier token, in case an exchange forwards them.
    pub fn in_token(claims: &Map<String, Value>) -> Self {
        let right = |(claim, attribute): (String, String)| {
            let value = claims.get(&claim)?.clone();
            Some((claim, Right { attribute, value }))
        };
        Self(live_claims(claims).into_iter().filter_map(right).collect())
    }

    /// For a token of someone else, against whom they could not be checked.
    pub fn remove_from(self, claims: &mut Map<String, Value>) {
        claims.retain(|claim, _| !self.0.contains_key(claim));
    }

    /// Marks those that are still as they were put.
    pub fn mark(self, claims: &mut Map<String, Value>) {
        let kept = self.0.into_iter().filter(|(claim, it)| claims.get(claim) == Some(&it.value));
        let live: BTreeMap<_, _> = kept.map(|(claim, it)| (claim, it.attribute)).collect();
        claims.remove(LIVE_CLAIMS);
        if !live.is_empty() {
            claims.insert(LIVE_CLAIMS.to_owned(), json!(live));
        }
    }
}

/// Takes from `claims` what the account has lost, and what came by a `withdrawn` scope. A token
/// gains nothing that the account was given since.
pub(super) fn narrow(
    claims: &mut Map<String, Value>,
    account: &Account,
    settings: &Settings,
    withdrawn: &Scopes,
) {
    let place = place_in(claims);
    for (claim, attribute) in live_claims(claims) {
        let is_released = scope_of_right(&attribute).is_none_or(|it| !withdrawn.contains(it));
        let present = right_of(settings, account, place.as_ref(), &attribute);
        match (claims.get_mut(&claim), present.filter(|_| is_released)) {
            (Some(Value::Array(asserted)), Some(Value::Array(present))) => {
                asserted.retain(|it| present.contains(it));
            }
            _ => drop(claims.remove(&claim)),
        }
    }
}

/// A token's roles are those in the organization that it names.
pub(crate) fn place_in(claims: &Map<String, Value>) -> Option<Route> {
    claims.get(ORGANIZATION).and_then(|it| Route::deserialize(it).ok())
}

fn live_claims(claims: &Map<String, Value>) -> BTreeMap<String, String> {
    claims.get(LIVE_CLAIMS).and_then(|it| BTreeMap::deserialize(it).ok()).unwrap_or_default()
}
