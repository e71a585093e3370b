//! A sign-in changes no record that tells its story, so it writes one for the table's stream.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::base::error::Outage;
use crate::base::secret::random_id;
use crate::base::time::{Seconds, Timestamp};
use crate::model::account::{Account, AccountId};
use crate::model::authentication::Authentication;
use crate::model::client::ClientId;
use crate::model::grant::Grant;
use crate::model::organization::Route;
use crate::model::settings::Settings;
use crate::ports::store::{Key, Record, Write};

/// Nothing reads the item itself.
const KEPT_FOR: Seconds = Seconds::hours(1);

/// It is written in the sign-in's own transaction.
#[derive(Serialize, Deserialize)]
pub struct SignInNote {
    id: String,
    account: AccountId,
    door: String,
    amr: Vec<String>,
    connection: Option<String>,
    client: Option<ClientId>,
    organization: Option<Route>,
    single_sign_on: bool,
    expires_at: Timestamp,
}

impl SignInNote {
    /// None unless a webhook subscribes to sign-ins. `door` is as in the event log.
    pub(crate) fn of(
        settings: &Settings,
        account: &Account,
        authentication: &Authentication,
        door: &str,
        now: Timestamp,
    ) -> Result<Option<Self>, Outage> {
        if !settings.notes_sign_ins {
            return Ok(None);
        }
        Ok(Some(Self {
            id: random_id()?,
            account: account.id.clone(),
            door: door.to_owned(),
            amr: authentication.amr().into_iter().map(str::to_owned).collect(),
            connection: authentication.upstream.clone(),
            client: None,
            organization: None,
            single_sign_on: false,
            expires_at: now + KEPT_FOR,
        }))
    }

    /// The write for a sign-in to a client, if one is needed.
    pub(crate) fn beside(
        grant: &Grant,
        settings: &Settings,
        account: &Account,
        door: &str,
        single_sign_on: bool,
        now: Timestamp,
    ) -> Result<Option<Write>, Outage> {
        let note = Self::of(settings, account, &grant.authentication, door, now)?;
        let (client, organization) = (Some(grant.client.clone()), grant.organization.clone());
        note.map(|it| Write::put(&Self { client, organization, single_sign_on, ..it })).transpose()
    }

    /// The `data` of its event.
    pub(crate) fn data(&self) -> Value {
        json!({
            "id": self.account,
            "client": self.client,
            "organization": self.organization,
            "connection": self.connection,
            "amr": self.amr,
            "door": self.door,
            "single_sign_on": self.single_sign_on,
        })
    }
}

impl Record for SignInNote {
    fn key(&self) -> Key {
        Key::single("signin", &self.id)
    }

    fn expires_at(&self) -> Option<Timestamp> {
        Some(self.expires_at)
    }
}
