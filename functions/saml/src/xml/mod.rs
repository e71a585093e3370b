//! The domain's port, on `saml-rs`.

mod metadata;
mod response;

use postern_domain::base::time::Timestamp;
use postern_domain::ports::saml::{
    Ask, Assertion, AuthnRequest, Binding, Delivery, Flaw, FlawKind, IdentityProvider, Parties,
    Saml, ServiceProvider,
};
use saml_rs::xml::XmlLimits;
use saml_rs::xml::dom::Node;
use saml_rs::{
    AcsEndpoint, AudienceValidationPolicy, EntityId, ForceAuthn, NameIdCreationPolicy,
    RelayStateParam, SamlError, Sp, SpConfig, SpValidationPolicy, StartSso, XmlSignatureProfile,
};

/// Far more than any identity provider needs, and little enough for the stack.
const MAX_DEPTH: usize = 32;

pub struct Library;

impl Saml for Library {
    fn read_metadata(&self, xml: &str) -> Result<IdentityProvider, Flaw> {
        metadata::read(xml).map_err(|why| FlawKind::MetadataUnusable.because(why))
    }

    fn write_metadata(&self, ours: &ServiceProvider) -> Result<String, Flaw> {
        let service = service_provider(ours).map_err(|it| FlawKind::Malformed.because(it))?;
        Ok(service.metadata_xml().to_owned())
    }

    fn write_request(&self, parties: Parties<'_>, ask: Ask<'_>) -> Result<AuthnRequest, Flaw> {
        request(parties, ask).map_err(|it| FlawKind::MetadataUnusable.because(it))
    }

    fn is_unsolicited(&self, response: &str) -> bool {
        response::is_unsolicited(response)
    }

    fn read_response(
        &self,
        parties: Parties<'_>,
        request_id: &str,
        response: &str,
        now: Timestamp,
    ) -> Result<Assertion, Flaw> {
        response::read(parties, request_id, response, now)
    }
}

fn service_provider(ours: &ServiceProvider) -> Result<saml_rs::Saml<Sp>, SamlError> {
    // The recommended policy would take SHA-1, and an assertion that names no audience.
    let policy = SpValidationPolicy {
        xml_signatures: XmlSignatureProfile::StrictRsaSha2,
        audience: AudienceValidationPolicy::Validate,
        name_id_creation: NameIdCreationPolicy::AllowCreate,
        ..SpValidationPolicy::recommended()
    };
    let config = SpConfig::builder(EntityId::try_new(&ours.entity_id)?)
        .acs_endpoint(AcsEndpoint::post(&ours.acs_url)?)
        // With no NameIDFormat, the identity provider sends the kind that it was set up to.
        .elements_order(vec!["AssertionConsumerService".to_owned()])
        .validation(policy);
    saml_rs::Saml::sp(config.build()?)
}

fn request(Parties { ours, theirs }: Parties<'_>, ask: Ask<'_>) -> Result<AuthnRequest, SamlError> {
    let options = match theirs.binding {
        Binding::Redirect => StartSso::redirect(),
        Binding::Post => StartSso::post(),
    };
    let options = options
        .relay_state(RelayStateParam::try_from_option(Some(ask.relay_state))?)
        .apply_web_browser_sso_generation_rules();
    let options = if ask.force_authn { options.force_authn(ForceAuthn::Required) } else { options };
    let outbound =
        service_provider(ours)?.start_sso(&metadata::descriptor(theirs)?, options)?.outbound;
    let delivery = match theirs.binding {
        Binding::Redirect => Delivery::Redirect(outbound.redirect_url()?.to_owned()),
        Binding::Post => {
            let fields = outbound.post_form()?.fields().iter();
            let fields = fields.map(|it| (it.name().to_owned(), it.value().to_owned())).collect();
            Delivery::Post { url: theirs.sign_in_url.to_string(), fields }
        }
    };
    Ok(AuthnRequest { id: outbound.id().as_str().to_owned(), delivery })
}

/// It refuses a DOCTYPE, and so every entity but XML's own five.
fn parse(xml: &str) -> Result<Node, SamlError> {
    let limits = XmlLimits { max_depth: MAX_DEPTH, ..XmlLimits::default() };
    Ok(saml_rs::xml::dom::parse_with_limits(xml, limits)?.root)
}

/// The elements at the end of `path`, each step of which is a child of the one before.
fn at<'a>(node: &'a Node, path: &[&str]) -> Vec<&'a Node> {
    path.iter().fold(vec![node], |nodes, name| {
        nodes.into_iter().flat_map(|it| &it.children).filter(|it| it.local_name == *name).collect()
    })
}

/// The elements of that name at any depth, `node` included.
fn anywhere<'a>(node: &'a Node, name: &str) -> Vec<&'a Node> {
    let below = node.children.iter().flat_map(|child| anywhere(child, name));
    Some(node).filter(|it| it.local_name == name).into_iter().chain(below).collect()
}
