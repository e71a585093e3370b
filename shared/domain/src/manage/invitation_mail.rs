//! The mail that invites someone to an application or an organization.

use crate::base::caller::Caller;
use crate::base::error::Error;
use crate::base::identifier::Email;
use crate::base::params::with_query;
use crate::base::secret::Secret;
use crate::base::text::Text;
use crate::base::time::Seconds;
use crate::model::account::Familiar;
use crate::model::settings::Settings;
use crate::ports::mailer::Mailer;
use crate::ports::store::Table;
use crate::services::mail::{self, Letter, Purpose};

pub(super) const LIFETIME: Seconds = Seconds::days(7);

pub(super) struct InvitationMail<'a> {
    pub to: &'a Email,
    /// The name of the application or organization.
    pub to_join: &'a str,
    /// The path that its link opens.
    pub page: &'a str,
    pub token: &'a Secret,
}

impl InvitationMail<'_> {
    pub async fn send(
        &self,
        table: &Table,
        settings: &Settings,
        mailer: &dyn Mailer,
        caller: &Caller,
    ) -> Result<(), Error> {
        let opening = Text::new("You are invited to join {project}. Open this link to accept:")
            .with("project", self.to_join);
        let link = with_query(&settings.issuer.url(self.page), [("token", self.token.expose())]);
        let closing = "It works for seven days. If you did not expect it, ignore this mail.";
        let letter = Letter {
            link: Some(Secret::new(link)),
            ..Letter::new("An invitation from {brand}", opening, closing)
        };
        let send = async { Ok(letter.send(mailer, &settings.name, self.to).await?) };
        let (recipient, familiar) = (self.to.as_str(), Familiar::default());
        mail::within_limit(table, Purpose::Invitation, caller, recipient, &familiar, send).await
    }
}
