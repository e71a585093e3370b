//! What a flow does about connections outside their own step: linking a waiting identity, and
//! holding a sign-in to the one that is required.

use std::sync::Arc;

use super::steps::{DEPART, Stage};
use super::{Door, Run, Services, ended};
use crate::base::error::{Error, Outage};
use crate::model::account::Account;
use crate::model::authentication::Method;
use crate::model::lapse::Lapse;
use crate::model::upstream::{Upstream, connection_required};

impl Run<'_> {
    /// The form that a browser may be spared, as the request has already made that choice.
    pub fn foregone_form(&self) -> Option<&'static str> {
        let is_requested =
            matches!(&self.flow.progress.stage, Some(Stage::Upstream(it)) if it.is_requested(self));
        (is_requested && !self.flow.restarted && self.flow.door == Door::Hosted).then_some(DEPART)
    }

    pub(super) fn add_upstream(&mut self, upstream: &Upstream) {
        self.add_factor(Method::Upstream);
        if let Some(authentication) = &mut self.flow.progress.authentication {
            authentication.upstream = Some(upstream.id.clone());
            authentication.upstream_stamp = upstream.stamp.clone();
        }
    }

    /// Someone who has just come from the required connection may prove their account in any way.
    pub(super) async fn check_may_do_without_connection(&self, it: &Account) -> Result<(), Error> {
        let required = self.connections().required_of(it).await?;
        if required.is_empty() {
            return Ok(());
        }
        let waiting = self.waiting_for(it).await?;
        let is_met = waiting.is_some_and(|own| required.iter().any(|it| it.id == own.id));
        is_met.then_some(()).ok_or_else(|| connection_required().into())
    }

    /// For a flow that is taken up again.
    pub(super) async fn check_connections(&self) -> Result<(), Error> {
        let (Ok(authentication), Ok(account)) = (self.authentication(), self.account()) else {
            return Ok(());
        };
        match self.connections().lapse_of(authentication, account).await? {
            None => Ok(()),
            Some(Lapse::ConnectionNowRequired) if self.flow.progress.identity.is_some() => {
                self.check_may_do_without_connection(account).await
            }
            Some(lapse) => Err(ended(lapse.cause()).into()),
        }
    }

    /// Only once the account has shown every factor that it has, or a password alone would add a way in.
    pub(super) async fn connect_identity(&mut self, services: &Services) -> Result<(), Error> {
        let Some(identity) = self.flow.progress.identity.clone() else { return Ok(()) };
        let Ok(fresh) = self.owner().and_then(|owner| owner.fresh(self.provider.now())) else {
            return Ok(());
        };
        if let Some(upstream) = self.waiting_for(fresh.account()).await? {
            let identity = identity.within(&upstream);
            let account = self.accounts(services).connect(&fresh, &identity).await?;
            let (required, shown) =
                (self.connections().required_of(&account).await?, self.authentication()?);
            // A sign-in names one connection, and that must stay the one that it counts by.
            let is_weaker = shown.upstream.is_some() && !upstream.is_enough_for(&account);
            if !is_weaker && !required.iter().any(|it| shown.came_by(it)) {
                self.add_upstream(&upstream);
            }
            self.account = Some(account);
        }
        self.flow.progress.identity = None;
        Ok(())
    }

    /// The connection of the waiting identity, if that may be linked to `account`.
    async fn waiting_for(&self, account: &Account) -> Result<Option<Arc<Upstream>>, Outage> {
        let Some(identity) = &self.flow.progress.identity else { return Ok(None) };
        let upstream = self.connections().get(&identity.upstream).await?;
        Ok(upstream.filter(|it| identity.may_join(it, account)))
    }
}
