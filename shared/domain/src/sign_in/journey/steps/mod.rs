//! The steps. Each says whether it is needed, what it shows and what it makes of a form.

mod branch;
mod consent;
mod enrollment;
mod form;
mod identification;
mod organization;
mod password;
mod problem;
mod prompts;
mod registration;
mod reset;
mod second_factor;
mod terms;
mod upstream;
mod verification;

use serde::{Deserialize, Serialize};

pub use self::problem::Problem;
pub(super) use self::problem::Stop;
pub(super) use self::upstream::DEPART;
pub use self::verification::ANSWER;
use super::screen::Screen;
use super::{Fields, Run, Services};
use crate::accounts::registration::is_open;
use crate::base::error::ErrorCode::{
    AccessDenied, ConsentRequired, InteractionRequired, LoginRequired,
};
use crate::base::error::{Error, ProtocolError};
use crate::model::journey::Step;

/// A screen within a step.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Stage {
    Registration(registration::Stage),
    Reset(reset::Stage),
    SecondFactor(second_factor::Stage),
    Enrollment(enrollment::Stage),
    /// With the nonce that its answer must repeat.
    AtVerifier(String),
    Upstream(upstream::Stage),
}

/// What comes of reaching a step.
pub(super) enum Entry {
    Ask(Option<Stage>),
    Pass,
    Jump(usize),
    Deny(ProtocolError),
    /// The sign-in is too old for what this step does.
    SignInAgain,
}

/// What comes of a form that was accepted.
pub(super) enum Exit {
    Done,
    Stay(Stage),
    /// To the step's own first screen.
    Back,
    Deny(ProtocolError),
    /// The sign-in has grown too old for what this step does.
    SignInAgain,
}

pub(super) struct Submission<'a> {
    pub services: &'a Services,
    pub form: &'a str,
    pub fields: &'a Fields,
}

impl Stage {
    /// Whether a browser was sent elsewhere, and may come back with an [`ANSWER`].
    pub fn awaits_answer(&self) -> bool {
        matches!(self, Self::AtVerifier(_))
            || matches!(self, Self::Upstream(stage) if stage.is_away())
    }
}

impl Step {
    /// It reads no credentials, so the authorize function can ask it too.
    pub(super) async fn enter(&self, run: &Run<'_>) -> Result<Entry, Error> {
        let ask_if = |needed: bool| if needed { Entry::Ask(None) } else { Entry::Pass };
        Ok(match self {
            Self::Identification { .. } | Self::Password if run.account.is_some() => Entry::Pass,
            Self::Identification { upstream: Some(id), .. } if !run.flow.restarted => {
                Entry::Ask(upstream::start(run, id).await?)
            }
            Self::Identification { .. }
                if let Some(id) =
                    run.request().upstream.as_ref().filter(|_| !run.flow.restarted) =>
            {
                Entry::Ask(upstream::start(run, id).await?)
            }
            Self::Identification { register, .. } => {
                let wanted = (*register || run.request().prompt.create) && !run.flow.restarted;
                Entry::Ask(
                    (wanted && is_open(run.settings(), Some(&run.client)))
                        .then(registration::start),
                )
            }
            Self::Password => Entry::Ask(None),
            Self::SecondFactor(least) => second_factor::start(run, *least)?
                .map_or(Entry::Pass, |stage| Entry::Ask(Some(Stage::SecondFactor(stage)))),
            Self::Enrollment(least) => enrollment::enter(run, *least)?,
            Self::Consent { required } => ask_if(consent::is_needed(run, *required).await?),
            Self::Organization => ask_if(organization::is_needed(run)?),
            Self::Form(form) => ask_if(form.is_needed(run)?),
            Self::Terms(id, terms) => ask_if(terms.is_needed(run, id)?),
            Self::Verification(id, verification) => ask_if(verification.is_needed(run, id)?),
            Self::Branch(then, branch) => match branch.holds(run).await {
                Ok(true) => Entry::Jump(*then),
                Ok(false) => Entry::Pass,
                Err(Error::Refused(denial)) => Entry::Deny(denial),
                Err(outage) => return Err(outage),
            },
            Self::Deny(message) => {
                Entry::Deny(AccessDenied.because("journey_denied", message.clone()))
            }
        })
    }

    pub(super) async fn screen(&self, run: &Run<'_>, services: &Services) -> Result<Screen, Error> {
        Ok(match (&run.flow.progress.stage, self) {
            (Some(Stage::Registration(stage)), _) => registration::screen(run, stage),
            (Some(Stage::Reset(stage)), _) => reset::screen(run, stage)?,
            (Some(Stage::SecondFactor(stage)), _) => second_factor::screen(run, *stage)?,
            (Some(Stage::Enrollment(stage)), _) => enrollment::screen(run, services, stage).await?,
            (Some(Stage::Upstream(stage)), _) => upstream::screen(run, stage).await?,
            (None, Self::Identification { .. }) => identification::screen(run),
            (None, Self::Password) => password::screen(run)?,
            (None, Self::Consent { .. }) => consent::screen(run)?,
            (None, Self::Organization) => organization::screen(run).await?,
            (None, Self::Form(form)) => form.screen(run)?,
            (None, Self::Terms(id, terms)) => terms.screen(run, id)?,
            (_, Self::Verification(_, verification)) => verification.screen(run)?,
            _ => {
                return Err(super::expired().into());
            }
        })
    }

    pub(super) async fn submit(
        &self,
        run: &mut Run<'_>,
        sent: &Submission<'_>,
    ) -> Result<Exit, Stop> {
        if let Some(stage) = upstream::chosen(sent) {
            return upstream::submit(run, stage, sent).await;
        }
        match (run.flow.progress.stage.clone(), self) {
            (Some(Stage::Registration(stage)), _) => registration::submit(run, stage, sent).await,
            (Some(Stage::Reset(stage)), _) => reset::submit(run, stage, sent).await,
            (Some(Stage::SecondFactor(stage)), _) => {
                let next = second_factor::submit(run, stage, sent).await?;
                Ok(next.map_or(Exit::Done, |stage| Exit::Stay(Stage::SecondFactor(stage))))
            }
            (Some(Stage::Enrollment(stage)), _) => enrollment::submit(run, stage, sent).await,
            (Some(Stage::Upstream(_)), _) if sent.form == upstream::PASSWORD => {
                identification::identify_as_hinted(run).await
            }
            (Some(Stage::Upstream(stage)), _) => upstream::submit(run, stage, sent).await,
            (None, Self::Identification { .. }) => identification::submit(run, sent).await,
            (None, Self::Password) => password::submit(run, sent).await,
            (None, Self::Consent { .. }) => consent::submit(run, sent.form).await,
            (None, Self::Organization) => organization::submit(run, sent.fields),
            (None, Self::Form(form)) => form.submit(run, sent.fields).await,
            (None, Self::Terms(id, terms)) => terms.submit(run, id, sent.fields).await,
            (None, Self::Verification(id, it)) => it.submit(run, id, None, sent).await,
            (Some(Stage::AtVerifier(nonce)), Self::Verification(id, it)) => {
                it.submit(run, id, Some(nonce), sent).await
            }
            _ => Err(super::expired().into()),
        }
    }

    /// The answer to `prompt=none` when this step is in the way (OpenID Connect Core §3.1.2.6).
    pub fn needs_interaction(&self) -> ProtocolError {
        match self {
            Self::Consent { .. } => {
                ConsentRequired.because("consent_required", "Consent has not been given.")
            }
            Self::Identification { .. } | Self::Password => {
                LoginRequired.because("login_required", "The person must sign in.")
            }
            _ => {
                InteractionRequired.because("step_required", "The person must take a further step.")
            }
        }
    }
}
