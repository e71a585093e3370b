//! Organizations: trees whose routes read like paths.

mod domain;
mod route;

use std::collections::{BTreeMap, BTreeSet};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use self::domain::{Domain, DomainClaim, DomainHolder};
pub use self::route::Route;
use crate::base::error::Outage;
use crate::base::identifier::Email;
use crate::base::invalid::Invalid;
use crate::base::setting::check_limits;
use crate::base::setting::marks::{Access, Required, Unset};
use crate::ports::store::{Key, Range, Record, Stored, Table, Write};

/// Of each kind, so that replacing them all fits in one transaction.
pub const MAX_DOMAINS: usize = 20;

/// A group of accounts, such as a customer's company. Organizations form trees.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Organization {
    /// # Route
    /// Its place in the tree: `acme/emea` is a child of `acme`, which must exist too. A route has
    /// letters, digits and `-_.` in any case, up to 8 levels and up to 200 characters.
    #[schemars(transform = Required, transform = Access::AtCreation)]
    pub route: Route,
    /// # Name
    /// What people are shown.
    #[schemars(length(max = 100), transform = Unset("The route"))]
    pub name: String,
    /// # Verified domains
    /// E-mail domains that you know to be this organization's. Its connection and its directory
    /// then speak for the accounts there. A domain belongs to one organization.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(length(max = MAX_DOMAINS))]
    pub domains: Vec<Domain>,
    /// The domains that its own administrators have added.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    #[schemars(skip)]
    pub claims: BTreeMap<Domain, DomainClaim>,
    /// Whether the configuration file declares it.
    #[serde(default)]
    #[schemars(transform = Access::ReadOnly)]
    pub managed: bool,
}

impl Organization {
    /// One that is named after its route.
    pub fn new(route: Route) -> Self {
        let name = route.to_string();
        Self { route, name, domains: Vec::new(), claims: BTreeMap::new(), managed: false }
    }

    pub fn key_of(route: &str) -> Key {
        Key::new("organization", "", route)
    }

    pub async fn load(table: &Table, route: &Route) -> Result<Option<Stored<Self>>, Outage> {
        table.get(&Self::key_of(route.as_str())).await
    }

    /// Parents come before their children.
    pub async fn list(table: &Table) -> Result<Vec<Stored<Self>>, Outage> {
        table.list(&Range::under(Self::key_of(""))).await
    }

    /// The name of each, by one call, in the order of the names. A deleted one goes by its route.
    pub async fn names(table: &Table, routes: &[&Route]) -> Result<Vec<(Route, String)>, Outage> {
        let keys: BTreeMap<_, _> =
            routes.iter().map(|it| (*it, Self::key_of(it.as_str()))).collect();
        if keys.is_empty() {
            return Ok(Vec::new());
        }
        let mut found = table.get_all(&keys.values().cloned().collect::<Vec<_>>()).await?;
        let mut names = Vec::new();
        for (route, key) in keys {
            let name =
                found.take::<Self>(&key)?.map_or_else(|| route.to_string(), |it| it.record.name);
            names.push((route.clone(), name));
        }
        names.sort_by_key(|(_, name)| name.to_lowercase());
        Ok(names)
    }

    /// By the operator's word, or by a DNS record.
    pub fn verified_domains(&self) -> BTreeSet<&Domain> {
        let proven = self.claims.iter().filter(|(_, claim)| claim.verified_at.is_some());
        self.domains.iter().chain(proven.map(|(domain, _)| domain)).collect()
    }

    /// A subdomain is verified on its own.
    pub fn owns(&self, email: &Email) -> bool {
        self.verified_domains().iter().any(|domain| domain.as_str() == email.domain())
    }

    pub fn validate(&self) -> Result<(), Invalid> {
        check_limits(self)?;
        if self.domains.iter().collect::<BTreeSet<_>>().len() < self.domains.len() {
            return Err(Invalid::at("domains", "a domain is there twice"));
        }
        if self.claims.len() > MAX_DOMAINS {
            return Err(Invalid::at("domain", format!("add at most {MAX_DOMAINS} domains")));
        }
        Ok(())
    }

    /// The writes that store it in place of `read`. They conflict if another has one of its domains.
    pub fn writes(&self, read: Option<&Stored<Self>>) -> Result<Vec<Write>, Outage> {
        let before = read.map(|it| it.verified_domains()).unwrap_or_default();
        let after = self.verified_domains();
        let mut writes = vec![Write::over(read, self)?];
        writes.extend(before.difference(&after).map(|it| Write::delete(DomainHolder::key_of(it))));
        for domain in after.difference(&before) {
            let holder = DomainHolder { domain: (*domain).clone(), route: self.route.clone() };
            writes.push(Write::create(&holder)?);
        }
        Ok(writes)
    }

    /// Says which of its domains is another organization's.
    pub async fn check_domains_are_free(
        &self,
        table: &Table,
    ) -> Result<Result<(), Invalid>, Outage> {
        for domain in self.verified_domains() {
            if DomainHolder::of(table, domain).await?.is_some_and(|route| route != self.route) {
                let message = format!("another organization has verified {domain}");
                return Ok(Err(Invalid::at("domains", message)));
            }
        }
        Ok(Ok(()))
    }
}

impl Record for Organization {
    fn key(&self) -> Key {
        Self::key_of(self.route.as_str())
    }
}
