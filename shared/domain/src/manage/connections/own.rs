//! The one connection that an organization's own administrators set up.

use serde_json::{Map, Value};

use super::edit::Draft;
use super::store::{self, not_found};
use super::view::ServiceUrls;
use crate::accounts::OrganizationAdmin;
use crate::base::error::{Error, Outage};
use crate::base::failure::Failure;
use crate::base::invalid::Invalid;
use crate::manage::admin::check_revision;
use crate::manage::document;
use crate::model::organization::Organization;
use crate::model::sweep::Budget;
use crate::model::upstream::{Preset, Upstream};
use crate::ports::store::Stored;
use crate::services::provider::Provider;
use crate::sign_in::upstream::trial::{Trial, TrialLink, TrialResult};

pub struct OwnConnection<'a> {
    provider: &'a Provider,
    admin: &'a OrganizationAdmin<'a>,
}

impl<'a> OwnConnection<'a> {
    pub fn of(provider: &'a Provider, admin: &'a OrganizationAdmin<'a>) -> Self {
        Self { provider, admin }
    }

    /// They are known before there is a connection.
    pub fn urls(&self) -> ServiceUrls {
        ServiceUrls::of(&self.admin.settings().issuer, &self.id())
    }

    pub async fn find(&self) -> Result<Option<Stored<Upstream>>, Outage> {
        Ok(Upstream::load(&self.provider.table, &self.id()).await?.filter(|it| it.self_service))
    }

    pub async fn create(
        &self,
        mut fields: Map<String, Value>,
    ) -> Result<Stored<Upstream>, Failure> {
        if self.find().await?.is_some() {
            return Err(Invalid::new("this organization has a connection already").into());
        }
        let new = Upstream {
            name: self.admin.organization().name.chars().take(100).collect(),
            protocol: document::take(&mut fields, "protocol")?.unwrap_or_default(),
            organization: Some(self.admin.route().clone()),
            self_service: true,
            ..Upstream::new(self.id(), None)
        };
        let stored = self.store(None, &new, fields).await?;
        self.admin.changed("set up its connection").log();
        Ok(stored)
    }

    pub async fn edit(
        &self,
        revision: Option<&str>,
        patch: Map<String, Value>,
    ) -> Result<Stored<Upstream>, Failure> {
        let read = self.editable(revision).await?;
        let stored = self.store(Some(&read), &read, patch).await?;
        let changed = document::changed(&read.record, &stored.record);
        self.admin.changed(format!("changed its connection: {changed}")).log();
        Ok(stored)
    }

    pub async fn delete(&self, revision: Option<&str>) -> Result<(), Failure> {
        let read = self.editable(revision).await?;
        self.admin.require_fresh()?;
        store::delete(&self.provider.table, &read, Budget::REQUEST).await?;
        self.admin.changed("deleted its connection").log();
        Ok(())
    }

    /// The browser ends at `page`, if there is one.
    pub async fn begin_test(&self, page: Option<&str>) -> Result<TrialLink, Error> {
        let (upstream, issuer) = (self.get().await?, &self.admin.settings().issuer);
        Ok(Trial::begin(&self.provider.table, issuer, &upstream, page).await?)
    }

    pub async fn test_result(&self, test: &str) -> Result<TrialResult, Error> {
        let upstream = self.get().await?;
        Trial::result(&self.provider.table, &upstream, test).await
    }

    async fn store(
        &self,
        read: Option<&Stored<Upstream>>,
        before: &Upstream,
        patch: Map<String, Value>,
    ) -> Result<Stored<Upstream>, Failure> {
        self.admin.require_fresh()?;
        let mut draft = Draft::of(before, &self.admin.settings().issuer, patch)?;
        let after = &mut draft.upstream;
        if after.organization != before.organization {
            return Err(Invalid::at("organization", "`organization` cannot be changed").into());
        }
        // Google also signs in private accounts that once had an address at the domain.
        let is_google = after.issuer.trim_end_matches('/') == Preset::Google.defaults().1;
        after.preset = is_google.then_some(Preset::Google);
        check_domains_are_verified(after, self.admin.organization())?;
        self.admin.check_may_grant(&after.group_roles.roles())?;
        let upstream = draft.seal(self.provider).await?;
        store::save(&self.provider.table, read, upstream, Budget::REQUEST).await
    }

    /// Whoever chooses the identity provider chooses who gets the roles of its groups.
    async fn editable(&self, revision: Option<&str>) -> Result<Stored<Upstream>, Failure> {
        let read = self.get().await?;
        check_revision(&read, revision)?;
        let given = self.admin.settings().roles.rights_of(&read.group_roles.roles());
        self.admin.check_may_grant(&given.roles)?;
        Ok(read)
    }

    pub async fn get(&self) -> Result<Stored<Upstream>, Error> {
        self.find().await?.ok_or_else(not_found)
    }

    fn id(&self) -> String {
        Upstream::id_for(self.admin.route())
    }
}

/// The operator's own connections are taken at their word.
pub(super) fn check_domains_are_verified(
    upstream: &Upstream,
    organization: &Organization,
) -> Result<(), Invalid> {
    let verified = organization.verified_domains();
    let is_unverified = |own: &&String| verified.iter().all(|it| it.as_str() != *own);
    match upstream.domains.iter().filter(|_| upstream.self_service).find(is_unverified) {
        Some(domain) => Err(Invalid::at("domains", format!("verify the domain {domain} first"))),
        None => Ok(()),
    }
}
