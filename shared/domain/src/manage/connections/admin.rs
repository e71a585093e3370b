//! Connections, as the provider's administrators edit them.

use serde_json::{Map, Value};

use super::edit::Draft;
use super::own::check_domains_are_verified;
use super::store::{self, not_found};
use crate::base::error::{Error, Outage, managed};
use crate::base::failure::Failure;
use crate::base::invalid::Invalid;
use crate::manage::admin::{Admin, check_revision};
use crate::manage::document;
use crate::model::organization::Organization;
use crate::model::sweep::Budget;
use crate::model::upstream::Upstream;
use crate::ports::store::{Page, Paging, Stored};
use crate::sign_in::upstream::trial::{Trial, TrialLink, TrialResult};

pub struct ConnectionAdmin<'a> {
    admin: &'a Admin<'a>,
}

impl Admin<'_> {
    pub fn connections(&self) -> ConnectionAdmin<'_> {
        ConnectionAdmin { admin: self }
    }
}

impl ConnectionAdmin<'_> {
    /// By id. The first page also has any that the settings still list themselves.
    pub async fn list(
        &self,
        prefix: &str,
        paging: &Paging,
    ) -> Result<Page<Stored<Upstream>>, Outage> {
        let mut page = Upstream::page(self.admin.table, prefix, paging).await?;
        page.items.retain(|recorded| self.listed().all(|it| it.id != recorded.id));
        let listed = self.listed().filter(|it| paging.after.is_none() && it.id.starts_with(prefix));
        page.items.splice(..0, listed);
        Ok(page)
    }

    pub async fn get(&self, id: &str) -> Result<Stored<Upstream>, Error> {
        self.find(id).await?.ok_or_else(not_found)
    }

    pub async fn create(
        &self,
        mut fields: Map<String, Value>,
    ) -> Result<Stored<Upstream>, Failure> {
        self.require_fresh()?;
        let id = document::take::<String>(&mut fields, "id")?.unwrap_or_default().trim().to_owned();
        if self.find(&id).await?.is_some() {
            return Err(Invalid::at("id", "a connection has this id already").into());
        }
        let protocol = document::take(&mut fields, "protocol")?.unwrap_or_default();
        let preset = document::take(&mut fields, "preset")?;
        let stored =
            self.store(None, &Upstream { protocol, ..Upstream::new(id, preset) }, fields).await?;
        self.admin.actor.changed(format!("created the connection {}", stored.id)).log();
        Ok(stored)
    }

    pub async fn edit(
        &self,
        id: &str,
        revision: Option<&str>,
        patch: Map<String, Value>,
    ) -> Result<Stored<Upstream>, Failure> {
        let read = self.editable(id, revision).await?;
        let stored = self.store(Some(&read), &read, patch).await?;
        let changed = document::changed(&read.record, &stored.record);
        self.admin.actor.changed(format!("changed the connection {id}: {changed}")).log();
        Ok(stored)
    }

    pub async fn delete(&self, id: &str, revision: Option<&str>) -> Result<(), Error> {
        let read = self.editable(id, revision).await?;
        store::delete(self.admin.table, &read, Budget::REQUEST).await?;
        self.admin.actor.changed(format!("deleted the connection {id}")).log();
        Ok(())
    }

    /// The browser ends at `page`, if there is one.
    pub async fn begin_test(&self, id: &str, page: Option<&str>) -> Result<TrialLink, Error> {
        let (admin, upstream) = (self.admin, self.get(id).await?);
        Ok(Trial::begin(admin.table, &admin.settings.issuer, &upstream, page).await?)
    }

    pub async fn test_result(&self, id: &str, test: &str) -> Result<TrialResult, Error> {
        let upstream = self.get(id).await?;
        Trial::result(self.admin.table, &upstream, test).await
    }

    async fn store(
        &self,
        read: Option<&Stored<Upstream>>,
        before: &Upstream,
        patch: Map<String, Value>,
    ) -> Result<Stored<Upstream>, Failure> {
        let admin = self.admin;
        let draft = Draft::of(before, &admin.settings.issuer, patch)?;
        let (after, had) = (&draft.upstream, before.group_roles.roles());
        admin.settings.roles.check_defined("group_roles", &(&after.group_roles.roles() - &had))?;
        if before.self_service && after.organization != before.organization {
            return Err(
                Invalid::at("organization", "this connection is its organization's own").into()
            );
        }
        if let Some(route) = &after.organization {
            let missing =
                || Invalid::at("organization", format!("there is no organization {route}"));
            let organization = Organization::load(admin.table, route).await?.ok_or_else(missing)?;
            check_domains_are_verified(after, &organization)?;
        }
        let upstream = draft.seal(admin.provider).await?;
        store::save(admin.table, read, upstream, Budget::REQUEST).await
    }

    async fn editable(&self, id: &str, revision: Option<&str>) -> Result<Stored<Upstream>, Error> {
        let read = self.get(id).await?;
        if read.managed {
            return Err(managed("This connection").into());
        }
        check_revision(&read, revision)?;
        self.require_fresh().map(|()| read)
    }

    /// Whoever sets up a connection can sign in as those who use it.
    fn require_fresh(&self) -> Result<(), Error> {
        Ok(self.admin.actor.administrator(self.admin.table.now())?.require_fresh()?)
    }

    async fn find(&self, id: &str) -> Result<Option<Stored<Upstream>>, Outage> {
        match self.listed().find(|it| it.id == id) {
            None => Upstream::load(self.admin.table, id).await,
            listed => Ok(listed),
        }
    }

    fn listed(&self) -> impl Iterator<Item = Stored<Upstream>> {
        let settings = &self.admin.settings;
        settings.upstreams.iter().map(|it| Stored {
            record: Upstream { managed: true, ..it.clone() },
            revision: settings.revision.clone(),
        })
    }
}
