//! Inviting people to an organization. Only its owner can make an account a member.

use super::OwnOrganization;
use crate::base::error::ErrorCode::InvalidRequest;
use crate::base::error::{self, Error, Outage};
use crate::base::failure::Failure;
use crate::base::identifier::Email;
use crate::base::invalid::Invalid;
use crate::base::reason::Reason;
use crate::base::routes;
use crate::base::time::Seconds;
use crate::manage::invitation_mail::{self, InvitationMail};
use crate::model::client::ClientId;
use crate::model::organization_invite::OrganizationInvite;
use crate::model::role::{MAX_HELD, Roles};
use crate::ports::store::{Page, Paging, Stored, Write};
use crate::services::quota::Quota;

/// A customer's administrator sends these in the provider's name, and from its mail account.
const SENDING: Quota = Quota { name: "invitations", window: Seconds::days(1), limit: 500 };

pub struct NewInvitation {
    pub email: Email,
    pub roles: Roles,
    /// The app to which the person goes on.
    pub client: Option<ClientId>,
}

impl OwnOrganization<'_> {
    pub async fn invitations(
        &self,
        paging: &Paging,
    ) -> Result<Page<Stored<OrganizationInvite>>, Outage> {
        self.table().page(OrganizationInvite::all_of(self.by.route()), paging).await
    }

    /// It replaces an earlier one to the same address. Nothing tells whether that has an account.
    pub async fn invite(&self, new: NewInvitation) -> Result<OrganizationInvite, Failure> {
        let (by, table) = (&self.by, self.table());
        self.check_invitation(&new).await?;
        SENDING.spend(table, by.route().as_str()).await?;
        let token = OrganizationInvite::new_token(by.route(), &new.email)?;
        let mail = InvitationMail {
            to: &new.email,
            to_join: &by.organization().name,
            page: routes::ORGANIZATION_INVITATION,
            token: &token,
        };
        let mailer = self.provider.mailer();
        let mailer =
            mailer.ok_or_else(|| Outage::new("environment", "there is no sender of mail"))?;
        mail.send(table, by.settings(), mailer, self.caller).await?;
        let invite = OrganizationInvite {
            organization: by.route().clone(),
            email: new.email,
            roles: new.roles,
            client: new.client,
            ends_at: table.now() + invitation_mail::LIFETIME,
            digest: token.digest(),
            sender: by.actor().sender().clone(),
        };
        table.put(&invite).await?;
        by.changed("sent an invitation").log();
        Ok(invite)
    }

    pub async fn cancel_invitation(&self, id: &str) -> Result<(), Error> {
        let missing = || error::not_found("invitation");
        let key = OrganizationInvite::key_of(self.by.route(), id).ok_or_else(missing)?;
        let read = self.table().get::<OrganizationInvite>(&key).await?.ok_or_else(missing)?;
        self.table().write(&[Write::remove(&read)]).await?.or_conflict()?;
        self.by.changed("cancelled an invitation").log();
        Ok(())
    }

    async fn check_invitation(&self, new: &NewInvitation) -> Result<(), Failure> {
        if new.roles.len() > MAX_HELD {
            return Err(Invalid::at("roles", format!("give at most {MAX_HELD} roles")).into());
        }
        self.by.check_may_grant(&new.roles)?;
        if !new.roles.is_empty() {
            self.by.require_fresh()?;
        }
        if let Some(id) = &new.client {
            let client = self.provider.enabled_client(id.as_str()).await?;
            if client.is_none_or(|it| it.is_unchecked() || it.redirect_uris.is_empty()) {
                return Err(Invalid::at("client_id", "there is no such app to go on to").into());
            }
        }
        let member = self.member_named(&new.email.identifier()).await?;
        if member.is_some_and(|it| it.organizations.contains(self.by.route())) {
            let description = "That e-mail address is a member's already.";
            return Err(InvalidRequest.for_reason(Reason::AlreadyMember, description).into());
        }
        Ok(())
    }
}
