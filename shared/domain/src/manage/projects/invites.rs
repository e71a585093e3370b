//! Invitations by mail. The token goes to the invited address alone, and so proves it.

use super::{Access, holdings};
use crate::base::error::ErrorCode::InvalidRequest;
use crate::base::error::{self, Error, Outage};
use crate::base::failure::Failure;
use crate::base::identifier::Email;
use crate::base::invalid::Invalid;
use crate::base::reason::Reason;
use crate::base::redirect::RedirectUri;
use crate::base::routes;
use crate::base::secret::{Secret, fingerprint};
use crate::manage::invitation_mail::{InvitationMail, LIFETIME};
use crate::model::account::{Account, Role};
use crate::model::invite::Invite;
use crate::ports::store::{Page, Paging, Range, Record, Stored, Write};

impl Access<'_> {
    pub async fn invites(&self, paging: &Paging) -> Result<Page<Stored<Invite>>, Error> {
        self.require(Role::Admin)?;
        Ok(self.projects.table.page(Invite::key_of(&self.project.id, ""), paging).await?)
    }

    pub async fn invite(
        &self,
        email: Email,
        role: Role,
        redirect_url: Option<&str>,
    ) -> Result<Invite, Failure> {
        self.send_invite(email, role, None, redirect_url).await
    }

    /// `permissions` are by id.
    pub(super) async fn send_invite(
        &self,
        email: Email,
        role: Role,
        permissions: Option<Vec<String>>,
        redirect_url: Option<&str>,
    ) -> Result<Invite, Failure> {
        self.require(role.given_by())?;
        let super::Projects { table, settings, actor, caller, mailer } = self.projects;
        let redirect_url = match redirect_url {
            Some(url) => Some(self.own_url(url).await?),
            None => None,
        };
        let id = fingerprint(email.as_str());
        let token = Secret::new([&self.project.slug, &id, Secret::generate()?.expose()].join("."));
        let earlier = table.get::<Invite>(&Invite::key_of(&self.project.id, &id)).await?;
        if earlier.as_ref().is_some_and(|it| table.now() < it.ends_at) {
            return Err(InvalidRequest
                .for_reason(
                    Reason::InviteAlreadyExists,
                    "That e-mail address has an invitation already.",
                )
                .into());
        }
        let invite = Invite {
            project: self.project.id.clone(),
            digest: token.digest(),
            email,
            role,
            redirect_url,
            invited_by: actor.account.as_ref().and_then(|it| it.profile.display_name()),
            sender: Some(actor.sender().clone()),
            permissions,
            ends_at: table.now() + LIFETIME,
        };
        let mail = InvitationMail {
            to: &invite.email,
            to_join: &self.project.name,
            page: routes::INVITATION,
            token: &token,
        };
        // Mailed first, or an outage would leave an invitation that nobody has and that blocks another.
        mail.send(table, settings, mailer, caller).await?;
        self.commit(vec![Write::over(earlier.as_ref(), &invite)?], "sent an invitation").await?;
        Ok(invite)
    }

    pub async fn cancel_invite(&self, id: &str) -> Result<(), Error> {
        self.require(Role::Admin)?;
        let key = (1..=64).contains(&id.len()).then(|| Invite::key_of(&self.project.id, id));
        let read = self
            .projects
            .table
            .get::<Invite>(&key.ok_or_else(|| error::not_found("invitation"))?)
            .await?;
        let read = read.ok_or_else(|| error::not_found("invitation"))?;
        self.commit(vec![Write::remove(&read)], "cancelled an invitation").await
    }

    /// Those to an account, and those from it.
    pub(super) async fn cancel_invites_of(&self, account: &Account) -> Result<(), Outage> {
        let table = self.projects.table;
        let invites =
            table.list::<Invite>(&Range::under(Invite::key_of(&self.project.id, ""))).await?;
        table
            .delete_all(
                invites.iter().filter(|it| it.involves(account)).map(|it| it.key()).collect(),
            )
            .await
    }

    /// Anywhere else would make an invitation an open redirect.
    async fn own_url(&self, url: &str) -> Result<String, Failure> {
        let url = RedirectUri::parse(url).map_err(|invalid| invalid.of("redirect_url"))?;
        let clients =
            holdings::of_project(self.projects.table, &self.project.slug, &Paging::first(100))
                .await?;
        let mut own = clients.items.iter().flat_map(|client| &client.redirect_uris);
        if !own.any(|own| *own == url || (own.origin().is_some() && own.origin() == url.origin())) {
            return Err(Invalid::at(
                "redirect_url",
                "use the origin of a redirect URI of one of the application's clients",
            )
            .into());
        }
        Ok(url.to_string())
    }
}
