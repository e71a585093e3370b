//! Making an account: an address, the code mailed to it, a password.

use serde::{Deserialize, Serialize};

use super::{Exit, Stop, Submission, prompts};
use crate::accounts::ProvenAddress;
use crate::accounts::registration::Registration;
use crate::base::identifier::{Email, Identifier};
use crate::base::text::Text;
use crate::model::authentication::Method;
use crate::sign_in::journey::Run;
use crate::sign_in::journey::screen::{Input, PASSCODE, RESEND, RESET, Screen, Widget};

const EMAIL: &str = "email";

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Stage {
    Address,
    Code(Email),
    Password(ProvenAddress),
}

pub fn start() -> super::Stage {
    super::Stage::Registration(Stage::Address)
}

pub fn screen(run: &Run<'_>, stage: &Stage) -> Screen {
    match stage {
        Stage::Address => {
            let input = Input {
                id: EMAIL.into(),
                label: "E-mail address".into(),
                value: run.request().login_hint.clone().filter(|hint| hint.contains('@')),
                autocomplete: "email",
                inputmode: "email",
                required: true,
                max_length: Identifier::MAX_LENGTH,
            };
            let purpose = prompts::purpose(run);
            let widgets = [
                Widget::paragraph("purpose", purpose),
                Widget::Input(input),
                Widget::primary("Continue"),
            ];
            let mut screen = Screen::with_form("registration", "Create an account", widgets);
            screen.forms.extend(super::upstream::buttons(run));
            screen.form(
                RESET,
                [
                    Widget::paragraph("have-an-account", "Have one already?"),
                    Widget::link("Sign in"),
                ],
            )
        }
        Stage::Code(email) => prompts::mailed_code_screen(
            "mfaEnrollChallenge",
            "We have written to this address. Enter the six-digit code from that mail.",
            email.as_str(),
        ),
        Stage::Password(address) => Screen::new_password(
            run.settings(),
            "passwordEnroll",
            "Choose a password",
            "Create account",
        )
        .reset_form(address.email().as_str()),
    }
}

pub async fn submit(run: &mut Run<'_>, stage: Stage, sent: &Submission<'_>) -> Result<Exit, Stop> {
    if let Some(upstream) = super::upstream::routed(run, sent).await? {
        return super::upstream::route(run, &upstream, sent).await;
    }
    let registration = Registration::new(
        run.table(),
        run.settings(),
        Some(&run.client),
        run.caller,
        run.flow.digest.as_str(),
    );
    let (registration, mailer) = (registration.map_err(Stop::refused)?, &*sent.services.mailer);
    let next = match stage {
        Stage::Address => {
            let email = Email::parse(sent.fields.text(EMAIL).unwrap_or_default());
            let email = email.map_err(|invalid| {
                Stop::at(EMAIL, "address_malformed", Text::new(invalid.sentence()))
            })?;
            prompts::sent_or_on_its_way(registration.send_code(mailer, &email).await)?;
            Stage::Code(email)
        }
        Stage::Code(email) if sent.form == RESEND => {
            registration.send_code(mailer, &email).await.map_err(Stop::refused)?;
            Stage::Code(email)
        }
        Stage::Code(email) => {
            let proven = registration.check_code(&email, &prompts::code(sent.fields)?).await;
            Stage::Password(proven.map_err(|error| Stop::refused_at(PASSCODE, error))?)
        }
        Stage::Password(address) => {
            let password = prompts::new_password(run, sent.fields, &[address.email().as_str()])?;
            let account = registration.create(&address, &password).await.map_err(Stop::refused)?;
            run.authenticate(account, Method::Password);
            run.flow.progress.registered = true;
            return Ok(Exit::Done);
        }
    };
    Ok(Exit::Stay(super::Stage::Registration(next)))
}
