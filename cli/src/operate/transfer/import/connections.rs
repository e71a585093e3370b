//! Which issuer an export means by its name for another provider.

use anyhow::{Context, Result};
use postern_domain::model::upstream::{Preset, Protocol, Upstream};

use super::options::ConnectionName;
use super::record::ForeignIdentity;
use super::row::fold;

/// Those that give a person the same `sub` at every client of a team, with what exports call them.
const WELL_KNOWN: [(Preset, &str); 3] = [
    (Preset::Google, "google googlecom googleoauth2 oauthgoogle"),
    (Preset::Apple, "apple applecom signinwithapple oauthapple appleid"),
    (Preset::GitHub, "github githubcom oauthgithub"),
];

pub struct Connections(Vec<Connection>);

pub struct Connection {
    /// Folded, with spaces between them.
    names: String,
    pub issuer: String,
    /// Whether the operator has said that it is the one.
    is_named: bool,
    /// The provider's name, if no connection to it is configured yet.
    pub missing: Option<&'static str>,
}

impl Connections {
    pub fn new(configured: &[Upstream], named: &[ConnectionName]) -> Result<Self> {
        let mut all = Vec::new();
        for ConnectionName { in_files, id } in named {
            let upstream = configured.iter().find(|it| it.id == *id).with_context(|| {
                format!("there is no connection {id:?}; add an [[upstreams]] entry with that id, and apply it first")
            })?;
            anyhow::ensure!(
                upstream.preset != Some(Preset::Microsoft),
                "Microsoft gives a person another `sub` at each client, so identities there cannot be imported"
            );
            anyhow::ensure!(
                upstream.protocol == Protocol::Oidc && !upstream.self_service,
                "identities cannot be imported for a SAML connection, or an organization's own; its people link theirs when they first sign in"
            );
            all.push(Connection {
                names: fold(in_files),
                is_named: true,
                issuer: upstream.issuer.clone(),
                missing: None,
            });
        }
        for (preset, names) in WELL_KNOWN {
            let (name, issuer, _) = preset.defaults();
            let by_preset = configured.iter().find(|it| it.preset == Some(preset));
            let upstream =
                by_preset.or(configured.iter().find(|it| it.id.eq_ignore_ascii_case(name)));
            all.push(Connection {
                names: names.to_owned(),
                is_named: false,
                issuer: upstream.map_or(issuer, |it| &it.issuer).to_owned(),
                missing: upstream.is_none().then_some(name),
            });
        }
        Ok(Self(all))
    }

    pub fn find(&self, identity: &ForeignIdentity) -> Option<&Connection> {
        let provider = fold(&identity.provider);
        let mut candidates = self.0.iter().filter(|it| it.is_named || !identity.is_custom);
        candidates.find(|it| it.names.split(' ').any(|name| name == provider))
    }
}
