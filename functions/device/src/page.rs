//! `/device`: where a sign-in for a device begins and ends.

use postern_domain::base::error::Error;
use postern_domain::base::routes;
use postern_domain::model::settings::Settings;
use postern_domain::oauth::device;
use postern_domain::services::provider::Provider;
use postern_domain::sign_in::journey::screen::{Input, Screen, Widget};
use postern_domain::sign_in::journey::{self, Begun, Fields, Problem};
use postern_domain::sign_in::request::Refusal;
use postern_domain::sign_in::way_back::WayBack;
use postern_http::{Method, Request, Response};
use postern_pages::{Page, ScreenPage, authorize_response, error_page, message, message_with_link};

pub async fn respond(provider: &Provider, request: &Request) -> Response {
    match provider.tenant().await {
        Ok(tenant) => answer(provider, &tenant.settings, request).await.unwrap_or_else(|error| {
            error_page(&tenant.settings, &error, Some(WayBack::to_own_page(routes::DEVICE)))
        }),
        Err(outage) => postern_pages::error(&outage.into()),
    }
}

async fn answer(
    provider: &Provider,
    settings: &Settings,
    request: &Request,
) -> Result<Response, Error> {
    let (issuer, params) = (settings.issuer_at(request.host()), request.params()?);
    if params.has("iss") {
        let text = ["You can close this tab."];
        return Ok(if params.has("error") {
            let page = Page::of(settings, "The device was not connected");
            message_with_link(&page, &text, "Connect a device", routes::DEVICE)
        } else {
            message(&Page::of(settings, "Your device is connected"), &text)
        });
    }
    let mut refusal = None;
    // The form needs no token: all that it begins is a page that asks.
    if request.method() == Method::POST && !request.is_from_another_site(issuer) {
        match device::begin(provider, &request.caller(issuer), params.value("user_code")).await {
            Ok(Begun::Hosted(url)) => return Ok(Response::redirect(request, &url)),
            Ok(Begun::Answered(answer)) => return Ok(authorize_response(request, &answer)),
            Err(Refusal::Redirect(answer)) => return Ok(authorize_response(request, &answer)),
            Ok(Begun::InApp(..)) => return Err(journey::expired().into()),
            Err(Refusal::Page(Error::Refused(it))) => refusal = Some(it),
            Err(Refusal::Page(outage)) => return Err(outage),
        }
    }
    let input = Input {
        id: "user_code".into(),
        label: "Code".into(),
        value: None,
        autocomplete: "off",
        inputmode: "text",
        required: true,
        max_length: 64,
    };
    let widgets = [
        Widget::paragraph("purpose", "Enter the code that your device shows."),
        Widget::Input(input),
        Widget::primary("Continue"),
    ];
    let problem = refusal.clone().map(Problem::from);
    let page = ScreenPage {
        screen: &Screen::with_form("device", "Connect a device", widgets),
        action: routes::DEVICE,
        csrf: "",
        problem: problem.as_ref(),
        notice: None,
        fields: &Fields::from(&params),
    };
    Ok(page.redirect_or_respond(request, settings, |response| {
        refusal.into_iter().fold(response, |response, it| response.failed(&it.into()))
    }))
}
