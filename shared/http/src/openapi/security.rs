//! The ways in which a caller says who it is.

use postern_domain::base::issuer::Issuer;
use postern_domain::base::{routes, scope};
use serde_json::{Value, json};

use crate::cookies::SIMPLE_LOGIN;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scheme {
    /// No `Authorization` header. The body may still have a client's credentials.
    Anonymous,
    ApiToken,
    /// An OAuth access token with these scopes.
    AccessToken(&'static [&'static str]),
    Dpop,
    ClientBasic,
    FlowSession,
    FlowCookie,
    InitialToken,
}

impl Scheme {
    pub(super) const fn name(self) -> Option<&'static str> {
        Some(match self {
            Self::Anonymous => return None,
            Self::ApiToken => "bearer",
            Self::AccessToken(_) => "oauth",
            Self::Dpop => "dpop",
            Self::ClientBasic => "client",
            Self::FlowSession => "flowSession",
            Self::FlowCookie => "flowCookie",
            Self::InitialToken => "initialAccessToken",
        })
    }

    /// Its Security Requirement Object.
    pub(super) fn requirement(self) -> Value {
        let scopes = if let Self::AccessToken(scopes) = self { scopes } else { &[] };
        self.name().map_or(json!({}), |name| json!({ name: scopes }))
    }

    /// Every Security Scheme Object, by name.
    pub(super) fn definitions(issuer: &Issuer) -> Value {
        let all = [
            Self::ApiToken,
            Self::AccessToken(&[]),
            Self::Dpop,
            Self::ClientBasic,
            Self::FlowSession,
            Self::FlowCookie,
            Self::InitialToken,
        ];
        all.into_iter().filter_map(|it| Some((it.name()?, it.definition(issuer)?))).collect()
    }

    fn definition(self, issuer: &Issuer) -> Option<Value> {
        let http = |scheme, description| json!({ "type": "http", "scheme": scheme, "description": description });
        Some(match self {
            Self::Anonymous => return None,
            Self::ApiToken => http(
                "bearer",
                "An API bearer token, from `POST /auth/login`. It is not an OAuth token.",
            ),
            Self::AccessToken(_) => json!({
                "type": "oauth2",
                "description": "An OAuth access token, sent as a bearer token.",
                "flows": flows(issuer),
            }),
            Self::Dpop => http(
                "dpop",
                "An access token that is bound to a key, with a proof in the `DPoP` header (RFC 9449).",
            ),
            Self::ClientBasic => http(
                "basic",
                "A client's id and secret. A client may send its credentials in the body instead.",
            ),
            Self::FlowSession => http(
                "bearer",
                "The `session_id` that an authorization request gave a journey client.",
            ),
            Self::FlowCookie => json!({
                "type": "apiKey",
                "in": "cookie",
                "name": SIMPLE_LOGIN.under(issuer),
                "description": "The cookie that an authorization request gave a simplified client.",
            }),
            Self::InitialToken => http(
                "bearer",
                "The initial access token, if dynamic registration is set to need one.",
            ),
        })
    }
}

fn flows(issuer: &Issuer) -> Value {
    let token_url = issuer.url(routes::TOKEN);
    json!({
        "authorizationCode": {
            "authorizationUrl": issuer.url(routes::AUTHORIZE),
            "tokenUrl": token_url,
            "refreshUrl": token_url,
            "scopes": {
                scope::OPENID: "Get an ID token.",
                "profile": "Read the account's names and other profile claims.",
                "email": "Read the account's e-mail address.",
                "address": "Read the account's postal address.",
                "phone": "Read the account's phone number.",
                scope::ROLES: "Read the account's roles and permissions.",
                scope::GROUPS: "Read which organizations the account is in.",
                scope::ORGANIZATION: "Run the organizations that the account administers.",
                scope::OFFLINE_ACCESS: "Keep the tokens after a logout.",
            },
        },
        "clientCredentials": {
            "tokenUrl": token_url,
            "scopes": {
                scope::ADMIN: "Use the admin API.",
                scope::INTROSPECTION: "Introspect any token.",
            },
        },
    })
}
