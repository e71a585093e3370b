//! Roles in a form, and in a table.

use postern_domain::base::invalid::Invalid;
use postern_domain::base::params::Params;
use postern_domain::base::text::Text;
use postern_domain::model::role::{RoleCatalog, RoleName, Roles};
use postern_pages::workspace::{Cell, Control, Field, Tone};

/// A box for each of `offered`. None if that leaves nothing to tick.
pub fn checks(
    name: &str,
    label: impl Into<Text>,
    catalog: &RoleCatalog,
    offered: &Roles,
    ticked: &Roles,
) -> Option<Field> {
    let option = |role: &RoleName| {
        let description = catalog.0.get(role).map(|it| it.description.as_str());
        let label = match description.filter(|it| !it.is_empty()) {
            Some(description) => format!("{role}: {description}"),
            None => role.to_string(),
        };
        (role.to_string(), Text::verbatim(label))
    };
    let ticked: Vec<_> = ticked.iter().map(RoleName::as_str).collect();
    let control = Control::Checks(offered.iter().map(option).collect());
    (!offered.is_empty()).then(|| Field::new(name, label, control).value(ticked.join("\n")))
}

pub fn ticked(sent: &Params, name: &str) -> Result<Roles, Invalid> {
    let values = sent.iter().filter(|(own, value)| *own == name && !value.is_empty());
    values.map(|(_, value)| RoleName::parse(value)).collect()
}

pub fn badges(roles: &Roles) -> Cell {
    Cell::Several(roles.iter().map(|it| Cell::Badge(Text::verbatim(it), Tone::Plain)).collect())
}
