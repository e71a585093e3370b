//! Inviting people, and the invitations that are open.

use postern_domain::base::failure::Failure;
use postern_domain::base::identifier::Email;
use postern_domain::base::params::Params;
use postern_domain::manage::organizations::NewInvitation;
use postern_domain::model::role::Roles;
use postern_pages::workspace::{Block, Cell, Control, Field, Form, Section, Tone, Workspace};

use super::OrganizationPage;
use crate::pages::{Done, next_page};
use crate::role_fields;

impl OrganizationPage<'_> {
    pub async fn invitations(&self) -> Result<Workspace, Failure> {
        let (by, found) = (&self.own.by, self.own.invitations(&self.paging()?).await?);
        let rows = found.items.iter().map(|it| {
            let has_expired = it.ends_at <= self.own.table().now();
            [
                Cell::text(&it.email),
                role_fields::badges(&it.roles),
                if has_expired {
                    Cell::badge("Expired", Tone::Warn)
                } else {
                    Cell::time(it.ends_at)
                },
                Cell::Action(Form::new("cancel", "Cancel").hidden("invitation", it.id())),
            ]
        });
        let head = ["E-mail address", "Roles", "Good until", ""];
        let open = Section::new("Open invitations", [Block::table(head, rows, "There are none.")]);
        let email = Field::new("email", "E-mail address", Control::Typed("email", "off")).help(
            "The link in the mail works for seven days. Inviting someone again sends a new one.",
        );
        let (catalog, offered) = (&by.settings().roles, by.grantable_roles());
        let roles = role_fields::checks("roles", "Roles", catalog, &offered, &Roles::new());
        let form = Form::new("invite", "Send invitation").fields([email]).fields(roles);
        let invite = Section::new("Invite someone", [Block::Form(form)]);
        Ok(self.page([invite, open.with(next_page(self.visit, found.next))]))
    }

    pub async fn change_invitations(&self, sent: &Params) -> Result<Done, Failure> {
        if sent.value("do") == "cancel" {
            self.own.cancel_invitation(sent.value("invitation")).await?;
        } else {
            let (email, roles) =
                (Email::parse(sent.value("email"))?, role_fields::ticked(sent, "roles")?);
            self.own.invite(NewInvitation { email, roles, client: None }).await?;
        }
        Ok(Done::Saved)
    }
}
