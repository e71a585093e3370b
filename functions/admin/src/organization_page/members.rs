//! The list of members, and the page of one.

use postern_domain::base::failure::Failure;
use postern_domain::base::params::{Params, with_query};
use postern_domain::base::text::Text;
use postern_domain::model::account::Account;
use postern_domain::model::role::Roles;
use postern_pages::workspace::{Block, Cell, Field, Form, Section, Tone, Workspace};

use super::OrganizationPage;
use crate::pages::{Done, next_page};
use crate::role_fields;

impl OrganizationPage<'_> {
    pub async fn members(&self) -> Result<Workspace, Failure> {
        let named = self.visit.query.value("email");
        let found = self.own.members(Some(named), &self.paging()?).await?;
        let rows = found.items.iter().map(|it| {
            let url = with_query(&self.url_of("member"), [("member", it.id.as_str())]);
            let disabled = it.disabled.then(|| Cell::badge("Disabled", Tone::Bad));
            [
                Cell::several([Some(Cell::Link(it.label().to_owned(), url)), disabled]),
                Cell::text(it.profile.full_name().unwrap_or_default()),
                role_fields::badges(&self.defined(&it.roles_in(self.own.by.route()))),
            ]
        });
        let search = Form::search("Find").hidden("id", self.own.by.route()).fields([Field::line(
            "email",
            "E-mail address",
        )
        .value(named)]);
        let none =
            if named.is_empty() { "No members yet." } else { "No member has that e-mail address." };
        let list = [Block::Form(search), Block::table(["Member", "Name", "Roles"], rows, none)];
        let invite = Block::Button("Invite someone".into(), self.url_of("invitations"));
        Ok(self.page([Section::new("Members", list)
            .with(next_page(self.visit, found.next))
            .with([invite])]))
    }

    pub async fn member(&self) -> Result<Workspace, Failure> {
        let (by, member) = (&self.own.by, self.own.member(self.visit.query.value("member")).await?);
        let (offered, given) = (by.grantable_roles(), self.given(&member));
        let fixed = &self.defined(&member.roles_in(by.route())) - &(&given & &offered);
        let mut facts =
            Vec::from_iter(member.profile.full_name().map(|it| ("Name".into(), Cell::text(it))));
        facts.extend(
            (!fixed.is_empty())
                .then(|| ("Roles that are set elsewhere".into(), role_fields::badges(&fixed))),
        );
        let checks = role_fields::checks("roles", "Roles", &by.settings().roles, &offered, &given);
        let form = checks.map(|it| Block::Form(Form::new("roles", "Save").fields([it])));
        let details = Section::new(
            Text::verbatim(member.label()),
            (!facts.is_empty()).then_some(Block::Facts(facts)),
        )
        .with(form);
        let warning = "They lose their roles here, and their access to this organization and those below it. Their account stays.";
        let remove = [Block::text(warning), Block::Form(Form::new("remove", "Remove member"))];
        Ok(self.page([details, Section::new("Remove from the organization", remove).dangerous()]))
    }

    pub async fn change_member(&self, sent: &Params) -> Result<Done, Failure> {
        let id = self.visit.query.value("member");
        if sent.value("do") == "remove" {
            self.own.remove_member(id).await?;
        } else {
            // The form has no box for a role that is above the sender.
            let unshown = &self.defined(&self.given(&*self.own.member(id).await?))
                - &self.own.by.grantable_roles();
            self.own.set_roles(id, &(&role_fields::ticked(sent, "roles")? | &unshown)).await?;
        }
        Ok(Done::Go(self.url_of("members")))
    }

    fn given(&self, member: &Account) -> Roles {
        member.organization_roles.get(self.own.by.route()).cloned().unwrap_or_default()
    }

    fn defined(&self, roles: &Roles) -> Roles {
        self.own.by.settings().roles.rights_of(roles).roles
    }
}
