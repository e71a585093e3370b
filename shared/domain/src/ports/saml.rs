//! SAML's XML: reading it, writing it and checking its signatures.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use url::Url;

use crate::base::issuer::Issuer;
use crate::base::routes;
use crate::base::time::Timestamp;

/// The service provider's side of the Web Browser SSO profile (SAML Profiles §4.1).
pub trait Saml: Send + Sync {
    fn read_metadata(&self, xml: &str) -> Result<IdentityProvider, Flaw>;

    fn write_metadata(&self, ours: &ServiceProvider) -> Result<String, Flaw>;

    fn write_request(&self, parties: Parties<'_>, ask: Ask<'_>) -> Result<AuthnRequest, Flaw>;

    /// Whether a response says that it answers no request. Nothing in it is believed.
    fn is_unsolicited(&self, response: &str) -> bool;

    /// Checks the signature, issuer, audience, recipient, times and request id of `response`,
    /// which is in base64. The assertion holds only what was signed.
    fn read_response(
        &self,
        parties: Parties<'_>,
        request_id: &str,
        response: &str,
        now: Timestamp,
    ) -> Result<Assertion, Flaw>;
}

#[derive(Clone, Copy)]
pub struct Parties<'a> {
    pub ours: &'a ServiceProvider,
    pub theirs: &'a IdentityProvider,
}

/// Postern, as one connection's identity provider knows it.
#[derive(Clone, Debug)]
pub struct ServiceProvider {
    /// Also the URL of its metadata.
    pub entity_id: String,
    pub acs_url: String,
}

/// What an identity provider's metadata says.
#[derive(Clone, Debug)]
pub struct IdentityProvider {
    pub entity_id: String,
    pub sign_in_url: Url,
    pub binding: Binding,
    /// For signing, in base64. There are several during a rollover.
    pub certificates: Vec<String>,
}

/// How a request travels (SAML Bindings §3.4 and §3.5).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binding {
    Redirect,
    Post,
}

#[derive(Clone, Copy)]
pub struct Ask<'a> {
    pub relay_state: &'a str,
    /// Whether an earlier sign-in there will not do.
    pub force_authn: bool,
}

pub struct AuthnRequest {
    pub id: String,
    pub delivery: Delivery,
}

/// What takes a browser to the identity provider.
pub enum Delivery {
    Redirect(String),
    Post { url: String, fields: Vec<(String, String)> },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Assertion {
    pub id: String,
    pub issuer: String,
    pub name_id: String,
    /// Whether the NameID is new at each sign-in.
    pub is_transient: bool,
    pub authenticated_at: Option<Timestamp>,
    pub attributes: BTreeMap<String, Vec<String>>,
}

/// Why a message or metadata cannot be used.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Flaw {
    pub kind: FlawKind,
    /// For the administrator who runs a test sign-in. It may quote the message.
    pub detail: String,
}

/// Its name is the cause in the log.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::IntoStaticStr)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case", prefix = "saml_")]
pub enum FlawKind {
    MetadataUnusable,
    Malformed,
    Encrypted,
    Denied,
    Unsigned,
    SignatureInvalid,
    AlgorithmRefused,
    Wrapped,
    OfAnotherIssuer,
    ForAnotherAudience,
    ForAnotherRecipient,
    ForAnotherRequest,
    OutOfTime,
    Replayed,
}

impl ServiceProvider {
    pub fn of(issuer: &Issuer, connection: &str) -> Self {
        let url = |end: &str| issuer.url(&format!("{}{connection}/{end}", routes::SAML));
        Self { entity_id: url("metadata"), acs_url: url("acs") }
    }
}

impl FlawKind {
    pub fn because(self, detail: impl ToString) -> Flaw {
        Flaw { kind: self, detail: detail.to_string().chars().take(500).collect() }
    }
}
