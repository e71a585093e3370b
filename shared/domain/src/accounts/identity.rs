//! Who an upstream says that someone is, and the account that this is.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::authority::Authority;
use super::change::{self, Unsaved};
use crate::accounts::registration;
use crate::base::error::{Error, Outage};
use crate::base::identifier::Email;
use crate::model::account::profile::Profile;
use crate::model::account::{
    Account, AccountId, Credentials, EmailAddress, Link, MappedRoles, RoleSource,
};
use crate::model::client::{Client, Stamp};
use crate::model::organization::Route;
use crate::model::settings::Settings;
use crate::model::upstream::{Preset, Upstream};
use crate::ports::store::{Stored, Table};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Identity {
    pub link: Link,
    /// Only one that the upstream vouches for.
    pub email: Option<Email>,
    pub(super) profile: Profile,
    /// The one that it joins.
    pub(super) organization: Option<Route>,
    /// What its groups come to.
    #[serde(default)]
    roles: Option<MappedRoles>,
    /// Its id.
    pub upstream: String,
    pub upstream_name: String,
    /// The upstream's.
    #[serde(default)]
    pub(super) stamp: Stamp,
    /// Whether the upstream is the one way in for its e-mail address, and so can verify that.
    #[serde(default)]
    is_authoritative: bool,
}

impl Identity {
    /// From claims under OpenID Connect's names. `is_one_tenant` says that only the upstream's
    /// own organization can have made them.
    pub(crate) fn new(
        upstream: &Upstream,
        link: Link,
        claims: &Value,
        is_one_tenant: bool,
    ) -> Self {
        // Apple sends the string. Microsoft has a claim of its own, and lets tenants write any address.
        let flag =
            if upstream.preset == Some(Preset::Microsoft) { "xms_edov" } else { "email_verified" };
        let is_verified = claims[flag] == true || claims[flag] == "true";
        let email = claims["email"].as_str().and_then(|it| Email::parse(it).ok());
        // Anyone who once had an address can keep a private Google account under it. That has no `hd`.
        let is_private = upstream.preset == Some(Preset::Google) && claims["hd"].is_null();
        // An organization's provider speaks for its domains, and for no other.
        let email = email.filter(|it| {
            if upstream.has_button() {
                is_verified
            } else {
                upstream.owns(it) && !is_private && (is_verified || is_one_tenant)
            }
        });
        let mut profile = Profile::default();
        for name in ["name", "given_name", "family_name", "picture", "locale"] {
            // One that breaks our rules is no reason to keep its owner out.
            let _ = profile.set(name, &claims[name]);
        }
        let joins = email.is_some() && upstream.just_in_time;
        Self {
            link,
            email,
            profile,
            organization: upstream.organization.clone().filter(|_| joins),
            roles: None,
            upstream: upstream.id.clone(),
            upstream_name: upstream.name.clone(),
            stamp: upstream.stamp.clone(),
            is_authoritative: upstream.is_strict(),
        }
    }

    pub(crate) fn in_groups(self, upstream: &Upstream, groups: &[String]) -> Self {
        let roles = MappedRoles {
            source: RoleSource::Connection(upstream.id.clone()),
            organization: upstream.organization.clone(),
            roles: upstream.group_roles.roles_of(groups.iter().map(String::as_str)),
        };
        Self { roles: Some(roles), ..self }
    }

    /// Less any role that the upstream has stopped giving while the identity waited.
    pub(crate) fn within(mut self, upstream: &Upstream) -> Self {
        self.roles = self.roles.filter(|it| it.organization == upstream.organization);
        self.roles.iter_mut().for_each(|it| it.roles = &it.roles & &upstream.group_roles.roles());
        self
    }

    /// Makes a newcomer's account. None if its e-mail address has just been taken.
    pub(crate) async fn register(
        &self,
        table: &Table,
        settings: &Settings,
        client: &Client,
    ) -> Result<Option<Stored<Account>>, Outage> {
        let is_open = registration::is_open(settings, Some(client));
        let Some(address) = self.email.clone() else { return Ok(None) };
        let mut account = Account {
            profile: self.profile.clone(),
            ..Account::new(AccountId::generate()?, table.now())?
        };
        account.emails.push(EmailAddress { address, verified: true });
        self.add_to(&mut account);
        let is_outside =
            |base: &Route| !self.organization.as_ref().is_some_and(|it| it.is_within(base));
        account
            .organizations
            .extend(client.base_organization.clone().filter(|base| is_open && is_outside(base)));
        let credentials = Credentials::new(account.account_key());
        match change::create(
            table,
            Authority::Newcomer,
            account,
            &credentials,
            Vec::new(),
            Some(&self.link.issuer),
        )
        .await
        {
            Err(Unsaved::Failed(Error::Outage(outage))) => Err(outage),
            created => Ok(created.ok()),
        }
    }

    pub(super) fn add_to(&self, account: &mut Account) {
        if self.would_verify(account) {
            account.emails.iter_mut().take(1).for_each(|it| it.verified = true);
        }
        if !account.identities.contains(&self.link) {
            account.identities.push(self.link.clone());
            if let Some(route) =
                self.organization.as_ref().filter(|it| !account.removed_from.contains(it))
            {
                account.join(route);
            }
        }
        self.map_roles_of(account);
    }

    /// Whether its e-mail address is the one that an operator gave to `account` unverified.
    pub(super) fn would_verify(&self, account: &Account) -> bool {
        let is_own =
            |own: &EmailAddress| !own.verified && Some(&own.address) == self.email.as_ref();
        self.is_authoritative && !account.admin && account.email().is_some_and(is_own)
    }

    /// Someone who has been taken out of the organization gets no role in it.
    pub(super) fn map_roles_of(&self, account: &mut Account) {
        let Some(MappedRoles { source, organization, mut roles }) = self.roles.clone() else {
            return;
        };
        let is_in = |route| account.organizations.iter().any(|own| own.is_within(route));
        if !organization.as_ref().is_none_or(is_in) {
            roles.clear();
        }
        account.map_roles(source, organization, roles);
    }
}
