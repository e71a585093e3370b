//! Defining the roles that accounts come with, so that they count at once.

use postern_domain::base::error::Outage;
use postern_domain::model::account::Account;
use postern_domain::model::role::{RoleCatalog, RoleDefinition, RoleName, Roles};
use postern_domain::model::settings::Settings;
use postern_domain::ports::store::{Record, Table};
use tokio::sync::Mutex;

use super::row::Notes;
use crate::operate::transfer::patiently;

pub struct KnownRoles(Mutex<RoleCatalog>);

impl KnownRoles {
    pub async fn load(table: Option<&Table>) -> Result<Self, Outage> {
        let settings = match table {
            Some(table) => patiently(|| Settings::load(table)).await?,
            None => None,
        };
        Ok(Self(Mutex::new(settings.map(|it| it.record.roles).unwrap_or_default())))
    }

    /// Gives each of the account's roles the case that it has here, and says which allow something.
    pub async fn fit(&self, account: &mut Account, notes: &mut Notes) {
        let catalog = self.0.lock().await;
        let respell = |name: &RoleName| catalog.spelling_of(name).unwrap_or(name).clone();
        for roles in account.organization_roles.values_mut().chain([&mut account.roles]) {
            *roles = roles.iter().map(respell).collect();
        }
        let has_permissions =
            |name: &&RoleName| catalog.0.get(*name).is_some_and(|it| !it.permissions.is_empty());
        for name in held_by(account).iter().filter(has_permissions) {
            notes.push(format!("gets the permissions of the role {:?}", name.as_str()));
        }
    }

    /// Whether `ensure` would have nothing to do.
    pub async fn has_all(&self, account: &Account) -> bool {
        self.0.lock().await.check_defined("roles", &held_by(account)).is_ok()
    }

    /// Defines those that are missing, with no permission, in `table` if there is one.
    pub async fn ensure(
        &self,
        table: Option<&Table>,
        account: &mut Account,
        notes: &mut Notes,
    ) -> Result<(), Outage> {
        let mut catalog = self.0.lock().await;
        for name in held_by(account) {
            if catalog.spelling_of(&name).is_some() {
                continue;
            }
            let is_defined = match (with(&catalog, &name), table) {
                (Some(_), Some(table)) => patiently(|| define(table, &name)).await?,
                (grown, _) => grown.is_some(),
            };
            if is_defined {
                notes.push(format!("new role: {name}"));
                catalog.0.insert(name, RoleDefinition::default());
            } else {
                notes.push("has a role that counts only once you define it".into());
            }
        }
        // Another row may have defined one in another case meanwhile.
        drop(catalog);
        self.fit(account, &mut Notes::new()).await;
        Ok(())
    }
}

fn held_by(account: &Account) -> Roles {
    account.held().map(|(_, role)| role.clone()).collect()
}

/// None if there is no room for it.
fn with(catalog: &RoleCatalog, name: &RoleName) -> Option<RoleCatalog> {
    let mut grown = catalog.clone();
    grown.0.entry(name.clone()).or_default();
    grown.validate().is_ok().then_some(grown)
}

/// False if the store has no settings yet, or no room.
async fn define(table: &Table, name: &RoleName) -> Result<bool, Outage> {
    let Some(read) = Settings::load(table).await? else { return Ok(false) };
    let mut is_defined = false;
    let add = |present: Option<&Settings>| {
        let grown =
            present.and_then(|it| Some(Settings { roles: with(&it.roles, name)?, ..it.clone() }));
        is_defined = grown.is_some();
        Ok::<_, Outage>(grown)
    };
    table.update(&read.key(), Some(read), add).await?;
    Ok(is_defined)
}
