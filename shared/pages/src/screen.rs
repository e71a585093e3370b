//! A journey's screen as HTML forms.

use askama::Template;
use askama::filters::{Html, escape};
use postern_domain::base::secret::Secret;
use postern_domain::base::text::Text;
use postern_domain::model::settings::Settings;
use postern_domain::sign_in::journey::screen::PASSCODE;
use postern_domain::sign_in::journey::screen::{
    self, Checkbox, Choice, Form, Input, Screen, Style, Widget,
};
use postern_domain::sign_in::journey::{Fields, Problem};
use postern_http::{Request, Response};

use crate::{Mistake, Page};

#[derive(Template)]
#[template(path = "screen.html")]
pub struct ScreenPage<'a> {
    pub screen: &'a Screen,
    pub action: &'a str,
    pub csrf: &'a str,
    pub problem: Option<&'a Problem>,
    pub notice: Option<&'a str>,
    /// What was just submitted, so that nobody types it twice.
    pub fields: &'a Fields,
}

impl ScreenPage<'_> {
    pub fn respond(&self, settings: &Settings) -> Response {
        Page::of(settings, &self.screen.title.to_string()).respond(self)
    }

    /// For a form that posts back to its own page. `mark` says of a page that answers by itself
    /// that it is a refusal.
    pub fn redirect_or_respond(
        &self,
        request: &Request,
        settings: &Settings,
        mark: impl FnOnce(Response) -> Response,
    ) -> Response {
        let redirect = self.redirect_with_problem(request, settings);
        redirect.unwrap_or_else(|| mark(self.respond_to(request, settings)))
    }

    /// With any problem that [`Self::redirect_with_problem`] has left for it.
    pub fn respond_to(&self, request: &Request, settings: &Settings) -> Response {
        let issuer = settings.issuer_at(request.host());
        let Some(mistake) = Mistake::left_for(request, issuer, self.action) else {
            return self.respond(settings);
        };
        let (text, fields) = (mistake.text(), Fields::from(&mistake.typed()));
        let problem = Problem { widget: mistake.field, ..Problem::general("form_refused", text) };
        let page = ScreenPage { problem: Some(&problem), fields: &fields, ..*self };
        Mistake::shown(issuer, page.respond(settings))
    }

    /// Sends a browser to get this page, problem and all. None if the page itself must answer.
    pub fn redirect_with_problem(
        &self,
        request: &Request,
        settings: &Settings,
    ) -> Option<Response> {
        let problem = self.problem?;
        let is_filled_in_again =
            |it: &&Widget| !matches!(it, Widget::Password { .. } | Widget::Passcode { .. });
        let ids = self.screen.widgets().filter(is_filled_in_again).filter_map(Widget::field_id);
        // A recovery code is typed into a plain input.
        let ids = ids.filter(|id| *id != PASSCODE);
        let typed = ids.flat_map(|id| self.fields.list(id).into_iter().map(move |it| (id, it)));
        let mut mistake = Mistake::at(self.action, &problem.text).keeping(typed);
        mistake.field.clone_from(&problem.widget);
        let redirect =
            mistake.redirect(request, settings.issuer_at(request.host()), self.action)?;
        Some(redirect.because(problem.cause))
    }

    fn class_of_form(&self, form: &Form) -> Option<&'static str> {
        match form.widgets[..] {
            [Widget::Identity(_), ..] => Some("identity"),
            [Widget::Paragraph { .. }, Widget::Submit { style: Style::Link, .. }] => Some("aside"),
            _ => None,
        }
    }

    /// Password managers need it beside a password.
    fn identity(&self) -> Option<&str> {
        self.screen.widgets().find_map(|widget| match widget {
            Widget::Identity(identity) => Some(identity.as_str()),
            _ => None,
        })
    }

    fn field_ids(&self) -> impl Iterator<Item = &str> {
        self.screen.widgets().filter_map(Widget::field_id)
    }

    fn faulty_field(&self) -> Option<&str> {
        let widget = self.problem?.widget.as_deref()?;
        self.field_ids().find(|id| *id == widget)
    }

    fn general_problem(&self) -> Option<&Text> {
        self.problem.filter(|_| self.faulty_field().is_none()).map(|problem| &problem.text)
    }

    fn field_attributes(&self, id: &str) -> String {
        let mut attributes = format!(r#"id="{0}" name="{0}""#, escaped(id));
        if self.faulty_field() == Some(id) {
            attributes.push_str(r#" aria-invalid="true" aria-describedby="problem""#);
        }
        if self.faulty_field().or(self.field_ids().next()) == Some(id) {
            attributes.push_str(" autofocus");
        }
        attributes
    }

    fn problem_at(&self, id: &str) -> String {
        let problem = self.problem.filter(|_| self.faulty_field() == Some(id));
        let show = |it: &Problem| {
            format!(r#"<p class="error" id="problem" role="alert">{}</p>"#, escaped(&it.text))
        };
        problem.map(show).unwrap_or_default()
    }

    fn value_of<'a>(&'a self, input: &'a Input) -> &'a str {
        self.fields.text(&input.id).or(input.value.as_deref()).unwrap_or_default()
    }

    fn is_chosen(&self, choice: &Choice, value: &str) -> bool {
        let sent = self.fields.list(&choice.id);
        sent.contains(&value) || (sent.is_empty() && choice.value.as_deref() == Some(value))
    }

    fn is_checked(&self, checkbox: &Checkbox) -> bool {
        if self.problem.is_some() { self.fields.is_checked(&checkbox.id) } else { checkbox.checked }
    }

    fn qr_code(&self, content: &Secret) -> Option<String> {
        screen::qr_code(content)
    }

    fn in_groups(&self, secret: &Secret) -> String {
        let letters: Vec<char> = secret.expose().chars().collect();
        letters.chunks(4).map(String::from_iter).collect::<Vec<_>>().join(" ")
    }

    fn is_main(&self, style: &Style) -> bool {
        *style == Style::Primary
    }

    fn class_of(&self, style: &Style) -> &'static str {
        match style {
            Style::Primary => "primary",
            Style::Secondary => "secondary",
            Style::Link => "link",
        }
    }
}

pub fn escaped(text: impl std::fmt::Display) -> String {
    let Ok(escaped) = escape(text, Html);
    escaped.to_string()
}
