//! What every rule draws on: the provider's caches, events, throttles, mail and scripts.

pub mod client_authentication;
pub mod client_documents;
pub(crate) mod client_expiry;
pub(crate) mod dns;
pub mod event;
pub mod guessers;
pub mod jwks;
pub(crate) mod jws;
pub mod jwt;
pub mod mail;
pub mod mailed_code;
pub mod once;
pub mod provider;
pub(crate) mod quota;
pub mod script;
pub mod single_use;
pub mod tally;
pub mod throttle;
