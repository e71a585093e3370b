//! `[[organizations]]`, and references to them.

use std::collections::BTreeSet;

use postern_domain::base::invalid::Invalid;
use postern_domain::model::organization::{Organization, Route};
use schemars::JsonSchema;
use serde::Deserialize;

use super::keys::Keys;
use super::source::{ConfigError, Place, Source};
use super::values::Label;

#[derive(Deserialize, JsonSchema)]
pub(super) struct OrganizationEntry {
    #[serde(flatten)]
    settings: Keys<Organization>,
    #[schemars(skip)]
    route: Route,
    #[schemars(skip)]
    name: Option<Label>,
}

pub(super) fn read_all(
    source: &Source<'_>,
    entries: Vec<OrganizationEntry>,
) -> Result<Vec<Organization>, ConfigError> {
    let routes: Vec<Route> = entries.iter().map(|entry| entry.route.clone()).collect();
    let (routes, mut seen) = (BTreeSet::from_iter(&routes), BTreeSet::new());
    let mut domains = BTreeSet::new();
    let read = |(index, entry): (usize, OrganizationEntry)| {
        let (place, route) = (source.top().entry("organizations", index), entry.route);
        place.require_unique(&mut seen, "route", route.as_str())?;
        if let Some(parent) = route.parent() {
            require_declared(&place, "route", &parent, &routes)?;
        }
        let name = entry.name.map_or_else(|| route.to_string(), String::from);
        let defaults = Organization { name, managed: true, ..Organization::new(route) };
        let organization = entry.settings.onto(defaults, &place)?;
        organization.validate().map_err(|invalid| place.refuse(invalid))?;
        for domain in organization.verified_domains() {
            place.require_unique(&mut domains, "domains", domain.as_str())?;
        }
        Ok(organization)
    };
    entries.into_iter().enumerate().map(read).collect()
}

pub(super) fn require_declared(
    place: &Place<'_>,
    field: &'static str,
    route: &Route,
    declared: &BTreeSet<&Route>,
) -> Result<(), ConfigError> {
    if declared.contains(route) {
        return Ok(());
    }
    let message = format!(
        "there is no organization \"{route}\"; add an [[organizations]] entry with that route"
    );
    Err(place.refuse(Invalid::at(field, message)))
}
