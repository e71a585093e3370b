//! Values: errors, time, secrets, parameters, scopes and URLs.

pub mod cache;
pub mod caller;
pub mod error;
pub mod failure;
pub mod identifier;
pub mod invalid;
pub mod issuer;
pub mod jwk;
pub mod level;
pub mod locale;
pub mod params;
pub mod password_hash;
pub mod pkce;
pub mod reason;
pub mod redirect;
pub mod revealed;
pub mod routes;
pub mod scope;
pub mod secret;
pub mod setting;
pub mod stamp;
pub mod text;
pub mod time;
pub mod token_algorithm;

#[cfg(test)]
pub(crate) fn seeded() -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        rng_seed: proptest::test_runner::RngSeed::Fixed(6749),
        failure_persistence: None,
        ..Default::default()
    }
}
