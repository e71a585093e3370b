//! Signing in at another provider, which is an imitation here.

mod accounts;
mod own;
mod presets;
mod records;
mod recovery;
mod refusals;
mod required;
mod roles;

use std::sync::{Arc, Mutex};

use postern_domain::base::routes;
use postern_tests::{Agent, Flow, Postern, Reply};
use serde_json::{Value, json};

use crate::exchange::issuer::{Key, changed};
use crate::scripts::server::Server;

pub const BUTTON: &str = "externalLoginProvider/partner";
pub const SECRET: &str = "secret = 'an upstream secret'";
pub const NEWCOMER: &str = "newcomer@partner.example";

pub struct Partner {
    pub server: Server,
    pub key: Key,
    /// By path.
    answers: Arc<Mutex<Value>>,
}

impl Partner {
    pub async fn start() -> Self {
        let answers = Arc::new(Mutex::new(json!({})));
        let current = answers.clone();
        let server = Server::start(move |seen| match current.lock().unwrap().get(&seen.path) {
            Some(answer) => (200, answer.clone()),
            None => (500, Value::Null),
        });
        let partner = Self { server: server.await, key: Key::ec(), answers };
        partner.publish(json!({}));
        partner.answer("/keys", json!({ "keys": [partner.key.jwk("first")] }));
        partner
    }

    pub fn publish(&self, changes: Value) {
        let url = self.server.url();
        let [authorize, token, keys] =
            ["authorize", "token", "keys"].map(|it| format!("{url}/{it}"));
        let usual = json!({ "issuer": url, "authorization_endpoint": authorize, "token_endpoint": token, "jwks_uri": keys });
        self.answer(routes::DISCOVERY, changed(usual, changes));
    }

    pub fn answer(&self, path: &str, answer: Value) {
        self.answers.lock().unwrap()[path] = answer;
    }

    /// `more` goes on with its entry.
    pub fn entry(&self, more: &str) -> String {
        let issuer = self.server.url();
        format!(
            "[[upstreams]]\nid = 'partner'\nname = 'Partner'\nissuer = '{issuer}'\nclient_id = 'postern'\n{more}"
        )
    }

    pub async fn provider(&self, more: &str) -> Postern {
        Postern::with_doors(&self.entry(more)).await
    }

    /// Those of the ID token for a browser that `departure` sent here.
    pub fn claims(&self, postern: &Postern, departure: &Reply, changes: Value) -> Value {
        assert!(departure.location().starts_with(&self.server.url()));
        let claims = json!({
            "iss": self.server.url(), "aud": "postern", "sub": "someone", "exp": postern.now() + 60,
            "nonce": departure.param("nonce"), "email": NEWCOMER, "email_verified": true, "name": "New Comer",
        });
        changed(claims, changes)
    }

    /// Signs someone in, for a browser that `departure` sent here. Returns the state.
    fn vouch(&self, postern: &Postern, departure: &Reply, changes: Value) -> String {
        let claims = self.claims(postern, departure, changes);
        let id_token = self.key.sign(json!({ "kid": "first" }), &claims);
        self.answer("/token", json!({ "access_token": "theirs", "id_token": id_token }));
        departure.param("state").unwrap()
    }

    /// Takes a flow that has just departed there and back.
    pub async fn send_back(&self, flow: &mut Flow<'_>, changes: Value) {
        flow.page = self.answer_in(&flow.agent, flow.postern, &flow.page, changes).await;
    }

    /// Signs someone in, and returns the page at which `browser` then ends.
    pub async fn answer_in(
        &self,
        browser: &Agent,
        postern: &Postern,
        departure: &Reply,
        changes: Value,
    ) -> Reply {
        let (state, back) =
            (self.vouch(postern, departure, changes), departure.param("redirect_uri"));
        let call = browser.get(&back.unwrap()).query(&[("code", "a-code"), ("state", &state)]);
        browser.follow(call.await).await
    }

    /// A new flow, by typing `email` and coming back as that person.
    pub async fn arrive<'a>(&self, postern: &'a Postern, email: &str, changes: Value) -> Flow<'a> {
        let mut flow = postern.begin("spa", &[("scope", "openid email")]).await;
        flow.submit("identifier", json!({ "identifier": email })).await;
        self.send_back(&mut flow, changed(json!({ "sub": email, "email": email }), changes)).await;
        flow
    }

    /// A new flow, through the button and back.
    pub async fn visit<'a>(&self, postern: &'a Postern, changes: Value) -> Flow<'a> {
        let mut flow = depart(postern).await;
        self.send_back(&mut flow, changes).await;
        flow
    }
}

pub async fn depart(postern: &Postern) -> Flow<'_> {
    let mut flow = postern.begin("spa", &[]).await;
    flow.press(BUTTON).await;
    flow
}

pub async fn come_back(flow: &Flow<'_>, state: &str) -> Reply {
    let call =
        flow.agent.get("/login/callback/partner").query(&[("code", "a-code"), ("state", state)]);
    flow.agent.follow(call.await).await
}
