//! The changes that take several requests. Each goes on as far as the provider lets it, and posts
//! the form that it is after even where another one is on the screen.

use postern_tests::{Flow, PASSWORD, Pairs, Passkey, other_than, text};
use serde_json::{Value, json};

use super::attempt::{Answer, Refusal, answer_of};
use super::axes::{Cell, Change, Door, Factor, Proof};
use super::stage::{NEW_PASSWORD, NEWCOMER, OLD_PASSWORD, Stage, UNMIGRATED};
use crate::tables::resume;
use crate::upstream::BUTTON;

pub const ENROL: Pairs<'_> = &[("prompt", "enroll")];

pub fn client_of(door: Door) -> &'static str {
    if door == Door::JourneyApi { "native" } else { "spa" }
}

impl<'a> Stage<'a> {
    pub async fn walk(&self, cell: Cell) -> Answer {
        match (cell.row.change, cell.row.door) {
            (Change::Create, Door::AccountApi) => self.register_by_api(cell.proof).await,
            (Change::Create, _) => self.register(cell).await,
            (Change::Profile, _) => self.fill_in_a_form(cell).await,
            (Change::ResetPassword, Door::AccountApi | Door::ResetPage) => {
                self.reset_by_link(cell).await
            }
            (Change::ResetPassword, _) => self.reset(cell).await,
            (Change::MigratePassword, _) => self.migrate(cell).await,
            (Change::AddApp | Change::AddPasskey, _) => self.enrol(cell).await,
            (Change::Connect, _) => self.connect(cell).await,
            (Change::RolesOfGroups, _) => self.arrive_in_a_group(cell.proof).await,
            _ => panic!("{cell:?} has no walk"),
        }
    }

    async fn register_by_api(&self, proof: Proof) -> Answer {
        let postern = self.postern;
        postern.auth("register/start", json!({ "email": NEWCOMER })).await.ok();
        let code = json!({ "email": NEWCOMER, "code": postern.mailed_code(NEWCOMER) });
        // Apart from the other requests, as the proof comes as a cookie too.
        let proved = postern.browser().post("/auth/register/verify").json(&code).await.ok();
        let (email, token) = match proof {
            Proof::Full => (NEWCOMER, text(&proved["registration_token"])),
            Proof::AnotherAccount => ("else@example.com", text(&proved["registration_token"])),
            _ => (NEWCOMER, "made-up"),
        };
        let body = json!({ "email": email, "password": NEW_PASSWORD, "registration_token": token });
        answer_of(&postern.browser().post("/auth/register/password").json(&body).await)
    }

    async fn register(&self, cell: Cell) -> Answer {
        let mut flow = self.postern.begin(client_of(cell.row.door), &[("prompt", "create")]).await;
        flow.submit("registration", json!({ "email": NEWCOMER })).await;
        self.show_mailbox(&mut flow, cell.proof, &self.postern.mailed_code(NEWCOMER)).await;
        post(&mut flow, "passwordEnroll", json!({ "password": NEW_PASSWORD })).await
    }

    async fn fill_in_a_form(&self, cell: Cell) -> Answer {
        let client = format!("{}-with-form", client_of(cell.row.door));
        let mut flow = self.postern.begin_in(&self.sender(cell), &client, &[]).await;
        post(&mut flow, "progressiveProfiling", json!({ "nickname": "Other" })).await
    }

    async fn reset_by_link(&self, cell: Cell) -> Answer {
        let (page, mailed) = self.reset_link.split_once("?token=").unwrap();
        let token = if cell.proof == Proof::Nothing { "made-up" } else { mailed };
        let has_code = cell.factor == Factor::App && cell.proof != Proof::MailboxAlone;
        let code = has_code.then(|| self.app_code(cell.proof));
        let call = if cell.row.door == Door::ResetPage {
            let mut fields = vec![("password", NEW_PASSWORD)];
            fields.extend(code.as_deref().map(|code| ("passcode", code)));
            self.postern.app.post(page).query(&[("token", token)]).form(&fields)
        } else {
            let mut body = json!({ "token": token, "password": NEW_PASSWORD });
            code.into_iter().for_each(|code| body["code"] = code.into());
            self.postern.auth("password/reset", body)
        };
        answer_of(&call.await)
    }

    async fn reset(&self, cell: Cell) -> Answer {
        let mut flow = self.past_the_mailbox(cell).await;
        self.show_factor(&mut flow, cell.proof).await;
        post(&mut flow, "passwordReset", json!({ "password": NEW_PASSWORD })).await
    }

    async fn migrate(&self, cell: Cell) -> Answer {
        let postern = self.postern;
        let (name, password) = match cell.proof {
            Proof::Full => (UNMIGRATED, OLD_PASSWORD),
            Proof::AnotherAccount => (self.owner.facts.default.text.as_str(), OLD_PASSWORD),
            _ => (UNMIGRATED, "made-up"),
        };
        let call = match cell.row.door {
            Door::AccountApi => postern.api_login(name, password),
            Door::SimplifiedToken => {
                postern.simple_token("portal", json!({ "identifier": name, "password": password }))
            }
            Door::SimplifiedCookie => {
                postern.simple_begin("portal", &[]).await.simple_authenticate(name, password)
            }
            door => {
                let mut flow = postern.begin(client_of(door), &[]).await;
                flow.submit("identifier", json!({ "identifier": name })).await;
                flow.call("password", &json!({ "password": password }))
            }
        };
        answer_of(&call.await)
    }

    async fn enrol(&self, cell: Cell) -> Answer {
        let Cell { row, proof, .. } = cell;
        let mut flow = match proof {
            Proof::ScreenLeftOpen => resume(&self.enrolments[&row]),
            Proof::MailboxAlone => self.past_the_mailbox(cell).await,
            _ => self.postern.begin_in(&self.sender(cell), client_of(row.door), ENROL).await,
        };
        if proof != Proof::ScreenLeftOpen {
            self.show_factor(&mut flow, proof).await;
            post(&mut flow, "mfaEnrollStart", Self::choice_of(row.change)).await?;
        }
        if row.change == Change::AddApp {
            let code = flow.scan().code_at(self.postern.now());
            return post(&mut flow, "mfaEnrollChallenge", json!({ "passcode": code })).await;
        }
        let made = Passkey::at(self.postern.dev.issuer.origin()).create(&flow.passkey_options());
        post(&mut flow, "passkeyEnroll", json!({ "passkey": made })).await
    }

    async fn connect(&self, cell: Cell) -> Answer {
        let mut flow =
            self.postern.begin_in(&self.sender(cell), "spa", &[("prompt", "login")]).await;
        flow.press(BUTTON).await;
        // The upstream names the owner's address, which must not be enough.
        let (address, now) = (&self.owner.facts.default.text, self.postern.now());
        let claims = json!({ "sub": "new", "email": address, "auth_time": now });
        self.partner.send_back(&mut flow, claims).await;
        let person = match cell.proof {
            Proof::Nothing | Proof::OldSignIn => None,
            Proof::AnotherAccount => Some(&self.administrator),
            _ => Some(&self.owner),
        };
        if let Some(person) = person {
            flow.enter(&person.facts.default.text, PASSWORD).await;
            self.show_factor(&mut flow, cell.proof).await;
        }
        match flow.form() {
            owed if owed.is_empty() => Ok(()),
            owed => Err(Refusal::for_cause(format!("asked for {owed}"))),
        }
    }

    async fn arrive_in_a_group(&self, proof: Proof) -> Answer {
        let mut claims = json!({ "sub": "owner", "groups": ["staff"] });
        match proof {
            Proof::Full => {}
            Proof::AnotherAccount => claims["sub"] = "administrator".into(),
            _ => claims["nonce"] = "made-up".into(),
        }
        answer_of(&self.partner.visit(self.postern, claims).await.page)
    }

    async fn past_the_mailbox(&self, cell: Cell) -> Flow<'a> {
        let reset = &self.resets[&cell.row.door];
        let mut flow = resume(&reset.flow);
        self.show_mailbox(&mut flow, cell.proof, &reset.code).await;
        flow
    }

    /// A refusal leaves the flow at this screen, where the next form then meets it.
    async fn show_mailbox(&self, flow: &mut Flow<'_>, proof: Proof, mailed: &str) {
        let code = match proof {
            Proof::Nothing => other_than(mailed),
            Proof::AnotherAccount => self.administrator.facts.mailed_code.clone(),
            _ => mailed.to_owned(),
        };
        let form = flow.form();
        post(flow, &form, json!({ "passcode": code })).await.ok();
    }

    /// Likewise, if the screen asks for a factor and the proof has one to show.
    async fn show_factor(&self, flow: &mut Flow<'_>, proof: Proof) {
        let person = match proof {
            Proof::Full => &self.owner,
            Proof::AnotherAccount | Proof::AnotherAccountsFactor => &self.administrator,
            _ => return,
        };
        let form = flow.form();
        let values = match (form.as_str(), &person.passkey) {
            ("mfaPasscode", _) => json!({ "passcode": person.app.code_at(self.postern.now()) }),
            ("mfaWebAuthnAssertion", Some(passkey)) => {
                json!({ "passkey": passkey.get(&flow.passkey_options()) })
            }
            _ => return,
        };
        post(flow, &form, values).await.ok();
    }
}

async fn post(flow: &mut Flow<'_>, form: &str, values: Value) -> Answer {
    let reply = flow.call(form, &values).await;
    answer_of(&reply)?;
    flow.page = reply;
    match flow.form().as_str() {
        "identifier" => Err(Refusal::for_cause("sent to sign in")),
        _ => Ok(()),
    }
}
