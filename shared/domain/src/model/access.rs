//! Which accounts may sign in to a client, and by what means.

use crate::base::error::ErrorCode::AccessDenied;
use crate::base::error::ProtocolError;
use crate::base::reason::Reason;
use crate::base::redirect::RedirectUri;
use crate::model::account::Account;
use crate::model::authentication::Authentication;
use crate::model::client::{Client, ClientType};
use crate::model::lapse::Lapse;
use crate::model::organization::Route;
use crate::model::project;
use crate::model::second_factor::SecondFactorPolicy;
use crate::model::settings::Settings;
use crate::model::upstream::Upstream;

impl Account {
    /// Whether it may sign in to `client`; if not, the cause.
    pub fn check_access(&self, client: &Client) -> Result<(), &'static str> {
        if self.disabled {
            return Err("account_disabled");
        }
        self.organization_at(client, None).map(drop)
    }

    /// A private project's clients are for its members.
    pub(crate) fn is_admitted_to_project_of(&self, client: &Client) -> bool {
        !client.is_private()
            || client.loaded_project.as_ref().is_some_and(|it| self.projects.contains_key(&it.id))
    }

    /// The organization that it signs in to `client` as a member of: its first that lies within
    /// both the client's base organization and the `requested` one.
    pub fn organization_at(
        &self,
        client: &Client,
        requested: Option<&Route>,
    ) -> Result<Option<&Route>, &'static str> {
        self.place_at(client, requested).map_err(Lapse::cause)
    }

    /// Those that lie within both the client's base organization and the `requested` one.
    pub(crate) fn memberships_at(&self, client: &Client, requested: Option<&Route>) -> Vec<&Route> {
        let bounds = [client.base_organization.as_ref(), requested];
        let fits = |own: &&Route| bounds.iter().flatten().all(|bound| own.is_within(bound));
        self.organizations.iter().filter(fits).collect()
    }

    pub(crate) fn place_at(
        &self,
        client: &Client,
        requested: Option<&Route>,
    ) -> Result<Option<&Route>, Lapse> {
        if !self.is_admitted_to_project_of(client) {
            return Err(Lapse::NotProjectMember);
        }
        let memberships = self.memberships_at(client, requested);
        // A choice in the picker means that very organization, and none below it.
        let chosen =
            memberships.iter().find(|own| client.organization_picker && Some(**own) == requested);
        let bounds = [client.base_organization.as_ref(), requested];
        match (chosen.or(memberships.first()).copied(), bounds) {
            (None, [_, Some(_)]) => Err(Lapse::OutsideRequestedOrganization),
            (None, [Some(_), _]) => Err(Lapse::OutsideBaseOrganization),
            (organization, _) => Ok(organization),
        }
    }
}

impl Upstream {
    /// Those that `client` may use, of the ones that `settings` list themselves.
    pub fn of<'a>(settings: &'a Settings, client: &'a Client) -> impl Iterator<Item = &'a Self> {
        settings.upstreams.iter().filter(|it| it.serves(client))
    }

    /// A client cannot leave out one that is required, as its people have no other way in.
    pub fn serves(&self, client: &Client) -> bool {
        self.required || client.lists_connection(&self.id)
    }
}

impl SecondFactorPolicy {
    /// A client can only tighten the provider's. A simplified client is the exception: it exists to
    /// take a password alone, and so goes by its own.
    pub fn of(settings: &Settings, client: Option<&Client>) -> Self {
        match client {
            None => settings.second_factor,
            Some(client) if client.kind == ClientType::Simplified => client.second_factor,
            Some(client) => settings.second_factor.max(client.second_factor),
        }
    }

    pub fn is_met_by(self, authentication: &Authentication) -> bool {
        self != Self::Required || authentication.is_multi_factor()
    }
}

/// For someone who has proved the account theirs, and so may learn why it is refused.
pub fn check_access(account: &Account, client: Option<&Client>) -> Result<(), ProtocolError> {
    if account.disabled {
        return Err(AccessDenied.for_reason(Reason::AccountDisabled, "This account is disabled."));
    }
    client.map_or(Ok(()), |client| account.check_access(client).map_err(no_access))
}

pub fn no_access(cause: &'static str) -> ProtocolError {
    AccessDenied.because(cause, "This account has no access to this app.")
}

impl Client {
    pub fn lists_connection(&self, id: &str) -> bool {
        self.upstreams.as_ref().is_none_or(|own| own.iter().any(|it| it == id))
    }

    /// Clients of format 1 do not say who made them. In doubt one is the operator's, as it was.
    pub fn is_customers(&self, settings: &Settings, owner: Option<&Account>) -> bool {
        self.made_by_customer.unwrap_or_else(|| {
            settings.open_projects
                && self.owner.is_some()
                && owner.is_none_or(|owner| !owner.admin)
                && self.has_only_customers_rights()
        })
    }

    /// Whether it can do no more than any client that a customer makes.
    pub(crate) fn has_only_customers_rights(&self) -> bool {
        let plain = Self::new(self.id.clone(), ClientType::Oidc);
        self.kind == plain.kind
            && self.consent
            && plain.scopes.with([project::SCOPE]).covers(&self.scopes)
            && self.grant_types.iter().all(|grant| plain.grant_types.contains(grant))
            && self.targets().next().is_none()
    }

    /// This client, without the logout URLs that it may not redirect to.
    pub(crate) fn without_uris_at(mut self, settings: &Settings) -> Self {
        let uris = std::mem::take(&mut self.post_logout_redirect_uris).into_iter();
        let uris = uris.filter(|uri| self.may_redirect_to(uri, settings)).collect();
        Self { post_logout_redirect_uris: uris, ..self }
    }

    /// Our own page would post a stranger's `form_post` answer there, as if the person had.
    pub fn may_redirect_to(&self, uri: &RedirectUri, settings: &Settings) -> bool {
        !self.is_unchecked() || !uri.origin().is_some_and(|origin| settings.is_own_origin(&origin))
    }
}
