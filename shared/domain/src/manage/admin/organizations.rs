//! Organizations, as an administrator edits them.

use futures_util::future::try_join_all;

use super::{Admin, check_revision};
use crate::base::error::{self, Error, Outage, managed};
use crate::base::failure::Failure;
use crate::base::invalid::Invalid;
use crate::manage::organizations::deletion;
use crate::model::organization::{Domain, Organization, Route};
use crate::model::sweep::{Budget, Swept};
use crate::ports::store::{Page, Paging, Stored, Written};

/// What to change of an organization. What is `None` stays as it is.
pub struct OrganizationEdit<'a> {
    /// Blank names it after its route.
    pub name: Option<&'a str>,
    pub domains: Option<Vec<Domain>>,
}

impl Admin<'_> {
    /// Parents come before their children.
    pub async fn organizations(
        &self,
        paging: &Paging,
    ) -> Result<Page<Stored<Organization>>, Outage> {
        self.table.page(Organization::key_of(""), paging).await
    }

    pub async fn organization(&self, route: &Route) -> Result<Stored<Organization>, Error> {
        let read = self.table.get(&Organization::key_of(route.as_str())).await?;
        Ok(read.ok_or_else(|| error::not_found("organization"))?)
    }

    pub async fn create_organization(
        &self,
        route: Route,
        name: Option<&str>,
    ) -> Result<Stored<Organization>, Failure> {
        self.create_organization_with(route, name, Vec::new()).await
    }

    /// `domains` count as verified.
    pub async fn create_organization_with(
        &self,
        route: Route,
        name: Option<&str>,
        domains: Vec<Domain>,
    ) -> Result<Stored<Organization>, Failure> {
        self.check_organizations("route", route.parent().as_slice()).await?;
        if deletion::sweep(self.table, &route, &mut { Budget::REQUEST }).await? == Swept::Partly {
            let why = "a deleted organization of this route is still being swept";
            return Err(Outage::new("contention", why).into());
        }
        let name = name_or_route(&route, name);
        let new = Organization { name, domains, ..Organization::new(route.clone()) };
        if self.store_organization(None, &new).await? == Written::Conflict {
            return Err(Invalid::at("route", "an organization has this route already").into());
        }
        self.actor.changed(format!("created the organization {route}")).log();
        Ok(self.organization(&route).await?)
    }

    pub async fn rename_organization(
        &self,
        route: &Route,
        revision: Option<&str>,
        name: Option<&str>,
    ) -> Result<Stored<Organization>, Failure> {
        let edit = OrganizationEdit { name: Some(name.unwrap_or_default()), domains: None };
        self.edit_organization(route, revision, edit).await
    }

    pub async fn edit_organization(
        &self,
        route: &Route,
        revision: Option<&str>,
        edit: OrganizationEdit<'_>,
    ) -> Result<Stored<Organization>, Failure> {
        let read = self.editable_organization(route, revision).await?;
        let edited = Organization {
            name: edit.name.map_or_else(|| read.name.clone(), |it| name_or_route(route, Some(it))),
            domains: edit.domains.unwrap_or_else(|| read.domains.clone()),
            ..read.record.clone()
        };
        self.store_organization(Some(&read), &edited).await?.or_conflict()?;
        let what =
            if edited.domains == read.domains { "renamed" } else { "changed the domains of" };
        self.actor.changed(format!("{what} the organization {route}")).log();
        Ok(self.organization(route).await?)
    }

    /// Its roles end. Accounts and clients that name it go on doing so.
    pub async fn delete_organization(
        &self,
        route: &Route,
        revision: Option<&str>,
    ) -> Result<(), Failure> {
        let read = self.editable_organization(route, revision).await?;
        let below = Organization::key_of(&format!("{route}/"));
        if !self.table.page::<Organization>(below, &Paging::first(1)).await?.items.is_empty() {
            return Err(
                Invalid::at("route", "delete the organizations below this one first").into()
            );
        }
        self.table.write(&deletion::writes(&read)?).await?.or_conflict()?;
        self.actor.changed(format!("deleted the organization {route}")).log();
        if let Err(outage) = deletion::sweep(self.table, route, &mut { Budget::REQUEST }).await {
            tracing::error!(cause = "sweep_unfinished", detail = outage.detail);
        }
        Ok(())
    }

    async fn store_organization(
        &self,
        read: Option<&Stored<Organization>>,
        organization: &Organization,
    ) -> Result<Written, Failure> {
        organization.validate()?;
        // A domain hands the accounts there to the organization.
        if organization.domains.iter().any(|new| read.is_none_or(|it| !it.domains.contains(new))) {
            self.proof.require_fresh()?;
            organization.check_domains_are_free(self.table).await??;
        }
        Ok(self.table.write(&organization.writes(read)?).await?)
    }

    pub(super) async fn check_organizations(
        &self,
        field: &'static str,
        routes: &[Route],
    ) -> Result<(), Failure> {
        let keys: Vec<_> =
            routes.iter().map(|route| Organization::key_of(route.as_str())).collect();
        let found =
            try_join_all(keys.iter().map(|key| self.table.get::<Organization>(key))).await?;
        match routes.iter().zip(found).find(|(_, found)| found.is_none()) {
            Some((route, _)) => {
                Err(Invalid::at(field, format!("there is no organization {route}")).into())
            }
            None => Ok(()),
        }
    }

    async fn editable_organization(
        &self,
        route: &Route,
        revision: Option<&str>,
    ) -> Result<Stored<Organization>, Error> {
        let read = self.organization(route).await?;
        if read.managed {
            return Err(managed("This organization").into());
        }
        check_revision(&read, revision)?;
        Ok(read)
    }
}

fn name_or_route(route: &Route, name: Option<&str>) -> String {
    name.map(str::trim).filter(|name| !name.is_empty()).unwrap_or(route.as_str()).to_owned()
}
