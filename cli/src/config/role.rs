//! `[[roles]]`.

use std::collections::BTreeSet;

use postern_domain::model::role::{RoleCatalog, RoleDefinition, RoleName};
use schemars::JsonSchema;
use serde::Deserialize;

use super::keys::Keys;
use super::source::{ConfigError, Source};

#[derive(Deserialize, JsonSchema)]
pub(super) struct RoleEntry {
    #[serde(flatten)]
    settings: Keys<RoleDefinition>,
    /// What tokens and accounts call it: up to 128 characters, with no comma. Its case counts.
    name: RoleName,
}

pub(super) fn read_all(
    source: &Source<'_>,
    entries: Vec<RoleEntry>,
) -> Result<RoleCatalog, ConfigError> {
    let mut names = BTreeSet::new();
    let read = |(index, entry): (usize, RoleEntry)| {
        let place = source.top().entry("roles", index);
        place.require_unique(&mut names, "name", &entry.name.as_str().to_lowercase())?;
        let role = entry.settings.onto(RoleDefinition::default(), &place)?;
        role.validate().map_err(|invalid| place.refuse(invalid))?;
        Ok((entry.name, role))
    };
    entries.into_iter().enumerate().map(read).collect::<Result<_, _>>().map(RoleCatalog)
}
