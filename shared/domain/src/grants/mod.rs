//! What a grant is good for now, and issuing and checking its tokens.

mod access_claims;
pub mod access_token;
pub mod activity;
pub mod api_session;
pub mod claims;
pub mod dpop;
pub mod id_token;
pub mod issue;
mod narrowing;
pub(crate) mod rights;
pub mod standing;
pub mod token_hook;
pub mod token_response;

pub use crate::model::lapse::Lapse;
