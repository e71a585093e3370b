//! Asking whether the client may have what it requested.

use super::{Exit, Stop};
use crate::base::error::ErrorCode::AccessDenied;
use crate::base::error::{Error, ProtocolError};
use crate::base::scope::{GROUPS, OFFLINE, OFFLINE_ACCESS, OPENID, ORGANIZATION, ROLES};
use crate::base::text::Text;
use crate::grants::standing;
use crate::model::consent::Consent;
use crate::ports::store::Write;
use crate::services::client_expiry;
use crate::sign_in::journey::Run;
use crate::sign_in::journey::screen::{Screen, Widget};

const DENY: &str = "additionalActions/deny";

pub async fn is_needed(run: &Run<'_>, required: bool) -> Result<bool, Error> {
    let request = &run.flow.request;
    if run.flow.progress.consented {
        return Ok(false);
    }
    if run.client.self_registered && !may_renew_silently(run) {
        return Ok(true);
    }
    if request.prompt.consent || !(required || run.client.consent) {
        return Ok(request.prompt.consent);
    }
    let given = standing::consent(run.table(), &run.account()?.account_key(), &run.client).await?;
    Ok(!given.is_some_and(|it| {
        it.covers(&run.client, &request.scopes_for_consent(), request.apis(&run.client))
    }))
}

/// A client that described itself asks every time, unless it wants no page and can prove that it is
/// the one that was allowed (RFC 6749 §10.2). Only a consent puts off its expiry.
fn may_renew_silently(run: &Run<'_>) -> bool {
    let (client, needed_until) = (&run.client, run.provider.now() + run.client.longest_grant());
    run.request().prompt.none
        && client.consent
        && !client.is_public()
        && client.expires_at.is_none_or(|end| needed_until <= end)
}

pub fn screen(run: &Run<'_>) -> Result<Screen, ProtocolError> {
    let mut items: Vec<Text> = run.flow.request.scopes_for_consent().iter().map(describe).collect();
    items.dedup();
    let request = run.request();
    items.extend(
        request
            .apis(&run.client)
            .iter()
            .map(|api| Text::new("Act for you at {address}").with("address", api)),
    );
    let device = request.device.as_ref().map(|it| {
        let text =
            Text::new("Go on only if you began this yourself, on a device that shows {code}.");
        Widget::paragraph("device", text.with("code", it.user_code()))
    });
    let widgets = device.into_iter().chain(about_stranger(run)).chain([
        Widget::paragraph("purpose", "It will be able to:"),
        Widget::List { id: "scopes", items },
        Widget::primary("Allow"),
    ]);
    Ok(Screen::new("consent", Text::new("Allow {app} access?").with("app", &run.client.name))
        .form("consent", widgets)
        .form(DENY, [Widget::secondary("Deny")])
        .reset_form(run.account()?.label()))
}

pub async fn submit(run: &mut Run<'_>, form: &str) -> Result<Exit, Stop> {
    if form == DENY {
        return Ok(Exit::Deny(AccessDenied.because("consent_denied", "Consent was refused.")));
    }
    let (account, client, request) = (run.account()?.account_key(), &run.client, run.request());
    let earlier = standing::consent(run.table(), &account, client).await?;
    let is_agreed = |api: &&String| {
        request.apis(&run.client).contains(api)
            || earlier.as_ref().is_some_and(|it| it.reaches(client, api))
    };
    let consent = Consent {
        client: client.id.clone(),
        client_stamp: client.stamp.clone(),
        scopes: request.scopes_for_consent().with(earlier.iter().flat_map(|it| it.scopes.iter())),
        audiences: Some(client.targets().filter(is_agreed).cloned().collect()),
        given_at: run.provider.now(),
        account,
    };
    client_expiry::renew(run.provider, client).await?;
    run.writes.push(Write::put(&consent)?);
    run.flow.progress.consented = true;
    Ok(Exit::Done)
}

/// What can be known of a client that chose its own name: who publishes it, and where answers go.
fn about_stranger(run: &Run<'_>) -> Vec<Widget> {
    let (client, request) = (&run.client, run.request());
    if !client.is_unchecked() {
        return Vec::new();
    }
    let uri = request.callback.redirect_uri();
    let unverified = match request.device {
        // Its callback is our own page, which would seem to vouch for it.
        Some(_) => Text::new("Nobody has checked this app or its name."),
        None => Text::new("Nobody has checked this app or its name. It is at {address}.")
            .with("address", uri.origin().unwrap_or_else(|| uri.to_string())),
    };
    let mut widgets = vec![Widget::paragraph("unverified", unverified)];
    if let Some(publisher) = &client.publisher {
        let text = Text::new("Its name comes from {host}.").with("host", &publisher.host);
        widgets.push(Widget::paragraph("publisher", text));
        // Any program on the device can use a publisher's id with such a URI.
        if request.device.is_none() && uri.is_on_device() {
            let text = "It runs on this device, where any program can use that name. Go on only if you began this yourself.";
            widgets.push(Widget::paragraph("local", text));
        }
    }
    widgets
}

fn describe(scope: &str) -> Text {
    match scope {
        OPENID => "Know who you are".into(),
        "profile" => "See your name and profile".into(),
        "email" => "See your e-mail address".into(),
        "address" => "See your postal address".into(),
        "phone" => "See your phone number".into(),
        ROLES => "See your roles and permissions".into(),
        GROUPS => "See which organizations you are in".into(),
        ORGANIZATION => "Manage the organizations that you administer".into(),
        OFFLINE | OFFLINE_ACCESS => "Keep its access after you sign out".into(),
        other => Text::new("Use the permission {scope}").with("scope", other),
    }
}
