//! Whether someone whom a connection vouches for gets in, to which account, and what that
//! changes in the account.

use super::authority::{Authority, Change};
use super::identity::Identity;
use super::{Accounts, Operation, directory};
use crate::base::error::ErrorCode::AccessDenied;
use crate::base::error::{Error, Outage, ProtocolError};
use crate::model::access::check_access;
use crate::model::account::{Account, Credentials, RoleSource};
use crate::model::organization::{Organization, Route};
use crate::model::role::Roles;
use crate::model::scim::is_deprovisioned;
use crate::model::upstream::{Connections, Upstream, connection_required};
use crate::ports::store::{Stored, Table};

pub(crate) enum Admission {
    /// The identity signs in to this account already.
    Linked(Stored<Account>),
    /// The account has its e-mail address, and is wholly the organization's.
    Controlled(Stored<Account>, Box<Organization>),
    Newcomer,
    /// It takes the account's owner, who must also sign in in another way.
    NeedsProof,
}

impl Identity {
    /// It writes nothing. `linked` is the account of its link; `is_open` is whether anyone may
    /// register.
    pub(crate) async fn admission(
        &self,
        connections: Connections<'_>,
        upstream: &Upstream,
        linked: Option<Stored<Account>>,
        is_open: bool,
    ) -> Result<Admission, Error> {
        let table = connections.table;
        if let Some(account) = linked {
            check_access(&account, None)?;
            check_reach(upstream, &account)?;
            self.check_provisioned(table, upstream, Some(&account)).await?;
            let required = connections.required_of(&account).await?;
            if !required.is_empty() && required.iter().all(|it| it.id != upstream.id) {
                return Err(connection_required().into());
            }
            return Ok(match upstream.is_enough_for(&account) {
                true => Admission::Linked(account),
                false => Admission::NeedsProof,
            });
        }
        let Some(email) = &self.email else {
            return match upstream.self_service {
                true => Err(refuse("upstream_address_not_trusted").into()),
                false => Ok(Admission::NeedsProof),
            };
        };
        let holder = directory::find(table, &email.identifier()).await?;
        self.check_provisioned(table, upstream, holder.as_deref()).await?;
        if let Some(account) = holder {
            return self.admission_to(table, upstream, account).await;
        }
        if connections.required_at(email).await?.is_some_and(|it| it.id != upstream.id) {
            return Err(connection_required().into());
        }
        match (upstream.just_in_time, upstream.organization.is_some()) {
            (false, true) => Err(refuse("upstream_not_provisioned").into()),
            (true, has_organization) if has_organization || is_open => Ok(Admission::Newcomer),
            _ => Ok(Admission::NeedsProof),
        }
    }

    /// Whether an owner who has proved `account` may link this identity to it.
    pub(crate) fn may_join(&self, upstream: &Upstream, account: &Account) -> bool {
        let is_its_own = self.names(account) || account.identities.contains(&self.link);
        let is_in_reach =
            check_reach(upstream, account).is_ok() && (is_its_own || !upstream.is_strict());
        self.stamp == upstream.stamp && (is_in_reach || self.would_verify(account))
    }

    /// An address that was never verified may have been typed by someone who waits for its owner.
    fn names(&self, account: &Account) -> bool {
        self.email.as_ref().is_some_and(|email| account.has_verified(email))
    }

    async fn admission_to(
        &self,
        table: &Table,
        upstream: &Upstream,
        account: Stored<Account>,
    ) -> Result<Admission, Error> {
        if upstream.self_service && account.admin {
            return Err(refuse("upstream_for_administrator").into());
        }
        let Some(route) = &upstream.organization else { return Ok(Admission::NeedsProof) };
        match Organization::load(table, route).await? {
            Some(organization) if organization.controls(&account) && self.names(&account) => {
                check_access(&account, None)?;
                Ok(Admission::Controlled(account, Box::new(organization.record)))
            }
            _ => Ok(Admission::NeedsProof),
        }
    }

    async fn check_provisioned(
        &self,
        table: &Table,
        upstream: &Upstream,
        account: Option<&Account>,
    ) -> Result<(), Error> {
        let Some(route) = &upstream.organization else { return Ok(()) };
        if is_deprovisioned(table, route, self.email.as_ref(), account).await? {
            return Err(refuse("upstream_deprovisioned").into());
        }
        Ok(())
    }
}

impl Accounts<'_> {
    /// Gives the account the roles of the identity's groups. It writes only if those differ.
    pub(crate) async fn follow_groups(
        &self,
        seen: Stored<Account>,
        identity: &Identity,
    ) -> Result<Stored<Account>, Error> {
        let mut followed = seen.record.clone();
        identity.map_roles_of(&mut followed);
        if followed == seen.record {
            return Ok(seen);
        }
        let edit = |account: &mut Account, _: &mut Credentials| {
            if !account.identities.contains(&identity.link) {
                return Err(refuse("upstream_unlinked").into());
            }
            identity.map_roles_of(account);
            Ok(())
        };
        Ok(self.change(by_connection(&seen), edit).await?)
    }

    /// Links the identity on the organization's word, in place of any earlier one there.
    pub(crate) async fn link_controlled(
        &self,
        seen: &Stored<Account>,
        organization: &Organization,
        identity: &Identity,
    ) -> Result<Stored<Account>, Error> {
        let edit = |account: &mut Account, _: &mut Credentials| {
            if !(organization.controls(account) && identity.names(account)) {
                return Err(refuse("upstream_address_not_trusted").into());
            }
            account
                .identities
                .retain(|it| *it == identity.link || it.connection() != Some(&identity.upstream));
            identity.add_to(account);
            Ok(())
        };
        let change = Change { upstream_name: Some(&identity.upstream_name), ..by_connection(seen) };
        Ok(self.change(change, edit).await?)
    }
}

/// Takes away those of `roles` that the connection gave in `place`. It is for a sweep, which may
/// not read credentials.
pub(crate) async fn withdraw_mapped(
    table: &Table,
    seen: Stored<Account>,
    connection: &str,
    place: Option<&Route>,
    roles: &Roles,
) -> Result<(), Outage> {
    let source = RoleSource::Connection(connection.to_owned());
    let without = |account: &Account| {
        let mut all = account.mapped_roles.iter();
        let given = all.find(|it| it.source == source && it.organization.as_ref() == place)?;
        let mut rest = account.clone();
        rest.map_roles(source.clone(), place.cloned(), &given.roles - roles);
        (rest != *account).then(|| Account { updated_at: table.now(), ..rest })
    };
    let key = Account::key_of(&seen.account_key());
    table.update(&key, Some(seen), |present| Ok(present.and_then(without))).await
}

/// An organization's own connection speaks only for the people at its domains.
fn check_reach(upstream: &Upstream, account: &Account) -> Result<(), ProtocolError> {
    if !upstream.self_service {
        return Ok(());
    }
    if account.admin {
        return Err(refuse("upstream_for_administrator"));
    }
    let is_theirs = account.emails.iter().any(|it| it.verified && upstream.owns(&it.address));
    is_theirs.then_some(()).ok_or_else(|| refuse("upstream_address_not_trusted"))
}

fn by_connection(seen: &Stored<Account>) -> Change<'_> {
    Change::new(Operation::FollowConnection, Authority::Connection, seen)
}

fn refuse(cause: &'static str) -> ProtocolError {
    AccessDenied
        .because(cause, "You cannot sign in this way. Ask your organization's administrator.")
}
