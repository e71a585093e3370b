//! Who is signing in. Everyone gets the same answer, known or not.

use futures_util::try_join;

use super::{Exit, Stop, Submission, prompts, registration, upstream};
use crate::accounts::claimant::Claimant;
use crate::accounts::registration::is_open;
use crate::base::identifier::Identifier;
use crate::base::text::Text;
use crate::model::access::check_access;
use crate::model::authentication::Method;
use crate::sign_in::journey::screen::{Input, PASSKEY, Purpose, Screen, Style, Widget};
use crate::sign_in::journey::{Run, expired};

const REGISTER: &str = "additionalActions/registration";

pub fn screen(run: &Run<'_>) -> Screen {
    let purpose = match &run.flow.progress.identity {
        Some(it) => Text::new("To connect {name}, show once that your account here is yours.")
            .with("name", &it.upstream_name),
        None => prompts::purpose(run),
    };
    let input = Input {
        id: "identifier".into(),
        label: "E-mail address or username".into(),
        value: run.request().login_hint.clone(),
        autocomplete: "username",
        inputmode: "email",
        required: true,
        max_length: Identifier::MAX_LENGTH,
    };
    let mut screen = Screen::new("identification", "Sign in").form(
        "identifier",
        [Widget::paragraph("purpose", purpose), Widget::Input(input), Widget::primary("Continue")],
    );
    if let Some(ceremony) = run.ceremony().filter(|_| run.door.draws_passkeys()) {
        let (label, options) = ("Sign in with a passkey".into(), ceremony.assertion_options());
        screen = screen.form(
            PASSKEY,
            [Widget::Passkey { purpose: Purpose::SignIn, label, style: Style::Secondary, options }],
        );
    }
    screen.forms.extend(upstream::buttons(run));
    if is_open(run.settings(), Some(&run.client)) {
        screen = screen.form(
            REGISTER,
            [
                Widget::paragraph("dont-have-an-account", "New here?"),
                Widget::link("Create an account"),
            ],
        );
    }
    screen
}

pub async fn submit(run: &mut Run<'_>, sent: &Submission<'_>) -> Result<Exit, Stop> {
    match sent.form {
        REGISTER => return Ok(Exit::Stay(registration::start())),
        PASSKEY => {
            let (ceremony, response) = (
                run.ceremony().ok_or_else(expired)?,
                sent.fields.object(PASSKEY).map_err(Stop::refused)?,
            );
            let account = ceremony
                .verify(run.table(), &*sent.services.webauthn, None, &response)
                .await
                .map_err(Stop::refused)?;
            run.lifecycle().identified(None, Some(&account)).await.map_err(Stop::refused)?;
            check_access(&account, Some(&run.client)).map_err(Stop::refused)?;
            run.check_may_do_without_connection(&account).await.map_err(Stop::refused)?;
            run.authenticate(account, Method::Passkey);
        }
        _ => {
            let identifier =
                sent.fields.text("identifier").and_then(Identifier::parse).ok_or_else(|| {
                    Stop::at(
                        "identifier",
                        "identifier_malformed",
                        "Enter your e-mail address or username.",
                    )
                })?;
            // Together, so that connections cost a password sign-in no round trip.
            let (routed, claimant) = try_join!(
                upstream::routed(run, sent),
                Claimant::identify(run.table(), identifier)
            )?;
            return match routed {
                Some(upstream) => upstream::route(run, &upstream, sent).await,
                None => go_on_as(run, claimant).await,
            };
        }
    }
    Ok(Exit::Done)
}

/// For someone who has typed an e-mail address, and turned down its connection.
pub async fn identify_as_hinted(run: &mut Run<'_>) -> Result<Exit, Stop> {
    let hinted = run.request().login_hint.as_deref().and_then(Identifier::parse);
    let claimant = Claimant::identify(run.table(), hinted.ok_or_else(expired)?).await?;
    go_on_as(run, claimant).await
}

async fn go_on_as(run: &mut Run<'_>, claimant: Claimant) -> Result<Exit, Stop> {
    let claimant = run.lifecycle().claimed(claimant).await;
    run.flow.progress.claimant =
        Some(claimant.map_err(|error| Stop::refused_at("identifier", error))?);
    Ok(Exit::Done)
}
