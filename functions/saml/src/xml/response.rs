//! Checking a response, and reading its one assertion.
//!
//! The library checks the signature and the conditions. Before it sees a response, this refuses
//! whatever could make a reader and a signature disagree about what the document says.

use std::collections::BTreeMap;
use std::time::{Duration, UNIX_EPOCH};

use postern_domain::base::time::{CLOCK_SKEW, Timestamp};
use postern_domain::ports::saml::{Assertion, Flaw, FlawKind, Parties};
use saml_rs::constants::name_id_format;
use saml_rs::error::SubjectConfirmationReason as Confirmation;
use saml_rs::xml::dom::Node;
use saml_rs::{
    AcsEndpoint, BrowserInput, ClockSkew, FormField, MessageId, PendingAuthnRequest,
    RelayStateParam, ReplayPolicy, SamlError, SamlValidationContext, SsoResponse,
    SsoResponseBinding, SsoSession,
};

use super::{anywhere, at, metadata, parse, service_provider};

/// The library finds an attribute by its local name, and so would take `xmlns:Name="…"` for `Name`.
/// A signature does not cover a namespace that nothing uses, so anyone could add one.
const ATTRIBUTES_THAT_ARE_READ: [&str; 17] = [
    "Algorithm",
    "AssertionID",
    "AuthnInstant",
    "Destination",
    "Format",
    "ID",
    "InResponseTo",
    "IssueInstant",
    "Method",
    "Name",
    "NotBefore",
    "NotOnOrAfter",
    "Recipient",
    "SessionNotOnOrAfter",
    "URI",
    "Value",
    "Version",
];

pub fn is_unsolicited(response: &str) -> bool {
    let root = decode(response).ok().and_then(|xml| parse(&xml).ok());
    root.is_some_and(|it| it.attr("InResponseTo").is_none_or(str::is_empty))
}

pub fn read(
    parties: Parties<'_>,
    request_id: &str,
    response: &str,
    now: Timestamp,
) -> Result<Assertion, Flaw> {
    let xml = decode(response)?;
    let root = parse(&xml).map_err(flaw)?;
    check_is_plain(&xml, &root)?;
    let session =
        verify(parties, request_id, &saml_rs::binding::base64_encode(xml.as_bytes()), now)
            .map_err(flaw)?;
    // The only one there is, and so the one whose signature, or whose response's, was checked.
    let is_checked = |it: &&Node| it.attr("ID") == Some(session.assertion_id().as_str());
    let assertion = at(&root, &["Assertion"]).into_iter().find(is_checked);
    let assertion = assertion.filter(|_| !session.verified_xml_signatures().is_empty());
    let assertion = assertion.ok_or_else(|| FlawKind::Wrapped.because("no assertion is signed"))?;
    contents(assertion, &session)
}

fn decode(response: &str) -> Result<String, Flaw> {
    let bytes = saml_rs::binding::base64_decode(response).map_err(flaw)?;
    let xml =
        String::from_utf8(bytes).map_err(|_| FlawKind::Malformed.because("it is not in UTF-8"))?;
    Ok(xml.trim_start_matches('\u{feff}').to_owned())
}

fn check_is_plain(xml: &str, root: &Node) -> Result<(), Flaw> {
    let body = xml.strip_prefix("<?xml").unwrap_or(xml);
    // Canonicalization drops a comment, so one can split a signed name in two.
    if body.contains("<!--") || body.contains("<?") {
        return Err(FlawKind::Malformed.because("it has a comment or a processing instruction"));
    }
    let prefixes = body.split("xmlns:").skip(1);
    let mut prefixes = prefixes.filter_map(|rest| Some(rest.split_once('=')?.0.trim_end()));
    if prefixes.any(|prefix| ATTRIBUTES_THAT_ARE_READ.contains(&prefix)) {
        return Err(FlawKind::Wrapped.because("a namespace prefix poses as an attribute"));
    }
    if !anywhere(root, "EncryptedAssertion").is_empty() {
        return Err(FlawKind::Encrypted.because("it has an EncryptedAssertion"));
    }
    if anywhere(root, "Assertion").len() > 1 || anywhere(root, "Response").len() > 1 {
        return Err(FlawKind::Wrapped.because("it has more than one assertion or response"));
    }
    Ok(())
}

fn verify(
    Parties { ours, theirs }: Parties<'_>,
    request_id: &str,
    response: &str,
    now: Timestamp,
) -> Result<SsoSession, SamlError> {
    let descriptor = metadata::descriptor(theirs)?;
    let pending = PendingAuthnRequest::try_new(
        MessageId::try_new(request_id)?,
        RelayStateParam::absent(),
        AcsEndpoint::post(&ours.acs_url)?,
        SsoResponseBinding::Post,
        descriptor.entity_id().clone(),
    )?;
    let input = BrowserInput::<SsoResponse>::post(vec![FormField::new("SAMLResponse", response)]);
    let (now, skew) = (UNIX_EPOCH + Duration::from_secs(now.0), CLOCK_SKEW.0.cast_signed() * 1_000);
    // Its replay cache cannot wait for a table. The domain spends the assertion afterwards.
    let context = SamlValidationContext::new(now, ReplayPolicy::DisabledForCompatibility)
        .with_clock_skew(ClockSkew::from_millis(-skew, skew));
    service_provider(ours)?.finish_sso(&descriptor, &pending, input, context)
}

/// Only by paths from the assertion itself: what lies inside its `Signature` is not signed.
fn contents(assertion: &Node, session: &SsoSession) -> Result<Assertion, Flaw> {
    let [name_id] = at(assertion, &["Subject", "NameID"])[..] else {
        return Err(FlawKind::Malformed.because("its subject must have one NameID"));
    };
    let mut attributes = BTreeMap::<String, Vec<String>>::new();
    for attribute in at(assertion, &["AttributeStatement", "Attribute"]) {
        let values = at(attribute, &["AttributeValue"]).into_iter().map(|it| it.text.trim());
        let values = values.filter(|it| !it.is_empty()).map(str::to_owned);
        let name = attribute.attr("Name").unwrap_or_default();
        attributes.entry(name.to_owned()).or_default().extend(values);
    }
    let statement = at(assertion, &["AuthnStatement"]).into_iter().next();
    // SAML Profiles §4.1.4.2. Without one, it does not say that anybody signed in.
    let statement =
        statement.ok_or_else(|| FlawKind::Malformed.because("it has no AuthnStatement"))?;
    Ok(Assertion {
        id: session.assertion_id().as_str().to_owned(),
        issuer: session.issuer().as_str().to_owned(),
        name_id: name_id.text.trim().to_owned(),
        is_transient: name_id.attr("Format") == Some(name_id_format::TRANSIENT),
        authenticated_at: statement.attr("AuthnInstant").and_then(instant),
        attributes,
    })
}

fn instant(text: &str) -> Option<Timestamp> {
    let since_epoch = humantime::parse_rfc3339(text).ok()?.duration_since(UNIX_EPOCH).ok()?;
    Some(Timestamp(since_epoch.as_secs()))
}

fn flaw(error: SamlError) -> Flaw {
    let kind = match &error {
        SamlError::StatusNotSuccess { .. } => FlawKind::Denied,
        SamlError::SignatureMissing => FlawKind::Unsigned,
        SamlError::SignatureVerification { .. }
        | SamlError::CertificateMismatch
        | SamlError::NoTrustedCertificate
        | SamlError::Crypto(_) => FlawKind::SignatureInvalid,
        SamlError::AlgorithmUnsupported => FlawKind::AlgorithmRefused,
        SamlError::PotentialWrappingAttack
        | SamlError::SignedReferenceMismatch
        | SamlError::ReferenceResolution { .. } => FlawKind::Wrapped,
        SamlError::IssuerMismatch { .. } => FlawKind::OfAnotherIssuer,
        SamlError::AudienceMismatch { .. } => FlawKind::ForAnotherAudience,
        SamlError::DestinationMismatch { .. } => FlawKind::ForAnotherRecipient,
        SamlError::InResponseToMismatch { .. } => FlawKind::ForAnotherRequest,
        SamlError::TimeWindowInvalid { .. } => FlawKind::OutOfTime,
        SamlError::SubjectConfirmationInvalid { reason } => match reason {
            Confirmation::RecipientMismatch => FlawKind::ForAnotherRecipient,
            Confirmation::InResponseToMismatch => FlawKind::ForAnotherRequest,
            Confirmation::TimeWindowInvalid => FlawKind::OutOfTime,
            _ => FlawKind::Malformed,
        },
        _ => FlawKind::Malformed,
    };
    kind.because(error)
}
