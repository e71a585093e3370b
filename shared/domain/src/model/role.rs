//! Roles: named sets of permissions, which an account holds everywhere or within an organization.

use std::collections::{BTreeMap, BTreeSet};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;
use unicode_normalization::UnicodeNormalization;

use crate::base::invalid::{Invalid, check_text};
use crate::base::setting::check_limits;

/// The permission to administer the organization in which it is held.
pub const ADMINISTER_ORGANIZATION: &str = "postern:organization";
/// The most that an account holds in one place.
pub const MAX_HELD: usize = 50;
pub const MAX_ROLES: usize = 500;
const MAX_PERMISSIONS: usize = 200;
const MAX_NAME_LENGTH: usize = 128;
const MAX_GROUPS: usize = 100;
/// They are kept in one item with the settings.
const MAX_TOTAL_BYTES: usize = 64 * 1024;

pub type Roles = BTreeSet<RoleName>;

/// Keeps its case, since apps compare it exactly.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(try_from = "String")]
pub struct RoleName(String);

text_type!(RoleName, example = "support");

impl RoleName {
    pub fn parse(text: &str) -> Result<Self, Invalid> {
        let name: String = text.trim().nfc().collect();
        let is_plain = !name.chars().any(|it| it.is_control() || it == ',');
        if !is_plain || !(1..=MAX_NAME_LENGTH).contains(&name.chars().count()) {
            return Err(Invalid::new(format!(
                "a role's name has 1 to {MAX_NAME_LENGTH} characters, with no comma or line break"
            )));
        }
        Ok(Self(name))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

/// Something that an app lets a person do, in the app's own words.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(try_from = "String")]
pub struct Permission(String);

text_type!(Permission, example = "orders:read");

impl Permission {
    pub fn parse(text: &str) -> Result<Self, Invalid> {
        let name = text.trim();
        let is_plain = name.bytes().all(|byte| byte.is_ascii_graphic() && byte != b',');
        if !is_plain || !(1..=MAX_NAME_LENGTH).contains(&name.len()) {
            return Err(Invalid::new(format!(
                "list each permission on its own, in 1 to {MAX_NAME_LENGTH} ASCII characters with no space or comma"
            )));
        }
        if name.to_ascii_lowercase().starts_with("postern:") && name != ADMINISTER_ORGANIZATION {
            return Err(Invalid::new(format!(
                "the only permission that starts with `postern:` is `{ADMINISTER_ORGANIZATION}`"
            )));
        }
        Ok(Self(name.to_owned()))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

/// What the holders of a role may do.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct RoleDefinition {
    /// # Description
    /// What people read beside the role when they give it to someone.
    #[schemars(length(max = 200))]
    pub description: String,
    /// # Permissions
    /// Your app's own words for what the role allows, such as `orders:read`. Whoever has
    /// `postern:organization` within an organization administers it.
    #[schemars(length(max = MAX_PERMISSIONS))]
    pub permissions: Vec<Permission>,
}

impl RoleDefinition {
    pub fn validate(&self) -> Result<(), Invalid> {
        check_limits(self)
    }
}

/// The provider's roles, by name.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
#[schemars(inline)]
pub struct RoleCatalog(pub BTreeMap<RoleName, RoleDefinition>);

/// What some roles come to now. A role that is no longer defined gives nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Rights {
    pub roles: Roles,
    pub permissions: BTreeSet<Permission>,
}

impl RoleCatalog {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn rights_of<'a>(&self, held: impl IntoIterator<Item = &'a RoleName>) -> Rights {
        let mut rights = Rights::default();
        for (name, role) in held.into_iter().filter_map(|name| self.0.get_key_value(name)) {
            rights.roles.insert(name.clone());
            rights.permissions.extend(role.permissions.iter().cloned());
        }
        rights
    }

    /// The role that is called so, in any letter case.
    pub fn spelling_of(&self, name: &RoleName) -> Option<&RoleName> {
        let folded = name.0.to_lowercase();
        self.0.keys().find(|own| own.0.to_lowercase() == folded)
    }

    pub fn check_defined<'a>(
        &self,
        field: &'static str,
        names: impl IntoIterator<Item = &'a RoleName>,
    ) -> Result<(), Invalid> {
        let Some(name) = names.into_iter().find(|name| !self.0.contains_key(name)) else {
            return Ok(());
        };
        let advice = self.spelling_of(name).map(|own| format!("; write \"{own}\""));
        Err(Invalid::at(
            field,
            format!("there is no role \"{name}\"{}", advice.unwrap_or_default()),
        ))
    }

    pub fn validate(&self) -> Result<(), Invalid> {
        self.0.values().try_for_each(RoleDefinition::validate)?;
        let mut seen = BTreeMap::new();
        let twins =
            self.0.keys().find_map(|name| Some((seen.insert(name.0.to_lowercase(), name)?, name)));
        let message = match twins {
            Some((one, other)) => format!(
                "the roles \"{one}\" and \"{other}\" differ only in case; write the one that exists already"
            ),
            None if self.0.len() > MAX_ROLES || json!(self).to_string().len() > MAX_TOTAL_BYTES => {
                format!("define at most {MAX_ROLES} roles, of {MAX_TOTAL_BYTES} bytes together")
            }
            None => return Ok(()),
        };
        Err(Invalid::at("roles", message))
    }
}

impl Rights {
    pub fn administer_organization(&self) -> bool {
        self.permissions.iter().any(|it| it.0 == ADMINISTER_ORGANIZATION)
    }

    /// Whether they include all that a role gives. One with no permission means whatever an app
    /// makes of its name, so only its holders have that.
    pub fn cover(&self, name: &RoleName, role: &RoleDefinition) -> bool {
        let has_each = role.permissions.iter().all(|it| self.permissions.contains(it));
        self.roles.contains(name) || (has_each && !role.permissions.is_empty())
    }
}

/// The roles that the members of each of a directory's groups get.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
#[schemars(inline)]
pub struct GroupRoles(pub BTreeMap<String, Roles>);

impl GroupRoles {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Every role that it can give.
    pub fn roles(&self) -> Roles {
        self.0.values().flatten().cloned().collect()
    }

    /// A group's name matches in any letter case and Unicode form.
    pub fn roles_of<'a>(&self, groups: impl IntoIterator<Item = &'a str>) -> Roles {
        let fold = |name: &str| name.trim().nfc().collect::<String>().to_lowercase();
        let groups: BTreeSet<String> = groups.into_iter().map(fold).collect();
        let matching = self.0.iter().filter(|(group, _)| groups.contains(&fold(group)));
        matching.flat_map(|(_, roles)| roles).cloned().collect()
    }

    pub fn validate(&self) -> Result<(), Invalid> {
        const FIELD: &str = "group_roles";
        self.0.keys().try_for_each(|group| check_text(FIELD, group, 256))?;
        if self.0.keys().any(|group| group.trim().is_empty()) {
            return Err(Invalid::at(FIELD, "give the group's name"));
        }
        if self.0.len() > MAX_GROUPS || self.roles().len() > MAX_HELD {
            let message = format!("map at most {MAX_GROUPS} groups, to {MAX_HELD} roles in all");
            return Err(Invalid::at(FIELD, message));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn any_catalog() -> impl Strategy<Value = RoleCatalog> {
        let permissions = prop::collection::vec("[p-s]", 0..4);
        let roles = prop::collection::btree_map("[a-d]", permissions, 1..4);
        roles.prop_map(|roles| {
            let each = roles.into_iter().map(|(name, it)| (name, json!({ "permissions": it })));
            serde_json::from_value(each.collect()).unwrap()
        })
    }

    proptest! {
        #![proptest_config(crate::base::seeded())]

        #[test]
        fn a_covered_role_adds_no_permission(catalog in any_catalog(), held in prop::collection::vec("[a-e]", 0..3)) {
            let held: Roles = held.iter().map(|it| RoleName::parse(it).unwrap()).collect();
            let rights = catalog.rights_of(&held);
            for (name, _) in catalog.0.iter().filter(|(name, role)| rights.cover(name, role)) {
                prop_assert_eq!(&catalog.rights_of(held.iter().chain([name])).permissions, &rights.permissions);
            }
        }

        #[test]
        fn a_group_matches_however_it_is_written(name in "[a-zA-Zé]{1,6}", other in "[0-9]{1,3}") {
            let roles = Roles::from([RoleName::parse("admin").unwrap()]);
            let mapping = GroupRoles(BTreeMap::from([(name.clone(), roles.clone())]));
            let messy = format!(" {} ", name.to_uppercase().nfd());
            prop_assert_eq!(mapping.roles_of([messy.as_str()]), roles);
            prop_assert!(mapping.roles_of([other.as_str()]).is_empty());
        }
    }
}
