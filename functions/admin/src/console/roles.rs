//! The page of roles, and an account's roles.

use postern_domain::accounts::view::account_view;
use postern_domain::base::failure::Failure;
use postern_domain::base::invalid::Invalid;
use postern_domain::base::params::Params;
use postern_domain::base::setting::Catalog;
use postern_domain::base::text::Text;
use postern_domain::manage::admin::settings_view;
use postern_domain::model::account::{Account, RoleSource};
use postern_domain::model::organization::Route;
use postern_domain::model::role::{RoleDefinition, RoleName, Roles};
use postern_domain::ports::store::Stored;
use postern_pages::workspace::{Block, Cell, Field, Form, Section, Workspace};
use serde_json::{Value, json};

use super::setting::{self, Input};
use super::{Console, Done, MANAGED, confirm, danger_zone, managed_badge, url_of};
use crate::role_fields;

fn inputs() -> Vec<Input> {
    setting::inputs(Catalog::of::<RoleDefinition>().all())
}

impl Console<'_> {
    pub fn roles(&self) -> Workspace {
        let settings = &self.admin.settings;
        let rows = settings.roles.0.iter().map(|(name, role)| {
            let link = Cell::Link(name.to_string(), url_of("role", name.as_str()));
            [
                Cell::several([Some(link), managed_badge(self.is_managed_role(name))]),
                Cell::text(&role.description),
                Cell::Several(role.permissions.iter().map(Cell::code).collect()),
            ]
        });
        let about =
            "A client with the scope roles gets a person's roles and permissions in its tokens.";
        let table = Block::table(["Role", "Description", "Permissions"], rows, "No roles yet.");
        let form = Form::new("create", "Create role")
            .hidden("revision", &settings.revision)
            .fields(
                [Field::line("name", "Name").help("What tokens call it. It cannot be changed.")],
            )
            .fields(setting::fields(&inputs(), &json!({})));
        let list = Section::new("Every role", [Block::text(about), table]);
        Workspace::new("Roles", [list, Section::new("New role", [Block::Form(form)])])
    }

    pub fn role(&self) -> Result<Workspace, Failure> {
        let (settings, name) = (&self.admin.settings, RoleName::parse(self.asked("id"))?);
        settings.roles.check_defined("id", [&name])?;
        let (is_managed, role) = (self.is_managed_role(&name), json!(settings.roles.0.get(&name)));
        let form = Form::new("save", "Save").hidden("revision", &settings.revision);
        let form = form.fields(setting::fields(&inputs(), &role)).locked(is_managed);
        let details = Section::new("Details", is_managed.then(|| Block::Notice(MANAGED.into())));
        let warning = "Its holders lose it at once. They would get a later role of the same name.";
        let danger = (!is_managed)
            .then(|| danger_zone(warning, "Delete role", name.as_str(), &settings.revision));
        Ok(Workspace::new(
            Text::verbatim(&name),
            [details.with([Block::Form(form)])].into_iter().chain(danger),
        ))
    }

    pub async fn change_role(&self, sent: &Params) -> Result<Done, Failure> {
        let (settings, verb) = (&self.admin.settings, sent.value("do"));
        let name =
            RoleName::parse(if verb == "create" { sent.value("name") } else { self.asked("id") })?;
        let role = match verb {
            "create" if settings.roles.spelling_of(&name).is_some() => {
                return Err(Invalid::new("a role has this name already").into());
            }
            "delete" => confirm(sent, name.as_str()).map(|()| Value::Null)?,
            _ => {
                let present = settings.roles.0.get(&name).cloned().unwrap_or_default();
                setting::read(&inputs(), sent, &json!(present))?
            }
        };
        let before = settings_view(settings);
        let mut after = before.clone();
        after["roles"][name.as_str()] = role;
        self.admin.edit_settings(sent.get("revision")?, &setting::patch(&before, &after)).await?;
        Ok(Done::Go(url_of("roles", "")))
    }

    /// A group of boxes for the whole provider, and one for each of its organizations.
    pub fn roles_of(&self, account: &Stored<Account>) -> Vec<Section> {
        let catalog = &self.admin.settings.roles;
        let all: Roles = catalog.0.keys().cloned().collect();
        let own =
            role_fields::checks("roles", "For the whole provider", catalog, &all, &account.roles);
        let Some(own) = own else {
            let create = Block::Button("Create a role".into(), url_of("roles", ""));
            return vec![Section::new(
                "Roles",
                [Block::text("The provider has no roles yet."), create],
            )];
        };
        let within = account.groups().into_iter().filter_map(|route| {
            let given = account.organization_roles.get(&route).cloned().unwrap_or_default();
            let label = Text::new("In {route}").with("route", &route);
            role_fields::checks(&field_of(&route), label, catalog, &all, &given)
        });
        let form = Form::new("roles", "Save").hidden("revision", &account.revision);
        let mut sections =
            vec![Section::new("Roles", [Block::Form(form.fields([own]).fields(within))])];
        sections.extend(mapped_roles(account));
        sections
    }

    pub async fn change_roles_of(&self, id: &str, sent: &Params) -> Result<(), Failure> {
        let account = self.admin.account(id).await?;
        let before = account_view(&account);
        let mut after = before.clone();
        after["roles"] = json!(role_fields::ticked(sent, "roles")?);
        for route in account.groups() {
            let ticked = role_fields::ticked(sent, &field_of(&route))?;
            after["organization_roles"][route.as_str()] =
                json!(Some(ticked).filter(|it| !it.is_empty()));
        }
        let patch = setting::patch(&before, &after);
        self.admin.edit_account(id, sent.get("revision")?, patch).await.map(drop)
    }

    fn is_managed_role(&self, name: &RoleName) -> bool {
        self.admin.settings.managed.contains(&format!("roles.{name}"))
    }
}

fn field_of(route: &Route) -> String {
    format!("roles.{route}")
}

fn mapped_roles(account: &Account) -> Option<Section> {
    let rows = account.mapped_roles.iter().map(|it| {
        let source = match &it.source {
            RoleSource::Connection(id) => format!("The connection {id}"),
            RoleSource::Scim => "SCIM".to_owned(),
        };
        let place = it.organization.as_ref().map_or("The whole provider", Route::as_str);
        [Cell::text(source), Cell::text(place), role_fields::badges(&it.roles)]
    });
    let table = Block::table(["From", "Where", "Roles"], rows, "");
    (!account.mapped_roles.is_empty()).then(|| Section::new("Roles from its groups", [table]))
}
