//! Choosing which of one's organizations to sign in to.

use super::{Exit, Stop};
use crate::base::error::{Error, ProtocolError};
use crate::base::text::Text;
use crate::model::organization::{Organization, Route};
use crate::sign_in::journey::screen::{Choice, Screen, Widget};
use crate::sign_in::journey::{Fields, Run};

const SCREEN: &str = "organizationSelection";
const FIELD: &str = "organization";

pub fn is_needed(run: &Run<'_>) -> Result<bool, ProtocolError> {
    let (choices, requested) = (choices(run)?, run.request().organization.as_ref());
    let is_chosen = requested.is_some_and(|route| choices.contains(&route));
    Ok(run.client.organization_picker && choices.len() > 1 && !is_chosen)
}

pub async fn screen(run: &Run<'_>) -> Result<Screen, Error> {
    let names = Organization::names(run.table(), &choices(run)?).await?;
    let options = names.into_iter().map(|(route, name)| (route.to_string(), Text::verbatim(name)));
    let choice = Choice {
        id: FIELD.to_owned(),
        label: "Organization".into(),
        options: options.collect(),
        value: None,
        multiple: false,
        required: true,
    };
    let widgets = [Widget::Choice(choice), Widget::primary("Continue")];
    Ok(Screen::with_form(SCREEN, "Choose an organization", widgets)
        .reset_form(run.account()?.label()))
}

pub fn submit(run: &mut Run<'_>, sent: &Fields) -> Result<Exit, Stop> {
    let (chosen, choices) = (sent.text(FIELD).and_then(|it| Route::parse(it).ok()), choices(run)?);
    let Some(chosen) = chosen.filter(|route| choices.contains(&route)) else {
        return Err(Stop::at(FIELD, "organization_not_offered", "Choose one of these."));
    };
    // It is the last step, so no other account can come to sign in under this choice.
    run.flow.request.organization = Some(chosen);
    Ok(Exit::Done)
}

fn choices<'a>(run: &'a Run<'_>) -> Result<Vec<&'a Route>, ProtocolError> {
    Ok(run.account()?.memberships_at(&run.client, run.request().organization.as_ref()))
}
