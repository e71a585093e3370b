//! The clients through which the provider's own pages sign people in. They are not stored, and
//! their codes are never redeemed: the pages read the session.

use super::{Client, ClientId, ClientSecret, ClientType};
use crate::base::params::with_query;
use crate::base::redirect::RedirectUri;
use crate::base::routes;
use crate::base::secret::Digest;
use crate::base::time::Timestamp;
use crate::model::settings::Settings;

#[derive(Clone, Copy, Debug)]
pub struct BuiltIn {
    id: &'static str,
    name: &'static str,
    pub home: &'static str,
}

pub const ACCOUNT_PAGE: BuiltIn =
    BuiltIn { id: "postern-account", name: "your account", home: routes::ACCOUNT };
pub const CONSOLE: BuiltIn =
    BuiltIn { id: "postern-console", name: "the console", home: routes::CONSOLE };

pub const ORGANIZATION_PAGE: BuiltIn =
    BuiltIn { id: "postern-organization", name: "your organization", home: routes::ORGANIZATIONS };

impl BuiltIn {
    pub fn named(id: &ClientId) -> Option<Self> {
        [ACCOUNT_PAGE, CONSOLE, ORGANIZATION_PAGE].into_iter().find(|own| own.id == id.as_str())
    }

    pub(crate) fn client(self, settings: &Settings) -> Option<Client> {
        Some(Client {
            name: self.name.to_owned(),
            // One that has always been expired, so that nobody can be this client.
            secrets: vec![ClientSecret { digest: Digest::of(""), expires_at: Some(Timestamp(0)) }],
            redirect_uris: vec![RedirectUri::parse(&settings.issuer.url(self.home)).ok()?],
            registration: (self.id != ACCOUNT_PAGE.id).then_some(false),
            ..Client::new(ClientId::parse(self.id).ok()?, ClientType::Oidc)
        })
    }

    /// An authorization request that ends at the page `back`.
    pub fn sign_in_url(self, settings: &Settings, back: &str, more: &[(&str, &str)]) -> String {
        let home = settings.issuer.url(self.home);
        let request = [
            ("client_id", self.id),
            ("response_type", "code"),
            ("redirect_uri", &home),
            ("state", back),
        ];
        with_query(
            &settings.issuer.url(routes::AUTHORIZE),
            request.into_iter().chain(more.iter().copied()),
        )
    }

    /// Where the `state` of an answer may lead: only to one of its own pages.
    pub fn page_of(self, state: &str) -> &str {
        let is_own = state.strip_prefix(self.home).is_some_and(|rest| rest.starts_with(['/', '?']));
        if is_own && state.bytes().all(|byte| byte.is_ascii_graphic()) && !state.contains("state=")
        {
            state
        } else {
            self.home
        }
    }
}
