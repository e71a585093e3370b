//! Finding a connection as it stands now.

use std::sync::Arc;

use super::{Button, DomainRoute, Upstream};
use crate::base::cache::Cache;
use crate::base::error::Outage;
use crate::base::identifier::Email;
use crate::model::account::{Account, Link};
use crate::model::organization::Organization;
use crate::model::settings::Settings;
use crate::ports::store::Table;

/// The connections that have records, and any that the settings still list themselves.
#[derive(Clone, Copy)]
pub struct Connections<'a> {
    pub(crate) table: &'a Table,
    pub(crate) settings: &'a Settings,
    cache: Option<&'a ConnectionCache>,
}

#[derive(Default)]
pub(crate) struct ConnectionCache {
    by_id: Cache<Upstream>,
    /// Most domains have no connection, so that is kept too.
    by_domain: Cache<Option<String>>,
}

impl<'a> Connections<'a> {
    pub fn uncached(table: &'a Table, settings: &'a Settings) -> Self {
        Self { table, settings, cache: None }
    }

    pub(crate) fn cached_in(self, cache: &'a ConnectionCache) -> Self {
        Self { cache: Some(cache), ..self }
    }

    pub async fn get(self, id: &str) -> Result<Option<Arc<Upstream>>, Outage> {
        if let Some(listed) = self.listed(|it| it.id == id) {
            return Ok(Some(listed));
        }
        let load = async {
            match Upstream::load(self.table, id).await? {
                Some(stored) => stored.record.within_its_organization(self.table).await,
                None => Ok(None),
            }
        };
        match self.cache {
            Some(cache) => cache.by_id.get_or_load(id, self.table.now(), load).await,
            None => Ok(load.await?.map(Arc::new)),
        }
    }

    /// The one that speaks for the domain of `email`.
    pub async fn of_address(self, email: &Email) -> Result<Option<Arc<Upstream>>, Outage> {
        if let Some(listed) = self.listed(|it| it.owns(email)) {
            return Ok(Some(listed));
        }
        if !self.settings.connections.has_domains {
            return Ok(None);
        }
        let Some(id) = self.id_at(email.domain()).await? else { return Ok(None) };
        Ok(self.get(&id).await?.filter(|it| it.owns(email)))
    }

    pub fn buttons(self) -> impl Iterator<Item = Button> + 'a {
        let (listed, recorded) = (&self.settings.upstreams, &self.settings.connections.buttons);
        let recorded = recorded.iter().filter(|button| listed.iter().all(|it| it.id != button.id));
        listed.iter().filter_map(Button::of).chain(recorded.cloned())
    }

    /// What its owner knows the provider of an identity by.
    pub async fn name_of(self, link: &Link, account: &Account) -> Result<String, Outage> {
        if let Some(id) = link.connection() {
            return Ok(self.get(id).await?.map_or_else(|| id.to_owned(), |it| it.name.clone()));
        }
        if let Some(button) = self.buttons().find(|it| it.issuer == link.issuer) {
            return Ok(button.name);
        }
        for email in account.addresses() {
            if let Some(own) = self.of_address(email).await?.filter(|it| it.issuer == link.issuer) {
                return Ok(own.name.clone());
            }
        }
        Ok(link.issuer.clone())
    }

    fn listed(self, is_it: impl Fn(&Upstream) -> bool) -> Option<Arc<Upstream>> {
        self.settings.upstreams.iter().find(|it| is_it(it)).cloned().map(Arc::new)
    }

    async fn id_at(self, domain: &str) -> Result<Option<String>, Outage> {
        let load = async {
            Ok(Some(DomainRoute::load(self.table, domain).await?.map(|it| it.record.connection)))
        };
        Ok(match self.cache {
            Some(cache) => {
                let found = cache.by_domain.get_or_load(domain, self.table.now(), load).await?;
                found.as_deref().cloned().flatten()
            }
            None => load.await?.flatten(),
        })
    }
}

impl Upstream {
    /// An organization's own connection ends with it, and has only the domains that are still its.
    pub(crate) async fn within_its_organization(
        mut self,
        table: &Table,
    ) -> Result<Option<Self>, Outage> {
        let Some(route) = self.organization.as_ref().filter(|_| self.self_service) else {
            return Ok(Some(self));
        };
        let Some(organization) = Organization::load(table, route).await? else { return Ok(None) };
        let verified = organization.verified_domains();
        self.domains.retain(|own| verified.iter().any(|it| it.as_str() == own));
        Ok(Some(Self { loaded_organization: Some(organization.record), ..self }))
    }

    /// Whether it is linked only to an account that has the e-mail address which it vouches for.
    pub(crate) fn is_strict(&self) -> bool {
        self.self_service || self.required
    }

    /// Whether its word alone signs in to `account`. Whoever runs an organization's own identity
    /// provider can say anything, so that takes an account which the organization controls.
    pub(crate) fn is_enough_for(&self, account: &Account) -> bool {
        !self.self_service
            || self.loaded_organization.as_ref().is_some_and(|it| it.controls(account))
    }
}
