//! An entry's roles. Another system's groups are roles here too, as they give rights there.

use std::collections::BTreeMap;

use postern_domain::accounts::import::{Arrival, Part};
use postern_domain::base::invalid::Invalid;
use postern_domain::model::account::roles::not_a_member;
use postern_domain::model::role::{MAX_HELD, RoleName, Roles};
use serde_json::json;

use super::Entry;
use crate::operate::transfer::import::cells::{Cells, blame};
use crate::operate::transfer::import::field::Field;
use crate::operate::transfer::import::row::Notes;
use crate::operate::transfer::import::values::{self, structured};

impl Entry {
    /// After its organizations.
    pub(super) fn read_roles(&mut self, cells: &Cells, notes: &mut Notes) -> Result<(), Invalid> {
        let foreign = self.read_lists(cells, notes)?;
        let Arrival { account, cleared, .. } = &mut self.arrival;
        let named = foreign.iter().flatten().map(|name| role_named(name));
        let (fitting, unfit): (Vec<_>, Vec<_>) = named.partition(Option::is_some);
        let fitting: Roles = fitting.into_iter().flatten().collect();
        if !unfit.is_empty() || fitting.len() > MAX_HELD {
            notes.push(format!("has over {MAX_HELD} roles and groups, or one whose name no role can have; those are kept only as attributes"));
        }
        let own = cells.read(Field::OwnRoles, |it| structured::<Roles>(it, "a list of names"))?;
        let is_stated = own.is_some() || foreign.is_some();
        account.roles =
            own.into_iter().flatten().chain(fitting.into_iter().take(MAX_HELD)).collect();
        if account.roles.is_empty() && is_stated {
            cleared.push(Part::Roles);
        }
        let shape = r#"an object such as {"acme": ["admin"]}"#;
        let within = cells
            .read(Field::OrganizationRoles, |it| structured::<BTreeMap<_, Roles>>(it, shape))?;
        if within.as_ref().is_some_and(|it| it.values().all(Roles::is_empty)) {
            cleared.push(Part::OrganizationRoles);
        }
        account.organization_roles = within.unwrap_or_default();
        account.organization_roles.retain(|_, roles| !roles.is_empty());
        match account.organization_roles.keys().find(|route| !account.is_member_within(route)) {
            Some(route) => Err(not_a_member(route)),
            None => Ok(()),
        }
    }

    /// The names in `roles` and `groups`, each of which is also kept as the attribute of that name.
    /// None if the files have neither.
    fn read_lists(
        &mut self,
        cells: &Cells,
        notes: &mut Notes,
    ) -> Result<Option<Vec<String>>, Invalid> {
        let (Arrival { account, cleared, .. }, mut names) = (&mut self.arrival, None::<Vec<_>>);
        for field in [Field::Roles, Field::Groups] {
            let name = field.name();
            let Ok(lists) = cells.read_all(field.clone(), values::names) else {
                notes.push(format!("`{name}` is no list of names, and is left out"));
                continue;
            };
            if lists.is_empty() {
                continue;
            }
            let mut all = lists.concat();
            all.sort();
            all.dedup();
            if !all.is_empty() {
                account.attributes.set(name, &json!(all)).map_err(|it| blame(&field, &it))?;
            } else if account.attributes.get(name).is_none() {
                cleared.push(Part::Attribute(name.to_owned()));
            }
            names.get_or_insert_default().extend(all);
        }
        Ok(names)
    }
}

/// The parts of an LDAP name, such as `DC=example`, are shared by everyone in that directory.
fn role_named(name: &str) -> Option<RoleName> {
    RoleName::parse(name).ok().filter(|_| !name.contains('='))
}
