//! Sending a cell's request with the cell's proof.

use postern_tests::{Agent, Call, HtmlForm, Reply, text};
use scraper::{ElementRef, Html, Selector};
use serde_json::Value;

use super::axes::{Cell, Door, Proof};
use super::person::SignIn;
use super::rules::Need;
use super::stage::{self, NEWCOMER, SQUATTED, Stage};
use super::ways::{self, Facts, Way};
use crate::operating::support::{Cli, Printed};
use crate::tables::copy_of;

pub type Answer = Result<(), Refusal>;

#[derive(Debug)]
pub struct Refusal {
    pub status: Option<u16>,
    pub cause: String,
}

impl Refusal {
    pub fn for_cause(cause: impl Into<String>) -> Self {
        Self { status: None, cause: cause.into() }
    }

    /// An outage or a limit would have stopped the full proof too.
    pub fn is_beside_the_point(&self) -> bool {
        self.status.is_some_and(|status| status == 429 || status >= 500)
    }
}

pub fn answer_of(reply: &Reply) -> Answer {
    let is_sent_to_sign_in = reply.header("location").is_some_and(|it| it.contains("/oauth2/auth"));
    let cause = if is_sent_to_sign_in { "sent to sign in".into() } else { reply.cause() };
    if reply.status < 400 && cause.is_empty() {
        return Ok(());
    }
    Err(Refusal { status: Some(reply.status), cause })
}

impl Stage<'_> {
    pub async fn attempt(&self, cell: Cell) -> Answer {
        let facts = self.facts(cell);
        match ways::of(cell.row.change, cell.row.door, &facts).unwrap() {
            Way::Form { page, verb, values } => {
                let form = whole_form(&self.page(cell.row.door, &page).await, verb);
                let mut values: Vec<_> = values.iter().map(|(name, it)| (&**name, &**it)).collect();
                values.push(("csrf", &self.sign_in(cell).csrf));
                let call = self.sender(cell).submit(&form, &values);
                answer_of(&self.with_token(cell, call).await)
            }
            Way::Route { route, path, body } => {
                let mut call = self.sender(cell).call(route.split_once(' ').unwrap().0, &path);
                if let Some(revision) = self.revision(&path).await {
                    call = call.header("if-match", &revision);
                }
                let call = if body.is_null() { call } else { call.json(&body) };
                answer_of(&self.with_token(cell, call).await)
            }
            Way::Scim { method, body } => {
                let user =
                    if method == "POST" { String::new() } else { format!("/{}", self.scim.user) };
                let call =
                    self.sender(cell).call(method, &format!("/scim/v2/Users{user}")).json(&body);
                let call = match cell.proof {
                    Proof::Full => call.bearer(&self.scim.token),
                    Proof::AnotherOrganization => call.bearer(&self.scim.rivals_token),
                    _ => self.with_token(cell, call),
                };
                answer_of(&call.await)
            }
            Way::Walk | Way::WalkTo(_) => self.walk(cell).await,
            Way::Command(words) => {
                let words: Vec<_> = words.iter().map(String::as_str).collect();
                answer_of_command(Cli::operator_of(self.postern).run(&words).await)
            }
            Way::Declare(line) => {
                let entry = format!("email = '{}', email_verified = true", facts.default.text);
                let accounts = format!("accounts = [{{ {entry}, {line} }}, ");
                let config = stage::config(self.partner).replace("accounts = [", &accounts);
                answer_of_command(Cli::operator_of(self.postern).apply(&config, &[]).await)
            }
            Way::ImportBan => {
                let cli = Cli::operator_of(self.postern);
                let sheet = format!("email,blocked\n{},true\n", facts.default.text);
                std::fs::write(cli.path("accounts.csv"), sheet).unwrap();
                answer_of_command(cli.run(&["import", "accounts.csv", "--update"]).await)
            }
            Way::Import => {
                let cli = Cli::operator_of(self.postern);
                let address =
                    if cell.proof == Proof::Full { NEWCOMER } else { &facts.default.text };
                let sheet = format!("email,password\n{address},{}\n", stage::NEW_PASSWORD);
                std::fs::write(cli.path("accounts.csv"), sheet).unwrap();
                answer_of_command(cli.run(&["import", "accounts.csv"]).await)
            }
        }
    }

    /// The one that the cell's sender has, whether or not it shows it.
    pub fn sign_in(&self, cell: Cell) -> &SignIn {
        let entitled = self.entitled(cell.row.door);
        match cell.proof {
            Proof::AnotherAccount => &self.administrator.full,
            Proof::Customer => &self.owner.full,
            Proof::AnotherOrganization => &self.rival.full,
            Proof::PasswordAlone | Proof::AnotherAccountsFactor => &entitled.by_password,
            Proof::Nothing
            | Proof::OfAnotherDoor
            | Proof::MailboxAlone
            | Proof::UnverifiedAddress
            | Proof::OAuthToken
            | Proof::Service
            | Proof::OldSignIn
            | Proof::ScreenLeftOpen
            | Proof::Full => &entitled.full,
        }
    }

    /// With the session's cookie, if that is what the cell shows.
    pub fn sender(&self, cell: Cell) -> Agent {
        let shows_cookie = match cell.proof {
            Proof::Nothing => false,
            Proof::OfAnotherDoor => cell.row.door.takes_a_bearer_token(),
            _ => !cell.row.door.takes_a_bearer_token(),
        };
        copy_of(if shows_cookie { &self.sign_in(cell).browser } else { &self.postern.app })
    }

    /// A page as the one who is entitled sees it. A weaker proof may not be shown its forms.
    pub async fn page(&self, door: Door, path: &str) -> Reply {
        self.remembered(path, self.entitled(door).full.browser.get(path)).await
    }

    pub fn app_code(&self, proof: Proof) -> String {
        match proof {
            Proof::AnotherAccountsFactor => self.administrator.app.code_at(self.postern.now()),
            _ => self.owner.app.code_at(self.postern.now()),
        }
    }

    fn facts(&self, cell: Cell) -> Facts {
        let mut facts = self.target(cell.row).facts.clone();
        facts.admin_client.clone_from(&self.admin_client);
        facts.invitation.clone_from(&self.invitation);
        facts.app_code = match (cell.proof, cell.row.need()) {
            (Proof::PasswordAlone, Need::AppCode) => self.owner.app.wrong_code(self.postern),
            (proof, _) => self.app_code(proof),
        };
        if cell.proof == Proof::UnverifiedAddress {
            facts.default.text = SQUATTED.to_owned();
        }
        facts
    }

    fn with_token(&self, cell: Cell, call: Call) -> Call {
        let takes_one = cell.row.door.takes_a_bearer_token();
        match cell.proof {
            Proof::Nothing => call,
            Proof::OAuthToken => call.bearer(&self.entitled(cell.row.door).access_token),
            Proof::Service => call.bearer(&self.service_token),
            proof if takes_one == (proof == Proof::OfAnotherDoor) => call,
            _ => call.bearer(&self.sign_in(cell).api_token),
        }
    }

    /// That of the account, client or settings that `path` is about.
    async fn revision(&self, path: &str) -> Option<String> {
        let record = match path.split('/').skip(1).collect::<Vec<_>>()[..] {
            ["admin", "api", "settings"]
            | ["organizations", "api", "connection?organization=globex", "ops"] => path.to_owned(),
            ["admin", "api", kind @ ("accounts" | "clients" | "connections"), id, ..] => {
                format!("/admin/api/{kind}/{id}")
            }
            _ => return None,
        };
        let route = format!("GET {record}");
        let read = self.root.call(&route, Value::Null);
        Some(text(&self.remembered(&record, read).await.ok()["revision"]).to_owned())
    }

    async fn remembered(&self, path: &str, read: impl IntoFuture<Output = Reply>) -> Reply {
        if let Some(reply) = self.seen.borrow().get(path) {
            return reply.clone();
        }
        let reply = read.await;
        self.seen.borrow_mut().insert(path.to_owned(), reply.clone());
        reply
    }
}

fn answer_of_command(printed: Printed) -> Answer {
    if printed.succeeded { Ok(()) } else { Err(Refusal::for_cause(printed.stderr)) }
}

/// With its lists and text areas too, which a form that saves a whole record must send back.
fn whole_form(page: &Reply, verb: &str) -> HtmlForm {
    let mut forms = page.forms();
    let at = forms.iter().position(|form| form.value("do") == Some(verb));
    let at = at.unwrap_or_else(|| panic!("no form {verb}: {}", page.summary()));
    let [form, controls, selected, options] =
        ["form", "select, textarea", "[selected]", "option"].map(|it| Selector::parse(it).unwrap());
    let field = |control: ElementRef<'_>| {
        let option = control.select(&selected).chain(control.select(&options)).next();
        let value = option.and_then(|it| it.attr("value")).map(str::to_owned);
        (
            control.attr("name").unwrap().to_owned(),
            value.unwrap_or_else(|| control.text().collect()),
        )
    };
    let html = Html::parse_document(&page.body);
    forms[at].fields.extend(html.select(&form).nth(at).unwrap().select(&controls).map(field));
    forms.swap_remove(at)
}
