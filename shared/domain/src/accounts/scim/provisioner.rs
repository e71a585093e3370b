//! The proof that SCIM acts on.

use crate::base::error::ErrorCode::InvalidToken;
use crate::base::error::{Error, Outage};
use crate::base::secret::Secret;
use crate::model::organization::{Organization, Route};
use crate::model::scim::collection::Collection;
use crate::model::scim::{ResourceType, Resync, Setup};
use crate::ports::store::Table;
use crate::services::event::{self, ActorId};

/// Proof that a change comes from one organization's identity provider.
pub struct Provisioner {
    /// Read for each request, since a domain can be withdrawn.
    organization: Organization,
}

impl Provisioner {
    pub async fn of_token(table: &Table, token: Option<&Secret>) -> Result<Self, Error> {
        let refused = |cause| InvalidToken.because(cause, "Send a SCIM token as a bearer token.");
        let token = token.ok_or_else(|| refused("bearer_missing"))?;
        let setup = Setup::of_token(table, token).await?;
        let setup = setup.ok_or_else(|| refused("scim_token_unknown"))?;
        let provisioner = Self::load(table, &setup.organization).await?;
        let provisioner = provisioner.ok_or_else(|| refused("scim_token_unknown"))?;
        event::acted_by(&provisioner.id());
        Ok(provisioner)
    }

    /// A sweep carries on what a token or an administrator began. None if the organization is gone.
    pub(crate) async fn resuming(table: &Table, resync: &Resync) -> Result<Option<Self>, Outage> {
        Self::load(table, &resync.organization).await
    }

    pub fn id(&self) -> ActorId {
        ActorId::Scim(self.route().clone())
    }

    pub fn route(&self) -> &Route {
        &self.organization.route
    }

    pub(super) fn organization(&self) -> &Organization {
        &self.organization
    }

    pub(crate) fn collection<'a>(&'a self, table: &'a Table, kind: ResourceType) -> Collection<'a> {
        Collection { table, organization: self.route(), kind }
    }

    async fn load(table: &Table, route: &Route) -> Result<Option<Self>, Outage> {
        Ok(Organization::load(table, route).await?.map(|it| Self { organization: it.record }))
    }
}
