//! Traits for the outside: storage, signing, encryption, mail, queues, scripts and other servers.

pub mod bus;
pub mod mailer;
pub mod outbound;
pub mod queue;
pub mod saml;
pub mod script;
pub mod signer;
pub mod store;
pub mod vault;
pub mod webauthn;
