//! An invitation to an organization.

use serde::{Deserialize, Serialize};

use crate::base::error::Outage;
use crate::base::identifier::Email;
use crate::base::secret::{Digest, Secret, base64url, fingerprint, from_base64url};
use crate::base::time::{Seconds, Timestamp};
use crate::model::client::ClientId;
use crate::model::invite::Sender;
use crate::model::organization::Route;
use crate::model::role::Roles;
use crate::ports::store::{Key, Record};

/// Longer than any fingerprint.
const MAX_ID_LENGTH: usize = 64;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct OrganizationInvite {
    pub organization: Route,
    pub email: Email,
    pub roles: Roles,
    /// The app to which the person goes on.
    pub client: Option<ClientId>,
    pub ends_at: Timestamp,
    pub(crate) digest: Digest,
    pub(crate) sender: Sender,
}

impl OrganizationInvite {
    /// From its address, so that an address has one invitation to an organization.
    pub fn id(&self) -> String {
        fingerprint(self.email.as_str())
    }

    pub(crate) fn all_of(route: &Route) -> Key {
        Key::new("invitation", route.as_str(), "")
    }

    pub(crate) fn key_to(route: &Route, email: &Email) -> Key {
        Key { sort: fingerprint(email.as_str()), ..Self::all_of(route) }
    }

    /// None for what cannot be an id.
    pub(crate) fn key_of(route: &Route, id: &str) -> Option<Key> {
        (1..=MAX_ID_LENGTH)
            .contains(&id.len())
            .then(|| Key { sort: id.into(), ..Self::all_of(route) })
    }

    /// It names its item, and has no character that a mail program would end a link at.
    pub(crate) fn new_token(route: &Route, email: &Email) -> Result<Secret, Outage> {
        let (route, id) = (base64url(route.as_str()), fingerprint(email.as_str()));
        Ok(Secret::new([&route, &id, Secret::generate()?.expose()].join(".")))
    }

    pub(crate) fn key_in(token: &Secret) -> Option<Key> {
        let [route, id, _] = token.expose().split('.').collect::<Vec<_>>()[..] else { return None };
        let route = String::from_utf8(from_base64url(route)?).ok()?;
        Self::key_of(&Route::parse(&route).ok()?, id)
    }
}

impl Record for OrganizationInvite {
    fn key(&self) -> Key {
        Self::key_to(&self.organization, &self.email)
    }

    /// It outlives the token, to tell someone who is late that it has expired.
    fn expires_at(&self) -> Option<Timestamp> {
        Some(self.ends_at + Seconds::days(30))
    }
}
