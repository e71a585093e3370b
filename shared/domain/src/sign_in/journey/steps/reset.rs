//! A forgotten password: a mailed code, the second factor if there is one, a new password.

use serde::{Deserialize, Serialize};

use super::{Exit, Stop, Submission, prompts, second_factor};
use crate::accounts::password_reset::Reset;
use crate::accounts::{ProvenAddress, Recovery};
use crate::base::error::ProtocolError;
use crate::model::authentication::Method;
use crate::model::second_factor::Need;
use crate::sign_in::journey::screen::{PASSCODE, RESEND, Screen, Widget};
use crate::sign_in::journey::{Run, expired};

/// The address in the later ones is that which the code has proved.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Stage {
    Confirm,
    Code,
    SecondFactor(ProvenAddress, second_factor::Stage),
    Password(ProvenAddress),
}

pub fn screen(run: &Run<'_>, stage: &Stage) -> Result<Screen, ProtocolError> {
    let identity = run.flow.progress.claimant.as_ref().ok_or_else(expired)?.identifier.as_str();
    Ok(match stage {
        Stage::Confirm => {
            let text = "We will mail you a code, with which you can choose a new password.";
            let widgets = [Widget::paragraph("purpose", text), Widget::primary("Send the code")];
            Screen::with_form("forgottenPasswordEmail", "Reset your password", widgets)
                .reset_form(identity)
        }
        Stage::Code => prompts::mailed_code_screen(
            "mfaPasscode",
            "If there is such an account, we have mailed it a six-digit code.",
            identity,
        ),
        Stage::SecondFactor(_, stage) => second_factor::screen(run, *stage)?,
        Stage::Password(_) => Screen::new_password(
            run.settings(),
            "passwordReset",
            "Choose a new password",
            "Save and sign in",
        )
        .reset_form(identity),
    })
}

pub async fn submit(run: &mut Run<'_>, stage: Stage, sent: &Submission<'_>) -> Result<Exit, Stop> {
    let (table, caller, mailer) = (run.table(), run.caller, &*sent.services.mailer);
    let claimant = run.flow.progress.claimant.clone().ok_or_else(expired)?;
    let (scope, brand) = (run.flow.digest.as_str(), run.settings().name.as_str());
    let after = |email: ProvenAddress, factor: Option<second_factor::Stage>| match factor {
        Some(stage) => Stage::SecondFactor(email, stage),
        None => Stage::Password(email),
    };
    let next = match stage {
        Stage::Code if sent.form != RESEND => {
            let code = prompts::code(sent.fields)?;
            let proven =
                Reset::load(table, caller, &claimant).await?.redeem_code(scope, &code).await;
            let (account, email) = proven.map_err(|error| Stop::refused_at(PASSCODE, error))?;
            run.check_may_do_without_connection(&account).await.map_err(Stop::refused)?;
            let needs_factor = Recovery::needs_second_factor(&account, &email);
            run.authenticate(account, Method::MailedCode);
            after(
                email,
                if needs_factor { second_factor::start(run, Need::SecondFactor)? } else { None },
            )
        }
        Stage::Confirm | Stage::Code => {
            let reset = Reset::load(table, caller, &claimant).await?;
            let result = reset.send_code(mailer, brand, scope).await;
            match sent.form {
                RESEND => result.map_err(Stop::refused)?,
                _ => prompts::sent_or_on_its_way(result)?,
            }
            Stage::Code
        }
        Stage::SecondFactor(email, stage) => {
            after(email, second_factor::submit(run, stage, sent).await?)
        }
        Stage::Password(email) => {
            let password = prompts::new_password(run, sent.fields, &run.account()?.names())?;
            let recovery = Recovery::new(run.owner()?, &email).map_err(Stop::refused)?;
            let reset =
                run.accounts(sent.services).reset_password(&recovery, &password, caller).await;
            let account = reset.map_err(Stop::refused)?;
            // This is the one sign-in that outlives the reset.
            run.flow
                .progress
                .authentication
                .iter_mut()
                .for_each(|it| it.stamp.clone_from(&account.stamp));
            run.account = Some(account);
            return Ok(Exit::Done);
        }
    };
    Ok(Exit::Stay(super::Stage::Reset(next)))
}
