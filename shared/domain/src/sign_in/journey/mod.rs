//! The sign-in engine. A journey is a graph of steps, a flow is one walk through it, and each
//! step yields a screen that a door draws in its own way.

mod app;
mod begin;
mod connection;
mod door;
mod fields;
mod finish;
mod flow;
mod open;
mod run;
pub mod screen;
mod steps;
mod trail;
pub mod variant;

pub use self::app::AppScreen;
pub use self::begin::Begun;
pub(crate) use self::begin::{begin, begin_signed_in};
pub use self::door::{Door, FlowHandle, Sdk, SessionId};
pub use self::fields::Fields;
pub use self::finish::Finished;
pub use self::flow::LIFETIME;
pub use self::run::Run;
pub use self::steps::{ANSWER, Problem};
use crate::base::error::ErrorCode::InvalidRequest;
use crate::base::error::ProtocolError;
use crate::base::reason::Reason;
use crate::ports::mailer::Mailer;
use crate::ports::vault::Vault;
use crate::ports::webauthn::WebAuthn;

/// What only the functions that show screens and take forms need, and so only they link.
pub struct Services {
    pub mailer: Box<dyn Mailer>,
    pub vault: Box<dyn Vault>,
    pub webauthn: Box<dyn WebAuthn>,
}

pub fn expired() -> ProtocolError {
    ended("flow_expired")
}

pub fn is_expired(error: &ProtocolError) -> bool {
    error.is(Reason::FlowEnded)
}

/// Whether another request took the flow further, or to its end, or it ran out.
pub fn is_overtaken(error: &ProtocolError) -> bool {
    [raced(), expired()].iter().any(|it| it.cause == error.cause)
}

fn raced() -> ProtocolError {
    let description = "This sign-in was continued somewhere else at the same moment.";
    InvalidRequest.because("flow_raced", description)
}

fn ended(cause: &'static str) -> ProtocolError {
    InvalidRequest
        .because(cause, "This sign-in has expired or is already finished.")
        .counted_as(Reason::FlowEnded)
}
