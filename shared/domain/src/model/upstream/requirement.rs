//! What connections demand of a sign-in: that the one it came by still exists, and that it came by
//! the one that an organization requires. Every door and every use of a credential asks here.

use std::collections::BTreeMap;
use std::sync::Arc;

use futures_util::future::try_join_all;
use futures_util::try_join;

use super::{Connections, Upstream};
use crate::base::error::ErrorCode::AccessDenied;
use crate::base::error::{Error, Outage, ProtocolError};
use crate::base::identifier::Email;
use crate::base::reason::Reason;
use crate::model::account::Account;
use crate::model::authentication::{Authentication, Method};
use crate::model::lapse::Lapse;

impl Connections<'_> {
    /// Why a sign-in no longer counts, if it does not.
    pub(crate) async fn lapse_of(
        self,
        authentication: &Authentication,
        account: &Account,
    ) -> Result<Option<Lapse>, Outage> {
        let (is_lost, required) =
            try_join!(self.has_lost_its_own(authentication, account), self.required_of(account))?;
        let is_enough = required.is_empty()
            || authentication.is_foreign()
            || required.iter().any(|it| authentication.came_by(it));
        Ok(if is_lost {
            Some(Lapse::UpstreamRemoved)
        } else {
            (!is_enough).then_some(Lapse::ConnectionNowRequired)
        })
    }

    /// Whether its only first factor was at a connection that has been deleted, or that is no
    /// longer enough for the account.
    async fn has_lost_its_own(
        self,
        authentication: &Authentication,
        account: &Account,
    ) -> Result<bool, Outage> {
        let is_ours = |it: &Method| matches!(it, Method::Password | Method::Passkey);
        match &authentication.upstream {
            Some(id) if !authentication.methods.iter().any(is_ours) => {
                let has_reset = authentication.methods.contains(&Method::MailedCode);
                let stands = |it: Arc<Upstream>| {
                    authentication.came_by(&it) && (has_reset || it.is_enough_for(account))
                };
                Ok(!self.get(id).await?.is_some_and(stands))
            }
            _ => Ok(false),
        }
    }

    /// The connections of which `account` must use one. It is exempt from an organization's if it
    /// is no member or is a guest from another domain. An administrator is exempt from all.
    pub(crate) async fn required_of(self, account: &Account) -> Result<Vec<Arc<Upstream>>, Outage> {
        if account.admin || account.organizations.is_empty() {
            return Ok(Vec::new());
        }
        let by_domain: BTreeMap<_, _> = account.addresses().map(|it| (it.domain(), it)).collect();
        let lookups: Vec<_> = by_domain.into_values().map(|it| self.required_at(it)).collect();
        let found = try_join_all(lookups).await?;
        Ok(found.into_iter().flatten().filter(|it| it.has_member(account)).collect())
    }

    /// For a password, a passkey or a reset. Ask only once that is proved, so that the answer
    /// tells a stranger nothing.
    pub(crate) async fn check_may_do_without(self, account: &Account) -> Result<(), Error> {
        if self.required_of(account).await?.is_empty() {
            return Ok(());
        }
        Err(connection_required().into())
    }

    /// It goes by the domain alone, and so says nothing of any account.
    pub(crate) async fn check_may_register(self, email: &Email) -> Result<(), Error> {
        self.required_at(email).await?.map_or(Ok(()), |_| Err(connection_required().into()))
    }

    /// The connection that is required at the domain of `email`.
    pub async fn required_at(self, email: &Email) -> Result<Option<Arc<Upstream>>, Outage> {
        let settings = self.settings;
        if !settings.connections.has_required && !settings.upstreams.iter().any(|it| it.required) {
            return Ok(None);
        }
        Ok(self.of_address(email).await?.filter(|it| it.required))
    }
}

impl Authentication {
    pub(crate) fn came_by(&self, upstream: &Upstream) -> bool {
        self.upstream.as_ref() == Some(&upstream.id) && self.upstream_stamp == upstream.stamp
    }
}

pub(crate) fn connection_required() -> ProtocolError {
    AccessDenied.for_reason(
        Reason::ConnectionRequired,
        "Your organization requires its own sign-in. Start again with your work e-mail address.",
    )
}
