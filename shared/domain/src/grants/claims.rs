//! Claims about an account, and the scopes that release them (OpenID Connect Core §5.4, §5.5).

use std::collections::BTreeMap;

use serde_json::{Map, Value, json};

use crate::base::scope::Scopes;
use crate::model::account::{Account, attributes};
use crate::model::claims::{BY_SCOPE, GROUPS, ORGANIZATION, PERMISSIONS, RIGHTS, ROLES};
use crate::model::client::Client;
use crate::model::dialect::Dialect;
use crate::model::organization::Route;
use crate::model::project;
use crate::model::settings::Settings;

/// What one client may be told about the account of one of its grants.
pub struct Subject<'a> {
    pub settings: &'a Settings,
    pub client: &'a Client,
    pub account: &'a Account,
    /// The organization that the sign-in asked for.
    pub organization: Option<&'a Route>,
}

impl Subject<'_> {
    /// The claims that `scopes` release, and the `named` ones, in the client's dialect.
    /// A claim with no value is left out.
    pub fn release(&self, scopes: &Scopes, named: &[String]) -> Map<String, Value> {
        self.release_in(self.place(), scopes, named)
    }

    /// The same, for a token that names the organization `place`.
    pub(crate) fn release_in(
        &self,
        place: Option<&Route>,
        scopes: &Scopes,
        named: &[String],
    ) -> Map<String, Value> {
        let dialect = self.client.dialect.as_ref().map(|name| self.settings.dialects.get(name));
        // A dialect that has gone missing releases nothing, rather than what it was there to hide.
        let standard = dialect.is_none_or(|dialect| dialect.is_some_and(|it| it.standard_claims));
        let standard = BY_SCOPE.iter().filter(|_| standard);
        let standard = standard
            .flat_map(|(scope, names)| names.iter().map(move |name| (*name, *name, *scope)));
        let mapped = dialect.flatten().into_iter().flat_map(|dialect| &dialect.claims);
        let mapped = mapped.map(|(claim, it)| (claim.as_str(), it.attribute.as_str(), it.scope()));

        let asked = |name: &str| scopes.contains(name) || named.iter().any(|own| own == name);
        let released = standard
            .chain(self.own_rights())
            .chain(mapped)
            .filter(|(claim, _, scope)| scopes.contains(scope) || asked(claim));
        let released = released
            .map(|(claim, attribute, _)| (claim, attribute))
            .chain([(ORGANIZATION, ORGANIZATION)]);
        let project =
            self.client.loaded_project.as_ref().filter(|_| scopes.contains(project::SCOPE));
        let project =
            project.and_then(|it| Some(("project".to_owned(), it.claim_of(self.account)?)));
        released
            .filter_map(|(claim, attribute)| {
                Some((claim.to_owned(), self.value_in(place, attribute)?))
            })
            .chain(project)
            .collect()
    }

    /// The claims that `scopes` put in an access token, each with its attribute.
    pub(crate) fn for_access_token(&self, scopes: &Scopes) -> BTreeMap<String, String> {
        let mapped = self.dialect().into_iter().flat_map(|dialect| &dialect.claims);
        let mapped = mapped.filter(|(_, it)| it.access_token);
        let mapped = mapped.map(|(claim, it)| (claim.as_str(), it.attribute.as_str(), it.scope()));
        self.own_rights()
            .chain(mapped)
            .filter(|(claim, _, scope)| scopes.contains(scope) || scopes.contains(claim))
            .map(|(claim, attribute, _)| (claim.to_owned(), attribute.to_owned()))
            .collect()
    }

    pub fn value_of(&self, attribute: &str) -> Option<Value> {
        self.value_in(self.place(), attribute)
    }

    pub(crate) fn place(&self) -> Option<&Route> {
        self.account.organization_at(self.client, self.organization).ok().flatten()
    }

    fn value_in(&self, place: Option<&Route>, attribute: &str) -> Option<Value> {
        match attribute {
            ORGANIZATION => Some(place?.as_str().into()),
            _ => right_of(self.settings, self.account, place, attribute)
                .or_else(|| value_of(self.account, attribute)),
        }
    }

    fn dialect(&self) -> Option<&Dialect> {
        self.settings.dialects.get(self.client.dialect.as_ref()?)
    }

    /// Each claim with its attribute and scope, but for the names that the dialect has taken.
    fn own_rights(&self) -> impl Iterator<Item = (&str, &str, &str)> {
        let is_free = |claim: &str| match &self.client.dialect {
            Some(_) => self.dialect().is_some_and(|it| !it.claims.contains_key(claim)),
            None => true,
        };
        // A provider that has no roles may have a scope of that name for something of its own.
        let is_in_use = |claim: &str| claim == GROUPS || !self.settings.roles.is_empty();
        let free = RIGHTS.into_iter().filter(move |(claim, _)| is_free(claim) && is_in_use(claim));
        free.map(|(claim, scope)| (claim, claim, scope))
    }
}

/// One of [`RIGHTS`] or `organizations`, for an account that signed in as a member of `place`.
pub(crate) fn right_of(
    settings: &Settings,
    account: &Account,
    place: Option<&Route>,
    attribute: &str,
) -> Option<Value> {
    let rights = || {
        let within = place.map(|route| account.roles_in(route)).unwrap_or_default();
        settings.roles.rights_of(account.provider_roles().union(&within))
    };
    match attribute {
        ROLES => Some(json!(rights().roles)),
        PERMISSIONS => Some(json!(rights().permissions)),
        "organizations" => value_of(account, attribute),
        GROUPS => Some(json!(account.groups())),
        _ => None,
    }
}

/// A standard claim, `id`, `organizations` or `attributes.NAME`.
pub fn value_of(account: &Account, claim: &str) -> Option<Value> {
    if let Some(name) = claim.strip_prefix(attributes::PREFIX) {
        return account.attributes.get(name).cloned();
    }
    let profile = &account.profile;
    Some(match claim {
        "id" => account.id.as_str().into(),
        "organizations" => account.organizations.iter().map(Route::as_str).collect(),
        "name" => profile.full_name()?.into(),
        "display_name" => profile.display_name()?.into(),
        "preferred_username" => account.username.as_ref()?.as_str().into(),
        "updated_at" => account.updated_at.0.into(),
        "email" => account.email()?.address.as_str().into(),
        "email_verified" => account.email()?.verified.into(),
        "phone_number_verified" => {
            profile.get("phone_number")?;
            profile.get(claim).cloned().unwrap_or(false.into())
        }
        _ => profile.get(claim)?.clone(),
    })
}
