//! Proving by a DNS record that an e-mail domain is an organization's.

use super::OwnOrganization;
use crate::base::error::ErrorCode::InvalidRequest;
use crate::base::error::{self, Error};
use crate::base::failure::Failure;
use crate::base::invalid::Invalid;
use crate::base::reason::Reason;
use crate::base::time::Seconds;
use crate::model::organization::{Domain, DomainClaim, Organization};
use crate::services::dns;
use crate::services::quota::Quota;

const LOOKUPS: Quota = Quota { name: "domain lookups", window: Seconds::hours(1), limit: 60 };

pub struct ListedDomain {
    pub domain: Domain,
    pub state: DomainState,
}

pub enum DomainState {
    /// The provider's operator vouches for it, and only they can remove it.
    Vouched,
    Proven,
    /// With the text that its TXT record must have.
    Pending(String),
}

impl OwnOrganization<'_> {
    pub fn domains(&self) -> Vec<ListedDomain> {
        let Organization { domains, claims, .. } = &self.by.organization().record;
        let vouched = domains
            .iter()
            .map(|it| ListedDomain { domain: it.clone(), state: DomainState::Vouched });
        let claimed = claims.iter().filter(|(domain, _)| !domains.contains(domain));
        vouched.chain(claimed.map(|(domain, claim)| listed(domain, claim))).collect()
    }

    /// Adding it again changes nothing, so a record that is on its way stays good.
    pub async fn add_domain(&self, domain: Domain) -> Result<ListedDomain, Failure> {
        if let Some(present) = self.domains().into_iter().find(|it| it.domain == domain) {
            return Ok(present);
        }
        self.set_claim(&domain, DomainClaim::new()?, "added").await
    }

    pub async fn verify_domain(&self, domain: &Domain) -> Result<ListedDomain, Failure> {
        let present = self.domains().into_iter().find(|it| it.domain == *domain);
        let present = present.ok_or_else(|| error::not_found("domain"))?;
        let DomainState::Pending(challenge) = present.state else { return Ok(present) };
        LOOKUPS.spend(self.table(), self.by.route().as_str()).await?;
        let name = domain.challenge_name();
        if !dns::txt_records(self.provider, self.by.settings(), &name).await?.contains(&challenge) {
            let description =
                "The domain has no such TXT record yet. A new record can take an hour to show.";
            return Err(InvalidRequest.for_reason(Reason::DomainUnproven, description).into());
        }
        let claim = DomainClaim { challenge, verified_at: Some(self.table().now()) };
        self.set_claim(domain, claim, "verified").await
    }

    pub async fn remove_domain(&self, domain: &Domain) -> Result<(), Failure> {
        let mut organization = self.by.organization().record.clone();
        if organization.domains.contains(domain) {
            let message = "the provider has verified this domain, and only it can remove it";
            return Err(Invalid::at("domain", message).into());
        }
        organization.claims.remove(domain).ok_or_else(|| error::not_found("domain"))?;
        // It can turn off the organization's single sign-on.
        self.by.require_fresh()?;
        Ok(self.store(&organization, &format!("removed the domain {domain}")).await?)
    }

    async fn set_claim(
        &self,
        domain: &Domain,
        claim: DomainClaim,
        verb: &str,
    ) -> Result<ListedDomain, Failure> {
        let (mut organization, listed) =
            (self.by.organization().record.clone(), listed(domain, &claim));
        organization.claims.insert(domain.clone(), claim);
        organization.validate()?;
        organization.check_domains_are_free(self.table()).await??;
        self.store(&organization, &format!("{verb} the domain {domain}")).await?;
        Ok(listed)
    }

    async fn store(&self, organization: &Organization, change: &str) -> Result<(), Error> {
        let writes = organization.writes(Some(self.by.organization()))?;
        self.table().write(&writes).await?.or_conflict()?;
        self.by.changed(change).log();
        Ok(())
    }
}

fn listed(domain: &Domain, claim: &DomainClaim) -> ListedDomain {
    let state = match claim.verified_at {
        Some(_) => DomainState::Proven,
        None => DomainState::Pending(claim.challenge.clone()),
    };
    ListedDomain { domain: domain.clone(), state }
}
