//! Each use of a credential, and what comes of it.

use postern_domain::base::routes;
use postern_domain::oauth::device;
use postern_tests::{Flow, PASSWORD, Reply, merged, text};
use serde_json::{Value, json};
use strum::VariantArray;

use super::apps::Party;
use super::stage::{ASK, HOLDER, Scene, redemption, type_code};
use crate::tables::{copy_of, resume};

/// The columns. One that spends or replaces a credential comes after those that only show it.
#[derive(Clone, Copy, Debug, VariantArray)]
pub enum Use {
    Code,
    DeviceCode,

    IntrospectRefreshToken,
    Refresh,
    RefreshOffline,

    Userinfo,
    IntrospectAccessToken,
    OpaqueToken,
    NamedClaim,

    Exchange,
    ExchangedToken,

    /// In a new sign-in, so that nothing else has to be live.
    RememberedConsent,

    OpenHostedFlow,
    OpenJourneyFlow,

    CookieAtAuthorize,
    CookieAtDevicePage,
    CookieAtAccountPage,
    CookieAtConsole,

    BearerAtAccountApi,
    BearerAtAuthorize,
    BearerAtAdminApi,
    BearerRefresh,

    ServiceAtAdminApi,
    IntrospectServiceToken,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fate {
    Live,
    Narrowed,
    Dead,
}

pub struct Seen {
    /// None for an answer that says nothing about the credential, such as an outage.
    pub fate: Option<Fate>,
    status: u16,
    pub cause: String,
}

impl Use {
    /// The one that judges the credential.
    pub fn function(self) -> &'static str {
        match self {
            Self::Code
            | Self::DeviceCode
            | Self::Refresh
            | Self::RefreshOffline
            | Self::Exchange => "token",
            Self::IntrospectRefreshToken
            | Self::IntrospectAccessToken
            | Self::IntrospectServiceToken => "introspect",
            Self::Userinfo | Self::OpaqueToken | Self::NamedClaim | Self::ExchangedToken => {
                "userinfo"
            }
            Self::RememberedConsent | Self::OpenHostedFlow => "login",
            Self::OpenJourneyFlow => "flow",
            Self::CookieAtAuthorize | Self::BearerAtAuthorize => "authorize",
            Self::CookieAtDevicePage => "device",
            Self::CookieAtAccountPage | Self::BearerAtAccountApi | Self::BearerRefresh => "account",
            Self::CookieAtConsole | Self::BearerAtAdminApi | Self::ServiceAtAdminApi => "admin",
        }
    }

    pub async fn attempt(self, scene: &Scene<'_>) -> Seen {
        let Scene { postern, apps, held, .. } = scene;
        let browser = copy_of(&held.browser);
        let at_admin_api = |token| postern.app.get("/admin/api/keys").bearer(text(token));
        match self {
            Self::Code => Seen::scoped(&apps.redeem(&held.code).await),
            Self::DeviceCode => {
                let code = text(&held.device["device_code"]);
                let form = [("grant_type", device::GRANT_TYPE), ("device_code", code)];
                Seen::scoped(&apps.post(Party::App, routes::TOKEN, &form).await)
            }
            Self::IntrospectRefreshToken => {
                Seen::scoped(&scene.introspect(&held.tokens["refresh_token"]).await)
            }
            Self::Refresh => Seen::scoped(&apps.refresh(&held.tokens).await),
            Self::RefreshOffline => Seen::scoped(&apps.refresh(&held.offline).await),
            Self::Userinfo => Seen::claims(&postern.userinfo(&held.tokens).await),
            Self::IntrospectAccessToken => {
                Seen::scoped(&scene.introspect(&held.tokens["access_token"]).await)
            }
            Self::OpaqueToken => Seen::claims(&postern.userinfo(&held.opaque).await),
            Self::NamedClaim => Seen::claims(&postern.userinfo(&held.named).await),
            Self::Exchange => Seen::scoped(&apps.exchange(&held.tokens).await),
            Self::ExchangedToken => Seen::claims(&postern.userinfo(&held.exchanged).await),
            Self::RememberedConsent => {
                let browser = postern.browser();
                let mut page = postern.authorize(&browser, apps.id(Party::App), ASK).await;
                if page.status == 200 {
                    page =
                        browser.submit(&page.form("identifier"), &[("identifier", HOLDER)]).await;
                }
                // Unless the e-mail address has led to a connection.
                if page.status == 200 {
                    page = browser.submit(&page.form("password"), &[("password", PASSWORD)]).await;
                }
                Seen::of(&page, code_in(&page).is_some())
            }
            Self::OpenHostedFlow => match consent(resume(&held.hosted_flow)).await {
                Ok(code) => Seen::scoped(&apps.redeem(&code).await),
                Err(seen) => seen,
            },
            Self::OpenJourneyFlow => match consent(resume(&held.journey_flow)).await {
                Ok(code) => {
                    let form = merged(&redemption(&code), &[("client_id", "native")]);
                    Seen::status(&postern.app.post(routes::TOKEN).form(&form).await)
                }
                Err(seen) => seen,
            },
            Self::CookieAtAuthorize => {
                let reply = postern.authorize_call(&browser, "spa", &[("prompt", "none")]).await;
                Seen::of(&reply, code_in(&reply).is_some())
            }
            Self::CookieAtDevicePage => {
                let tv =
                    postern.app.post(routes::DEVICE_AUTHORIZATION).form(&[("client_id", "tv")]);
                let page = type_code(&browser, text(&tv.await.ok()["user_code"])).await;
                Seen::of(&page, page.forms().iter().any(|it| it.value("form") == Some("consent")))
            }
            Self::CookieAtAccountPage => Seen::status(&browser.get(routes::ACCOUNT).await),
            Self::CookieAtConsole => Seen::status(&browser.get("/admin/keys").await),
            Self::BearerAtAccountApi => {
                Seen::status(&postern.auth_as(&held.login, "GET", "me").await)
            }
            Self::BearerAtAuthorize => {
                let reply = postern.api_authorize(&held.login, "spa", &[]).await;
                Seen::of(&reply, reply.status == 200 && reply.body.contains("?code="))
            }
            Self::BearerAtAdminApi => Seen::status(&at_admin_api(&held.login["token"]).await),
            Self::BearerRefresh => {
                Seen::status(&postern.auth("token/refresh", held.login.clone()).await)
            }
            Self::ServiceAtAdminApi => {
                Seen::status(&at_admin_api(&held.service["access_token"]).await)
            }
            Self::IntrospectServiceToken => {
                let reply = scene.introspect(&held.service["access_token"]).await;
                Seen::of(&reply, reply.json()["active"] == true)
            }
        }
    }
}

impl Scene<'_> {
    async fn introspect(&self, token: &Value) -> Reply {
        let call = self.postern.app.post(routes::INTROSPECT).form(&[("token", text(token))]);
        let reply = call.bearer(text(&self.inspector["access_token"])).await;
        assert_eq!(reply.status, 200, "{}", reply.summary());
        reply
    }
}

/// The code that allowing the client yields.
async fn consent(mut flow: Flow<'_>) -> Result<String, Seen> {
    flow.page = flow.call("consent", &json!({})).await;
    let is_over = flow.page.status < 400 && flow.form().is_empty();
    let last = if is_over { flow.answer().await } else { flow.page };
    code_in(&last).ok_or_else(|| Seen::of(&last, false))
}

fn code_in(reply: &Reply) -> Option<String> {
    reply.header("location").and_then(|_| reply.param("code"))
}

impl Fate {
    pub fn parse(mark: char) -> Self {
        match mark {
            '+' => Self::Live,
            '-' => Self::Narrowed,
            'x' => Self::Dead,
            _ => panic!("{mark} is no fate"),
        }
    }
}

impl Seen {
    fn of(reply: &Reply, is_accepted: bool) -> Self {
        let fate = if is_accepted { Fate::Live } else { Fate::Dead };
        let fate = (reply.status != 429 && reply.status < 500).then_some(fate);
        Self { fate, status: reply.status, cause: reply.cause() }
    }

    fn status(reply: &Reply) -> Self {
        Self::of(reply, reply.status == 200)
    }

    /// A token response, or an introspection.
    fn scoped(reply: &Reply) -> Self {
        let body = reply.json();
        let has_email = body["scope"].as_str().is_some_and(|it| it.contains("email"));
        Self::of(reply, reply.status == 200 && body["active"] != false).narrowed_unless(has_email)
    }

    fn claims(reply: &Reply) -> Self {
        Self::status(reply).narrowed_unless(reply.json()["email"] == HOLDER)
    }

    fn narrowed_unless(self, has_email: bool) -> Self {
        let is_narrowed = self.fate == Some(Fate::Live) && !has_email;
        if is_narrowed { Self { fate: Some(Fate::Narrowed), ..self } } else { self }
    }
}

impl std::fmt::Display for Seen {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let fate = self.fate.map_or("no verdict".to_owned(), |it| format!("{it:?}"));
        write!(f, "{fate} ({} {})", self.status, self.cause)
    }
}
