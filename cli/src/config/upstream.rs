//! `[[upstreams]]`: connections.

use std::collections::BTreeSet;

use postern_domain::base::invalid::Invalid;
use postern_domain::base::secret::Secret;
use postern_domain::base::time::Timestamp;
use postern_domain::model::organization::Route;
use postern_domain::model::role::RoleCatalog;
use postern_domain::model::upstream::{Preset, Protocol, Upstream};
use schemars::JsonSchema;
use serde::Deserialize;

use super::keys::Keys;
use super::organization::require_declared;
use super::source::{ConfigError, Source};
use super::values::Label;

#[derive(Deserialize, JsonSchema)]
pub(super) struct UpstreamEntry {
    #[serde(flatten)]
    settings: Keys<Upstream>,
    #[schemars(skip)]
    id: String,
    #[schemars(skip)]
    name: Option<Label>,
    #[schemars(skip)]
    preset: Option<Preset>,
    /// In place of `metadata`: the file that holds it, relative to this one.
    metadata_file: Option<String>,
    /// The secret that the other provider gave to Postern. It is stored encrypted by KMS. A preset
    /// needs one; for Apple it is the text of the `.p8` key file.
    secret: Option<Secret>,
    /// In place of `secret`: the name of an environment variable that holds it.
    secret_env: Option<String>,
}

/// Each with its secret, which `apply` encrypts.
pub(super) fn read_all(
    source: &Source<'_>,
    entries: Vec<UpstreamEntry>,
    routes: &BTreeSet<&Route>,
    roles: &RoleCatalog,
) -> Result<Vec<(Upstream, Option<Secret>)>, ConfigError> {
    let mut ids = BTreeSet::new();
    let read = |(index, entry): (usize, UpstreamEntry)| {
        let place = source.top().entry("upstreams", index);
        place.require_unique(&mut ids, "id", &entry.id)?;
        let declared = entry.settings.onto(Upstream::new(entry.id, entry.preset), &place)?;
        if let Some(route) = &declared.organization {
            require_declared(&place, "organization", route, routes)?;
        }
        let upstream = Upstream {
            name: entry.name.map_or(declared.name, String::from),
            metadata: place.text_or_file(
                "metadata_file",
                declared.metadata,
                entry.metadata_file,
            )?,
            ..declared
        }
        .tidied();
        let checked = upstream.validate();
        let checked =
            checked.and(roles.check_defined("group_roles", &upstream.group_roles.roles()));
        checked.map_err(|invalid| place.refuse(invalid))?;
        let secret = place
            .secret(["secret", "secret_env"], entry.secret, entry.secret_env)?
            .map(|it| Secret::new(it.expose().trim()));
        match &secret {
            Some(_) if upstream.protocol == Protocol::Saml => {
                return Err(place.refuse(Invalid::new("SAML takes no secret; remove it")));
            }
            Some(it) => drop(
                upstream
                    .client_secret(it.clone(), Timestamp(0))
                    .map_err(|invalid| place.refuse(invalid))?,
            ),
            None if upstream.preset.is_some() => {
                return Err(place.refuse(Invalid::new(
                    "this connection needs `secret` or `secret_env`; add it",
                )));
            }
            None => {}
        }
        Ok((upstream, secret))
    };
    entries.into_iter().enumerate().map(read).collect()
}
