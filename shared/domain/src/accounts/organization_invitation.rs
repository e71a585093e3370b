//! Opening and accepting an invitation to an organization.

use super::authority::Change;
use super::directory::{self, Addressee};
use super::invitation::{check_invited, unknown};
use super::organization_admin::Standing;
use super::registration::Registration;
use super::{Accounts, Operation, Owner, ProvenAddress};
use crate::base::caller::Caller;
use crate::base::error::{Error, Outage, ProtocolError};
use crate::base::failure::Failure;
use crate::base::identifier::Email;
use crate::base::secret::Secret;
use crate::base::time::Timestamp;
use crate::model::account::{Account, Credentials};
use crate::model::authentication::{Authentication, Method};
use crate::model::invite::Sender;
use crate::model::organization::Organization;
use crate::model::organization_invite::OrganizationInvite;
use crate::model::password::ChosenPassword;
use crate::model::settings::Settings;
use crate::ports::store::{Stored, Table, Write};
use crate::services::provider::Provider;

/// An invitation whose token was shown, and whose sender could still send it.
pub struct OrganizationInvitation {
    pub invite: Stored<OrganizationInvite>,
    pub organization: Organization,
}

impl OrganizationInvitation {
    pub async fn open(table: &Table, settings: &Settings, token: &Secret) -> Result<Self, Error> {
        let key = OrganizationInvite::key_in(token).ok_or_else(unknown)?;
        let invite = table.get::<OrganizationInvite>(&key).await?;
        let invite = invite.filter(|it| it.digest == token.digest()).ok_or_else(unknown)?;
        let standing = match &invite.sender {
            Sender::Account(key) => match Account::load(table, key).await? {
                Some(sender) if sender.admin && !sender.disabled => Some(Standing::Providers),
                sender => {
                    sender.and_then(|it| Standing::of_member(settings, &it, &invite.organization))
                }
            },
            service => service.is_live_service(table).await?.then_some(Standing::Providers),
        };
        let may_send =
            standing.is_some_and(|it| invite.roles.iter().all(|role| it.covers(settings, role)));
        let organization = Organization::load(table, &invite.organization).await?;
        let organization = organization.filter(|_| may_send).ok_or_else(unknown)?.record;
        Ok(Self { invite, organization })
    }

    /// False if the invited address has an account, or must get one through a connection.
    pub async fn needs_new_password(
        &self,
        provider: &Provider,
        settings: &Settings,
    ) -> Result<bool, Outage> {
        let email = &self.invite.email;
        let is_new =
            matches!(directory::addressee(&provider.table, email).await?, Addressee::Nobody);
        Ok(is_new && provider.connections(settings).required_at(email).await?.is_none())
    }

    pub fn check(
        &self,
        now: Timestamp,
        is_own: impl Fn(&Email) -> bool,
    ) -> Result<(), ProtocolError> {
        check_invited(self.invite.ends_at, now, is_own(&self.invite.email))
    }
}

impl Accounts<'_> {
    /// The token may have been forwarded, so the account must have proved the address itself.
    pub async fn accept_invitation(
        &self,
        owner: &Owner<'_>,
        invitation: &OrganizationInvitation,
    ) -> Result<Stored<Account>, Error> {
        let (invite, settings) = (&invitation.invite, &self.provider.tenant().await?.settings);
        let edit = |account: &mut Account, _: &mut Credentials| {
            invitation.check(self.table.now(), |invited| account.has_verified(invited))?;
            account.join(&invite.organization);
            let held = account.organization_roles.entry(invite.organization.clone()).or_default();
            held.extend(settings.roles.rights_of(&invite.roles).roles);
            Ok(())
        };
        let change = Change::by_owner(Operation::JoinOrganization, owner);
        Ok(self.change(Change { also: vec![Write::remove(invite)], ..change }, edit).await?)
    }

    /// Makes the account that an invitation is for, as a member. Its token went to that address alone.
    pub async fn register_invited(
        &self,
        invitation: &OrganizationInvitation,
        caller: &Caller,
        password: &str,
    ) -> Result<Stored<Account>, Failure> {
        let (email, settings) = (&invitation.invite.email, &self.provider.tenant().await?.settings);
        invitation.check(self.table.now(), |_| true)?;
        let password = ChosenPassword::parse(password, settings, &[email.as_str()])?;
        let registration = Registration::invited(self.table, settings, caller);
        let account = registration.create(&ProvenAddress(email.clone()), &password).await?;
        let authentication = Authentication::new(&account, Method::Password, self.table.now());
        Ok(self.accept_invitation(&Owner::new(&account, &authentication)?, invitation).await?)
    }
}
