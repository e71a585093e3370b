//! An identity provider's metadata (SAML Metadata §2.4.3).

use postern_domain::ports::saml::{Binding, IdentityProvider};
use saml_rs::constants::Binding as LibraryBinding;
use saml_rs::metadata::{Endpoint, IdpMetadataConfig, generate_idp_metadata};
use saml_rs::xml::dom::Node;
use saml_rs::{IdpDescriptor, MetadataTrustPolicy, SamlError};
use url::Url;

use super::{anywhere, at, parse};

/// A signature is tried with each.
const MAX_CERTIFICATES: usize = 10;
const MAX_ENTITY_ID_BYTES: usize = 255;

pub fn read(xml: &str) -> Result<IdentityProvider, String> {
    let root = parse(xml).map_err(|it| it.to_string())?;
    let entities = anywhere(&root, "EntityDescriptor").into_iter();
    let providers: Vec<_> =
        entities.filter_map(|it| Some((it, *at(it, &["IDPSSODescriptor"]).first()?))).collect();
    let [(entity, role)] = providers[..] else {
        return Err("it must describe exactly one identity provider".to_owned());
    };
    let entity_id =
        entity.attr("entityID").filter(|it| (1..=MAX_ENTITY_ID_BYTES).contains(&it.len()));
    let entity_id = entity_id.ok_or("its entityID must have 1 to 255 bytes")?.to_owned();
    let service = |binding| Some((binding, sign_in_url(role, binding)?));
    let (binding, sign_in_url) = service(Binding::Redirect)
        .or_else(|| service(Binding::Post))
        .ok_or("it has no SingleSignOnService for HTTP-Redirect or HTTP-POST")?;
    let certificates = signing_certificates(role);
    if !(1..=MAX_CERTIFICATES).contains(&certificates.len()) {
        return Err(format!("it must have 1 to {MAX_CERTIFICATES} signing certificates"));
    }
    Ok(IdentityProvider { entity_id, sign_in_url, binding, certificates })
}

/// Only what was read above reaches the library. It would refuse to ask a provider that says
/// `WantAuthnRequestsSigned`, which many say and do not enforce.
pub fn descriptor(theirs: &IdentityProvider) -> Result<IdpDescriptor, SamlError> {
    let service = Endpoint::new(library_binding(theirs.binding), theirs.sign_in_url.as_str());
    let xml = generate_idp_metadata(&IdpMetadataConfig {
        entity_id: theirs.entity_id.clone(),
        signing_certs: theirs.certificates.clone(),
        single_sign_on_service: vec![service],
        ..IdpMetadataConfig::default()
    });
    // It is trusted for where it came from: an administrator, or their https URL.
    IdpDescriptor::from_metadata_xml(&xml, MetadataTrustPolicy::UnsignedForCompatibility)
}

fn sign_in_url(role: &Node, binding: Binding) -> Option<Url> {
    let mut services = at(role, &["SingleSignOnService"]).into_iter();
    let service = services.find(|it| it.attr("Binding") == Some(library_binding(binding).urn()))?;
    Url::parse(service.attr("Location")?).ok()
}

/// §2.4.1.1: a key with no `use` is for signing too.
fn signing_certificates(role: &Node) -> Vec<String> {
    let keys = at(role, &["KeyDescriptor"]).into_iter();
    keys.filter(|it| it.attr("use").is_none_or(|it| it == "signing"))
        .flat_map(|it| at(it, &["KeyInfo", "X509Data", "X509Certificate"]).into_iter().take(1))
        .map(|it| it.text.split_whitespace().collect())
        .collect()
}

fn library_binding(binding: Binding) -> LibraryBinding {
    match binding {
        Binding::Redirect => LibraryBinding::Redirect,
        Binding::Post => LibraryBinding::Post,
    }
}
