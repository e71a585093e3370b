//! The password of the account that was named.

use super::{Exit, Stage, Stop, Submission, reset};
use crate::accounts::claimant;
use crate::base::error::{Error, ProtocolError};
use crate::model::authentication::Method;
use crate::model::password::Password;
use crate::sign_in::journey::screen::{Screen, Widget};
use crate::sign_in::journey::{Run, expired};
use crate::sign_in::password_check::prove_password;

const FORGOTTEN: &str = "additionalActions/forgottenPassword";

pub fn screen(run: &Run<'_>) -> Result<Screen, ProtocolError> {
    let claimant = run.flow.progress.claimant.as_ref().ok_or_else(expired)?;
    let password = Widget::Password { id: "password", label: "Password".into(), min_length: None };
    Ok(Screen::new("password", "Enter your password")
        .form("password", [password, Widget::primary("Sign in")])
        .form(FORGOTTEN, [Widget::link("Forgot your password?")])
        .reset_form(claimant.identifier.as_str()))
}

pub async fn submit(run: &mut Run<'_>, sent: &Submission<'_>) -> Result<Exit, Stop> {
    if sent.form == FORGOTTEN {
        return Ok(Exit::Stay(Stage::Reset(reset::Stage::Confirm)));
    }
    let claimant = run.flow.progress.claimant.as_ref().ok_or_else(expired)?;
    let typed = sent.fields.text("password");
    let typed =
        typed.ok_or_else(|| Stop::at("password", "password_missing", "Enter your password."))?;
    let password = Password::parse(typed).map_err(|_| wrong("password_too_long"))?;
    match prove_password(&run.lifecycle(), claimant, &password).await {
        Ok(account) => {
            run.check_may_do_without_connection(&account).await.map_err(Stop::refused)?;
            run.authenticate(account, Method::Password);
        }
        Err(Error::Refused(error)) if claimant::is_wrong_credentials(&error) => {
            return Err(wrong(error.cause));
        }
        Err(error) => return Err(Stop::refused_at("password", error)),
    }
    Ok(Exit::Done)
}

fn wrong(cause: &'static str) -> Stop {
    Stop::at("password", cause, "That password does not match. Check it, and the name above.")
}
