//! What an organization's administrators set up for SCIM: its tokens, and the roles of its groups.

use serde::{Deserialize, Serialize};

use crate::base::error::Outage;
use crate::base::secret::{Digest, Secret, fingerprint, random_id};
use crate::base::time::Timestamp;
use crate::model::organization::Route;
use crate::model::role::GroupRoles;
use crate::ports::store::{Key, Record, Stored, Table};

pub const MAX_TOKENS: usize = 10;
const PREFIX: &str = "pscim_";
const FINGERPRINT_LENGTH: usize = 16;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Setup {
    pub organization: Route,
    pub tokens: Vec<Token>,
    pub group_roles: GroupRoles,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Token {
    pub id: String,
    pub created_at: Timestamp,
    /// Who has seen it: a member's e-mail address, or the provider's name.
    pub created_by: String,
    digest: Digest,
}

impl Setup {
    pub fn empty(organization: &Route) -> Self {
        let (tokens, group_roles) = Default::default();
        Self { organization: organization.clone(), tokens, group_roles }
    }

    pub async fn load(table: &Table, organization: &Route) -> Result<Option<Stored<Self>>, Outage> {
        table.get(&Self::key_of(organization)).await
    }

    /// The one that has this token, which names its item.
    pub(crate) async fn of_token(table: &Table, token: &Secret) -> Result<Option<Self>, Outage> {
        let owner = token.expose().strip_prefix(PREFIX).and_then(|it| it.get(..FINGERPRINT_LENGTH));
        let Some(owner) = owner else { return Ok(None) };
        let (setup, digest) = (table.get::<Self>(&key(owner)).await?, token.digest());
        Ok(setup.map(|it| it.record).filter(|it| it.tokens.iter().any(|own| own.digest == digest)))
    }

    pub(crate) fn key_of(organization: &Route) -> Key {
        key(&fingerprint(organization.as_str()))
    }
}

impl Token {
    pub(crate) fn generate(
        organization: &Route,
        created_by: String,
        now: Timestamp,
    ) -> Result<(Self, Secret), Outage> {
        let (owner, random) = (fingerprint(organization.as_str()), Secret::generate()?);
        let secret = Secret::new([PREFIX, &owner, random.expose()].concat());
        Ok((
            Self { id: random_id()?, created_at: now, created_by, digest: secret.digest() },
            secret,
        ))
    }
}

impl Record for Setup {
    fn key(&self) -> Key {
        Self::key_of(&self.organization)
    }
}

fn key(owner: &str) -> Key {
    Key::single("scimsetup", owner)
}
