//! Provider metadata (OpenID Connect Discovery §3, RFC 8414 §2).

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Value, json};

use crate::base::issuer::Issuer;
use crate::base::jwk::SignatureAlgorithm;
use crate::base::scope::Scopes;
use crate::base::token_algorithm::TokenAlgorithm;
use crate::base::{routes, scope};
use crate::model::authentication::{ACR_BASIC, ACR_MFA};
use crate::model::claims;
use crate::model::client::GrantType;
use crate::model::settings::Settings;
use crate::oauth::client_registration::EndpointAuthMethod;

const PROTOCOL_CLAIMS: [&str; 11] =
    ["sub", "iss", "aud", "exp", "iat", "auth_time", "nonce", "acr", "amr", "sid", "organization"];

/// Where the provider's endpoints are, and what they support (OpenID Connect Discovery §3,
/// RFC 8414 §2).
#[derive(Debug, Serialize, JsonSchema)]
pub struct ProviderMetadata {
    /// The `iss` of its tokens.
    pub issuer: Issuer,
    /// Where a browser is sent to sign in.
    pub authorization_endpoint: String,
    /// Where a client gets tokens.
    pub token_endpoint: String,
    /// Where a client reads the claims about an account.
    pub userinfo_endpoint: String,
    /// Where an API asks whether a token is active.
    pub introspection_endpoint: String,
    /// Where a client revokes a token.
    pub revocation_endpoint: String,
    /// Where a browser is sent to sign out.
    pub end_session_endpoint: String,
    /// Where a client pushes an authorization request.
    pub pushed_authorization_request_endpoint: String,
    /// Where a device begins a sign-in.
    pub device_authorization_endpoint: String,
    /// Where a client registers itself. Present only while dynamic registration is on.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub registration_endpoint: Option<String>,
    /// Whether a client id may be the URL of a metadata document. Present only while it may.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub client_id_metadata_document_supported: Option<bool>,
    /// Where the public keys are.
    pub jwks_uri: String,
    /// The standard scopes, and those that a client which describes itself may have. A client may
    /// have others of its own.
    pub scopes_supported: Scopes,
    /// The standard claims. Dialects and scripts may add others.
    pub claims_supported: Vec<&'static str>,
    /// The values of `response_type`.
    pub response_types_supported: &'static [&'static str],
    /// The values of `response_mode`.
    pub response_modes_supported: &'static [&'static str],
    /// The values of `grant_type`.
    pub grant_types_supported: &'static [GrantType],
    /// `public`: an account has the same `sub` at every client.
    pub subject_types_supported: &'static [&'static str],
    /// How ID tokens are signed.
    pub id_token_signing_alg_values_supported: &'static [TokenAlgorithm],
    /// The values of `code_challenge_method`.
    pub code_challenge_methods_supported: &'static [&'static str],
    /// The values of `prompt`.
    pub prompt_values_supported: &'static [&'static str],
    /// The values of `acr_values`.
    pub acr_values_supported: &'static [&'static str],
    /// The languages of the hosted pages.
    pub ui_locales_supported: Vec<String>,
    /// How a client may authenticate at the token endpoint.
    pub token_endpoint_auth_methods_supported: &'static [EndpointAuthMethod],
    /// How a client may authenticate at the revocation endpoint.
    pub revocation_endpoint_auth_methods_supported: &'static [EndpointAuthMethod],
    /// How a client may authenticate at the introspection endpoint.
    pub introspection_endpoint_auth_methods_supported: &'static [EndpointAuthMethod],
    /// How a client assertion for the token endpoint may be signed.
    pub token_endpoint_auth_signing_alg_values_supported: &'static [SignatureAlgorithm],
    /// How a client assertion for the revocation endpoint may be signed.
    pub revocation_endpoint_auth_signing_alg_values_supported: &'static [SignatureAlgorithm],
    /// How a client assertion for the introspection endpoint may be signed.
    pub introspection_endpoint_auth_signing_alg_values_supported: &'static [SignatureAlgorithm],
    /// How a DPoP proof may be signed.
    pub dpop_signing_alg_values_supported: &'static [SignatureAlgorithm],
    /// Whether an authorization response has `iss` (RFC 9207).
    pub authorization_response_iss_parameter_supported: bool,
    /// Whether an authorization request may have `claims`.
    pub claims_parameter_supported: bool,
    /// Whether an authorization request may be a JWT in `request`.
    pub request_parameter_supported: bool,
    /// Whether `request_uri` may name a request that was not pushed.
    pub request_uri_parameter_supported: bool,
    /// Whether clients can be told of a logout.
    pub backchannel_logout_supported: bool,
    /// Whether a logout token has `sid`.
    pub backchannel_logout_session_supported: bool,
}

impl ProviderMetadata {
    pub fn of(issuer: &Issuer, settings: &Settings) -> Self {
        use EndpointAuthMethod::{ClientSecretBasic, ClientSecretPost, PrivateKeyJwt};
        let confidential = &[ClientSecretBasic, ClientSecretPost, PrivateKeyJwt];
        let any_client =
            &[ClientSecretBasic, ClientSecretPost, PrivateKeyJwt, EndpointAuthMethod::None];
        let about_account = claims::BY_SCOPE.iter().flat_map(|(_, names)| names.iter().copied());
        let registration = settings.client_registration.as_ref();
        // Such a client belongs to the main issuer.
        let documents = settings.client_metadata_documents.as_ref();
        let documents = documents.filter(|_| settings.domain_of(issuer).is_none());
        let offered =
            registration.map(|it| &it.scopes).into_iter().chain(documents.map(|it| &it.scopes));
        let languages = settings.translations.languages();
        Self {
            issuer: issuer.clone(),
            authorization_endpoint: issuer.url(routes::AUTHORIZE),
            token_endpoint: issuer.url(routes::TOKEN),
            userinfo_endpoint: issuer.url(routes::USERINFO),
            introspection_endpoint: issuer.url(routes::INTROSPECT),
            revocation_endpoint: issuer.url(routes::REVOKE),
            end_session_endpoint: issuer.url(routes::LOGOUT),
            pushed_authorization_request_endpoint: issuer.url(routes::PAR),
            device_authorization_endpoint: issuer.url(routes::DEVICE_AUTHORIZATION),
            registration_endpoint: registration.map(|_| issuer.url(routes::REGISTER)),
            client_id_metadata_document_supported: documents.map(|_| true),
            jwks_uri: issuer.url(routes::JWKS),
            scopes_supported: Scopes::default()
                .with(scope::IDENTITY)
                .with([scope::ROLES, scope::GROUPS])
                .with(offered.flat_map(Scopes::iter)),
            claims_supported: PROTOCOL_CLAIMS
                .into_iter()
                .chain(about_account)
                .chain(claims::RIGHTS.map(|(claim, _)| claim))
                .collect(),
            response_types_supported: &["code"],
            response_modes_supported: &["query", "fragment", "form_post", "web_message"],
            grant_types_supported: &[
                GrantType::AuthorizationCode,
                GrantType::RefreshToken,
                GrantType::ClientCredentials,
                GrantType::TokenExchange,
                GrantType::DeviceCode,
            ],
            subject_types_supported: &["public"],
            id_token_signing_alg_values_supported: settings.token_algorithms(),
            code_challenge_methods_supported: &["S256"],
            prompt_values_supported: &[
                "none",
                "login",
                "consent",
                "select_account",
                "create",
                "enroll",
            ],
            acr_values_supported: &[ACR_BASIC, ACR_MFA],
            ui_locales_supported: languages.into_iter().map(str::to_owned).collect(),
            token_endpoint_auth_methods_supported: any_client,
            revocation_endpoint_auth_methods_supported: any_client,
            introspection_endpoint_auth_methods_supported: confidential,
            token_endpoint_auth_signing_alg_values_supported: &SignatureAlgorithm::USUAL,
            revocation_endpoint_auth_signing_alg_values_supported: &SignatureAlgorithm::USUAL,
            introspection_endpoint_auth_signing_alg_values_supported: &SignatureAlgorithm::USUAL,
            dpop_signing_alg_values_supported: &SignatureAlgorithm::USUAL,
            authorization_response_iss_parameter_supported: true,
            claims_parameter_supported: true,
            request_parameter_supported: false,
            request_uri_parameter_supported: false,
            backchannel_logout_supported: true,
            backchannel_logout_session_supported: true,
        }
    }
}

#[deprecated = "use `ProviderMetadata::of`"]
pub fn metadata(issuer: &Issuer, settings: &Settings) -> Value {
    json!(ProviderMetadata::of(issuer, settings))
}
