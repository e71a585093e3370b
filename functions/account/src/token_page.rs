//! What the pages that a mailed link opens have in common.

use postern_domain::base::error::Error;
use postern_domain::base::failure::Failure;
use postern_domain::base::params::with_query;
use postern_domain::base::secret::Secret;
use postern_domain::base::text::Text;
use postern_domain::model::settings::Settings;
use postern_domain::sign_in::journey::screen::Screen;
use postern_domain::sign_in::journey::{Fields, Problem};
use postern_http::{Request, Response};
use postern_pages::{Page, ScreenPage};

/// A form that posts back to `path` with the link's token.
pub fn respond(
    request: &Request,
    settings: &Settings,
    screen: &Screen,
    path: &str,
    token: &Secret,
    problem: Option<Problem>,
) -> Response {
    let action = &with_query(path, [("token", token.expose())]);
    let page = ScreenPage {
        screen,
        action,
        csrf: "",
        problem: problem.as_ref(),
        notice: None,
        fields: &Fields::default(),
    };
    page.redirect_or_respond(request, settings, |response| {
        problem.iter().fold(response, |response, it| response.because(it.cause))
    })
}

/// What the form can say of `failure`. A refusal is about the field `at`; without one, it ends the page.
pub fn problem(failure: Failure, at: Option<&str>) -> Result<Problem, Error> {
    match (failure, at) {
        (Failure::Field { field, message, .. }, _) => Ok(Problem {
            widget: Some(field.to_owned()),
            ..Problem::general("password_weak", Text::verbatim(message))
        }),
        (Failure::Other(Error::Refused(refusal)), Some(field)) => {
            Ok(Problem { widget: Some(field.to_owned()), ..refusal.into() })
        }
        (Failure::Other(error), _) => Err(error),
    }
}

/// A sentence, and the way to sign in.
pub fn onward(settings: &Settings, title: &str, text: &str, url: &str) -> Response {
    postern_pages::message_with_link(&Page::of(settings, title), &[text], "Sign in", url)
}
