//! The pages of organizations.

use postern_domain::base::failure::Failure;
use postern_domain::base::params::Params;
use postern_domain::base::text::Text;
use postern_domain::manage::admin::OrganizationEdit;
use postern_domain::model::organization::{Domain, Route};
use postern_pages::workspace::{Block, Cell, Control, Field, Form, Section, Workspace};

use super::{Console, Done, MANAGED, confirm, danger_zone, managed_badge, url_of};
use crate::organization_page;

impl Console<'_> {
    pub async fn organizations(&self) -> Result<Workspace, Failure> {
        let found = self.admin.organizations(&self.paging()?).await?;
        let rows = found.items.iter().map(|it| {
            [
                Cell::Link(it.route.to_string(), url_of("organization", it.route.as_str())),
                Cell::text(&it.name),
                Cell::Several(it.verified_domains().into_iter().map(Cell::code).collect()),
                Cell::several([managed_badge(it.managed)]),
            ]
        });
        let all = Section::new(
            "Every organization",
            [Block::table(
                ["Route", "Name", "Verified domains", ""],
                rows,
                "No organizations yet.",
            )],
        );
        let fields = [
            Field::line("route", "Route").help("acme/emea is a child of acme."),
            Field::line("name", "Name"),
        ];
        let create = Section::new(
            "New organization",
            [Block::Form(Form::new("create", "Create organization").fields(fields))],
        );
        Ok(Workspace::new("Organizations", [all.with(self.next_page(found.next)), create]))
    }

    pub async fn organization(&self) -> Result<Workspace, Failure> {
        let it = self.admin.organization(&Route::parse(self.asked("id"))?).await?;
        let domains: Vec<_> = it.domains.iter().map(Domain::as_str).collect();
        let domains = Field::new("domains", "Verified domains", Control::Lines)
            .value(domains.join("\n"))
            .help("E-mail domains that you know to be this organization's, one on each line. Its connection and its directory then speak for the accounts there.");
        let form = Form::new("save", "Save")
            .hidden("revision", &it.revision)
            .fields([Field::line("name", "Name").value(&it.name), domains]);
        let details = Section::new("Details", it.managed.then(|| Block::Notice(MANAGED.into())))
            .with([Block::Form(form.locked(it.managed))]);
        let about = "Its members, invitations, domains, single sign-on and directory are on its own page. Whoever has a role there with the permission postern:organization can use that page too.";
        let open =
            Block::Button("Open its page".into(), organization_page::url_of("members", &it.route));
        let people = Section::new("People", [Block::text(about), open]);
        let warning = "Its roles, invitations, domains, connection and directory end. Accounts and clients that name this route keep it, and with it their access.";
        let danger = (!it.managed)
            .then(|| danger_zone(warning, "Delete organization", it.route.as_str(), &it.revision));
        Ok(Workspace::new(Text::verbatim(&it.route), [people, details].into_iter().chain(danger)))
    }

    pub async fn change_organization(&self, sent: &Params) -> Result<Done, Failure> {
        let (admin, revision, name) = (&self.admin, sent.get("revision")?, sent.value("name"));
        match sent.value("do") {
            "create" => {
                let route = Route::parse(sent.value("route"))?;
                drop(admin.create_organization(route, Some(name)).await?);
            }
            "delete" => {
                confirm(sent, self.asked("id"))?;
                admin.delete_organization(&Route::parse(self.asked("id"))?, revision).await?;
            }
            _ => {
                let typed =
                    sent.value("domains").split([',', ' ', '\r', '\n']).filter(|it| !it.is_empty());
                let domains = typed.map(Domain::parse).collect::<Result<_, _>>()?;
                let edit = OrganizationEdit { name: Some(name), domains: Some(domains) };
                admin.edit_organization(&Route::parse(self.asked("id"))?, revision, edit).await?;
            }
        }
        Ok(Done::Go(url_of("organizations", "")))
    }
}
