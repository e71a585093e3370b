//! The settings that both the console and the configuration file can set. Each part belongs to
//! the file while the file declares it, and otherwise to the console.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::{Admin, check_revision};
use crate::base::error::{self, managed};
use crate::base::failure::Failure;
use crate::base::invalid::Invalid;
use crate::base::setting::schema::{add_members, retain_members, view_schema};
use crate::manage::document;
use crate::model::branding::Branding;
use crate::model::dialect::Dialect;
use crate::model::hooks::{Hooks, ScriptSettings};
use crate::model::role::RoleCatalog;
use crate::model::settings::Settings;
use crate::ports::store::{Stored, Write};

#[derive(Serialize, Deserialize)]
pub(super) struct Shared {
    name: String,
    branding: Branding,
    dialects: BTreeMap<String, Dialect>,
    #[serde(default)]
    roles: RoleCatalog,
    hooks: Hooks,
}

impl JsonSchema for Shared {
    fn schema_name() -> Cow<'static, str> {
        "SharedSettings".into()
    }

    /// Each is declared where it is stored.
    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let (mut schema, scripts) =
            (Settings::json_schema(generator), ScriptSettings::json_schema(generator));
        let hooks = scripts.pointer("/properties/hooks").cloned().unwrap_or_default();
        let shared = json!(Self::of(&Settings::default()));
        add_members(&mut schema, [("hooks".to_owned(), hooks)]);
        retain_members(&mut schema, |name, _| shared.get(name).is_some() || name == "managed");
        if let Some(Value::Array(required)) = schema.get_mut("required") {
            required.push("hooks".into());
        }
        schema
    }
}

impl Shared {
    fn of(settings: &Settings) -> Self {
        let Settings { name, branding, dialects, roles, scripts, .. } = settings.clone();
        Self { name, branding, dialects, roles, hooks: scripts.hooks }
    }

    fn put_into(self, settings: &mut Settings) {
        (settings.name, settings.branding) = (self.name, self.branding);
        (settings.dialects, settings.scripts.hooks) = (self.dialects, self.hooks);
        settings.roles = self.roles;
    }

    /// Those that are set, as `name`, `branding.logo`, `dialects.NAME`, `roles.NAME` or `hooks.NAME`.
    fn parts(&self) -> BTreeMap<String, Value> {
        let all = json!(self);
        let group = |group: &'static str| {
            let members =
                all[group].as_object().into_iter().flatten().filter(|(_, it)| !it.is_null());
            members.map(move |(name, value)| (format!("{group}.{name}"), value.clone()))
        };
        let name = ("name".to_owned(), all["name"].clone());
        ["branding", "dialects", "roles", "hooks"]
            .into_iter()
            .flat_map(group)
            .chain([name])
            .collect()
    }
}

pub fn settings_view(settings: &Stored<Settings>) -> Value {
    let mut view = json!(Shared::of(settings));
    (view["managed"], view["revision"]) = (json!(settings.managed), json!(settings.revision));
    view
}

/// [`settings_view`], with the schema that [`Settings`] declares.
#[derive(Clone, Debug, Serialize)]
#[serde(transparent)]
pub struct SettingsView(Value);

impl SettingsView {
    pub fn of(settings: &Stored<Settings>) -> Self {
        Self(settings_view(settings))
    }
}

impl JsonSchema for SettingsView {
    fn schema_name() -> Cow<'static, str> {
        "Settings".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        view_schema::<Shared>(generator)
    }
}

/// Completes the file's settings with what the console has set. Returns the parts that the file
/// takes over from the console.
pub fn keep_console_edits(
    file: &mut Settings,
    has_name: bool,
    stored: Option<&Settings>,
) -> Result<Vec<String>, Invalid> {
    let mut declared = Shared::of(file).parts();
    declared.retain(|part, _| has_name || part != "name");
    file.managed = declared.keys().cloned().collect();
    let Some(stored) = stored else { return Ok(Vec::new()) };

    let (mut merged, mut taken) = (json!(Shared::of(file)), Vec::new());
    let defaults = Shared::of(&Settings::new(file.issuer.clone())).parts();
    for (part, value) in Shared::of(stored).parts() {
        match (declared.get(&part), part.split_once('.')) {
            _ if stored.managed.contains(&part) || defaults.get(&part) == Some(&value) => {}
            (Some(own), _) => taken.extend((*own != value).then_some(part)),
            (None, Some((group, name))) => merged[group][name] = value,
            (None, None) => merged[&part] = value,
        }
    }
    Shared::deserialize(merged).map_err(|error| Invalid::new(error.to_string()))?.put_into(file);
    file.validate().map(|()| taken)
}

impl Admin<'_> {
    pub async fn edit_settings(
        &self,
        revision: Option<&str>,
        patch: &Map<String, Value>,
    ) -> Result<Stored<Settings>, Failure> {
        let (read, before) = (&self.settings, Shared::of(&self.settings));
        check_revision(read, revision)?;
        let mut after = document::edit(&before, &settings_view(read), patch)?;
        // The provider has no hook above its own to turn off.
        after
            .hooks
            .0
            .retain(|hook, script| script.is_some() || before.hooks.0.get(hook) == Some(&None));
        let (old, new) = (before.parts(), after.parts());
        let changed: BTreeSet<&str> = old
            .keys()
            .chain(new.keys())
            .filter(|part| old.get(*part) != new.get(*part))
            .map(String::as_str)
            .collect();
        if let Some(part) = changed.iter().find(|part| read.managed.contains(**part)) {
            return Err(managed(&format!("`{part}`")).into());
        }
        if after.name.trim().is_empty() {
            return Err(Invalid::at("name", "give the provider a name").into());
        }
        // A permission that is added to a role goes to all who hold it.
        if after.hooks != before.hooks || after.roles != before.roles {
            self.proof.require_fresh()?;
        }
        let mut settings = read.record.clone();
        after.put_into(&mut settings);
        settings.validate()?;
        self.check_scripts("hooks", settings.scripts.hooks.0.values().flatten())?;
        self.table.write(&[Write::replace(read, &settings)?]).await?.or_conflict()?;
        self.actor
            .changed(format!("changed the settings: {}", Vec::from_iter(changed).join(", ")))
            .log();
        Ok(Settings::load(self.table).await?.ok_or_else(|| error::not_found("settings"))?)
    }
}
