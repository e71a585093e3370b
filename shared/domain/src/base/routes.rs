//! The paths that the provider links to. The function manifest lists every route.

pub const AUTHORIZE: &str = "/oauth2/auth";
pub const TOKEN: &str = "/oauth2/token";
pub const USERINFO: &str = "/userinfo";
pub const INTROSPECT: &str = "/oauth2/introspect";
pub const REVOKE: &str = "/oauth2/revoke";
pub const LOGOUT: &str = "/oauth2/sessions/logout";
pub const AUTH0_LOGOUT: &str = "/v2/logout";
pub const COGNITO_LOGOUT: &str = "/logout";
pub const DISCOVERY: &str = "/.well-known/openid-configuration";
pub const JWKS: &str = "/.well-known/jwks.json";
pub const LOGIN: &str = "/login";
/// Where a posted authorization request comes back by GET, with the browser's cookies.
pub const RESUME: &str = "/provider/resume";
/// The hops of a native app's flow, in order: two to its `session_id`, three to its code.
pub const PROVIDER_LOGIN: &str = "/provider/login";
pub const FINALIZE: &str = "/provider/oauth2/v1/finish";
pub const PROVIDER_CONSENT: &str = "/provider/consent";
pub const PROVIDER_FINISH: &str = "/provider/finish";
/// Where the mail of the account API's password reset leads.
pub const PASSWORD_RESET: &str = "/auth/password/reset";
pub const SIMPLE_LOGIN: &str = "/simplelogin/api/v1/authenticate";
pub const ACCOUNT: &str = "/account";
/// Where the mail of an invitation to a project leads.
pub const INVITATION: &str = "/account/invitation";
/// Where the mail of an invitation to an organization leads.
pub const ORGANIZATION_INVITATION: &str = "/account/join";
/// Where an organization's own administrators run it.
pub const ORGANIZATIONS: &str = "/organizations";
/// Where a browser is sent once it has deleted its account.
pub const ACCOUNT_DELETED: &str = "/account/deleted";
pub const CONSOLE: &str = "/admin";
pub const PAR: &str = "/oauth2/par";
pub const SCIM: &str = "/scim/v2";
pub const REGISTER: &str = "/oauth2/register";
pub const DEVICE_AUTHORIZATION: &str = "/oauth2/device/auth";
/// Where a person enters a device's code.
pub const DEVICE: &str = "/device";
/// A connection's id follows, and then `metadata`, `start` or `acs`.
pub const SAML: &str = "/saml/";
/// An upstream's id follows. One URI for each keeps their answers apart (RFC 9700 §4.4.2.2).
pub const UPSTREAM_CALLBACK: &str = "/login/callback/";

/// The page of the organization with that route.
pub fn organization_page(route: &str) -> String {
    super::params::with_query(ORGANIZATIONS, [("id", route)])
}
