//! What the console and an organization's page both show of a connection.

mod form;
mod trial;

use postern_domain::manage::connections::ServiceUrls;
use postern_domain::model::upstream::Protocol;
use postern_pages::workspace::{Block, Cell, Section};

pub use self::form::{ConnectionForm, Editor};
pub use self::trial::trial;

pub const DELETION: &str = "Everyone who signed in through it is signed out, and loses the roles of its groups. Their accounts stay.";

/// The protocol that a page's query asks for.
pub fn protocol_named(name: &str) -> Option<Protocol> {
    serde_json::from_value(name.into()).ok()
}

pub fn protocol_label(protocol: Protocol) -> &'static str {
    match protocol {
        Protocol::Oidc => "OpenID Connect",
        Protocol::Saml => "SAML 2.0",
    }
}

pub fn urls(protocol: Protocol, urls: ServiceUrls) -> Section {
    let facts = match protocol {
        Protocol::Oidc => vec![("Redirect URI".into(), Cell::code(urls.redirect_uri))],
        Protocol::Saml => vec![
            ("Entity ID, or audience".into(), Cell::code(&urls.entity_id)),
            ("ACS URL, or reply URL".into(), Cell::code(urls.acs_url)),
            ("Or all of it as metadata".into(), Cell::Link("Metadata".to_owned(), urls.entity_id)),
        ],
    };
    Section::new("Give this to the identity provider", [Block::Facts(facts)])
}
