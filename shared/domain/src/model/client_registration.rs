//! The policy for clients that register themselves.

use std::mem;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use smart_default::SmartDefault;

use crate::base::invalid::{Invalid, MAX_LIST, check_resources};
use crate::base::scope::{self, Scopes};
use crate::base::secret::Digest;
use crate::base::setting::marks::Unset;
use crate::base::time::Seconds;
use crate::model::client::{Client, Registered};

/// Who may register a client at `/oauth2/register` (RFC 7591), and the most that it gets.
#[derive(Clone, Debug, SmartDefault, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct ClientRegistration {
    /// None lets anyone.
    #[schemars(skip)]
    pub initial_token: Option<Digest>,
    /// # Scopes
    /// The scopes that a registered client may have.
    #[default(Scopes::openid().with(["profile", "email"]))]
    pub scopes: Scopes,
    /// # Resources
    /// The APIs that a registered client may name in the `resource` parameter.
    #[schemars(length(max = MAX_LIST))]
    pub resources: Vec<String>,
    /// # Registrations from one network
    /// How many clients one network may register in an hour.
    #[default(2_000)]
    #[schemars(range(min = 1, max = 1_000_000))]
    pub hourly_limit_per_network: u32,
    /// # Registrations in all
    /// How many clients all networks together may register in an hour.
    #[default(5_000)]
    #[schemars(range(min = 1, max = 1_000_000))]
    pub hourly_limit: u32,
    /// # Lifetime of an unused client
    /// A registered client is deleted when this long has passed since it registered, and since the
    /// last day on which a refresh token of one of its sign-ins could work.
    #[schemars(range(min = Seconds::hours(1).0, max = Seconds::days(3_650).0))]
    #[schemars(transform = Unset("It is kept until an administrator deletes it"))]
    pub unused_client_ttl: Option<Seconds>,
}

impl ClientRegistration {
    pub(crate) fn offer(&self) -> Offer<'_> {
        Offer { scopes: &self.scopes, resources: &self.resources }
    }

    pub fn validate(&self) -> Result<(), Invalid> {
        self.offer().validate(["client_registration.scopes", "client_registration.resources"])
    }
}

/// The most that a policy gives to clients that describe themselves.
#[derive(Clone, Copy)]
pub(crate) struct Offer<'a> {
    pub scopes: &'a Scopes,
    pub resources: &'a [String],
}

impl Offer<'_> {
    /// Those of `asked` that are on offer, or all if there are none.
    pub fn scopes_for(self, asked: &Scopes) -> Scopes {
        let kept = self.scopes.filter(|scope| asked.contains(scope));
        if kept.is_empty() { self.scopes.clone() } else { kept }
    }

    /// Gives a client what is on offer now. It may so step up to a scope that it did not register
    /// for, unless an administrator has chosen what it gets.
    pub fn apply_to(self, client: &mut Client) {
        if client.follows_policy() {
            let scopes = mem::replace(&mut client.scopes, self.scopes.clone());
            let resources = mem::replace(&mut client.resources, self.resources.to_vec());
            client.registered = Some(Registered { scopes, resources });
        } else {
            client.scopes = client.scopes.filter(|scope| self.scopes.contains(scope));
            client.resources.retain(|resource| self.resources.contains(resource));
        }
    }

    pub fn validate(self, [scopes, resources]: [&'static str; 2]) -> Result<(), Invalid> {
        if [scope::ADMIN, scope::ORGANIZATION, scope::INTROSPECTION]
            .iter()
            .any(|it| self.scopes.contains(it))
        {
            return Err(Invalid::at(
                scopes,
                "a client that registers itself cannot administer or introspect; remove that scope",
            ));
        }
        check_resources(resources, self.resources)
    }
}
