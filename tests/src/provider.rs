//! A provider of a test's own, and the usual requests to it.

use std::net::Ipv4Addr;
use std::path::PathBuf;
use std::sync::Arc;

use postern::apply::Plan;
use postern::config::Config;
use postern::dev::{Args, Dev};
use postern_domain::base::secret::Digest;
use postern_domain::base::time::{Clock, Seconds};
use serde_json::Value;
use tempfile::TempDir;

use crate::key_pool::Lease;
use crate::{Agent, Call, Pairs, Reply, TestClock, logs, merged, text};

pub const CUSTOMER: &str = "customer@example.com";
pub const OUTSIDER: &str = "outsider@example.com";
pub const PASSWORD: &str = "a long enough passphrase";
pub const CALLBACK: &str = "https://app.example/callback";
pub const VERIFIER: &str = "a-code-verifier-that-is-at-least-43-characters-long";

/// A test's clients take their secrets from their ids.
pub fn secret_of(client: &str) -> String {
    format!("{client}-secret-for-tests-0123456789abcdef")
}

pub struct Postern {
    pub dev: Dev,
    pub clock: Arc<TestClock>,
    /// A client application: no one has signed in with it.
    pub app: Agent,
    /// Before the folder, so that it is given back while its file is still there.
    _key: Option<Lease>,
    pub folder: TempDir,
    public_clients: Vec<String>,
}

impl Postern {
    pub async fn start() -> Self {
        Self::with("").await
    }

    /// The fixture and `more`: top-level keys first, then any further tables.
    pub async fn with(more: &str) -> Self {
        Self::from_text(&Self::config(more)).await
    }

    pub fn config(more: &str) -> String {
        let more: String = more.lines().map(|line| format!("\n{}", line.trim_start())).collect();
        let (keys, tables) = more.split_at(more.find("\n[").unwrap_or(more.len()));
        format!("{keys}\n{}\n{tables}\n", include_str!("../fixtures/postern.toml"))
    }

    pub async fn from_text(config: &str) -> Self {
        let folder = TempDir::new().unwrap();
        let key = Lease::for_folder(&folder.path().join("data"));
        let mut postern = Self::in_folder(folder, config, Arc::default()).await;
        postern._key = Some(key);
        postern
    }

    /// On the store in `folder`'s `data`, if there is one.
    pub async fn in_folder(folder: TempDir, config: &str, clock: Arc<TestClock>) -> Self {
        logs::capture();
        let file = folder.path().join("postern.toml");
        std::fs::write(&file, config).unwrap();
        let clients = Config::load(&file).unwrap_or_else(|error| panic!("{error}")).clients;
        let public_clients =
            clients.iter().filter(|it| it.is_public()).map(|it| it.id.to_string()).collect();
        let args = Args { port: Some(0), data: folder.path().join("data"), config: Some(file) };
        // Boxed, or a test's futures nest deeper than the compiler follows.
        let dev = Box::pin(Dev::start(&args, clock.clone())).await.unwrap();
        let app = Agent::new(dev.issuer.origin(), dev.address, Ipv4Addr::LOCALHOST.into());
        Self { dev, clock, app, _key: None, folder, public_clients }
    }

    pub fn issuer(&self) -> &str {
        self.dev.issuer.as_str()
    }

    pub fn data(&self) -> PathBuf {
        self.dev.dir.path().to_owned()
    }

    pub fn now(&self) -> u64 {
        self.clock.now().0
    }

    pub fn advance(&self, span: Seconds) {
        self.clock.advance(span);
    }

    /// Runs a new relay and worker on all that is due. Nothing else in a test runs them.
    pub async fn work(&self) {
        self.dev.triggers().unwrap().settle().await.unwrap();
    }

    /// [`Self::work`], and moves the clock to each job that waits, until none is left.
    pub async fn work_to_the_end(&self) {
        let triggers = self.dev.triggers().unwrap();
        triggers.settle().await.unwrap();
        for _ in 0..1_000 {
            let Some(due) = self.dev.services.backlog().next_due().unwrap() else { return };
            self.advance(due.since(self.clock.now()));
            triggers.settle().await.unwrap();
        }
        panic!("the queue never empties");
    }

    /// Applies another configuration, and lets the functions' caches run out.
    pub async fn apply(&self, config: &str, prune: bool) {
        let file = self.folder.path().join("next.toml");
        std::fs::write(&file, config).unwrap();
        let plan =
            Plan::make(&Config::load(&file).unwrap(), &self.dev.target, prune).await.unwrap();
        plan.execute(&self.dev.target).await.unwrap();
        self.advance(Seconds(10));
    }

    /// A new browser with no cookies.
    pub fn browser(&self) -> Agent {
        self.browser_at(1)
    }

    /// One that connects from 127.0.0.`host`.
    pub fn browser_at(&self, host: u8) -> Agent {
        Agent::new(
            self.dev.issuer.origin(),
            self.dev.address,
            Ipv4Addr::new(127, 0, 0, host).into(),
        )
    }

    /// The parameters of an authorization request with PKCE, with `changes` as in [`merged`].
    pub fn request(&self, client: &str, changes: Pairs<'_>) -> Vec<(String, String)> {
        let challenge = Digest::of(VERIFIER);
        let base = [
            ("client_id", client),
            ("redirect_uri", CALLBACK),
            ("response_type", "code"),
            ("scope", "openid profile email"),
            ("state", "the-state"),
            ("nonce", "the-nonce"),
            ("code_challenge", challenge.as_str()),
            ("code_challenge_method", "S256"),
        ];
        merged(&base, changes)
            .into_iter()
            .map(|(name, value)| (name.into(), value.into()))
            .collect()
    }

    pub fn authorize_call(&self, browser: &Agent, client: &str, changes: Pairs<'_>) -> Call {
        let request = self.request(client, changes);
        let pairs: Vec<_> =
            request.iter().map(|(name, value)| (name.as_str(), value.as_str())).collect();
        browser.get("/oauth2/auth").query(&pairs)
    }

    /// The first hosted page, or the redirect to the client.
    pub async fn authorize(&self, browser: &Agent, client: &str, changes: Pairs<'_>) -> Reply {
        browser.follow(self.authorize_call(browser, client, changes).await).await
    }

    /// Signs the customer in, and returns what follows the password.
    pub async fn sign_in(&self, browser: &Agent, client: &str, changes: Pairs<'_>) -> Reply {
        browser.enter(&self.authorize(browser, client, changes).await, CUSTOMER, PASSWORD).await
    }

    /// A form POST with the client's own credentials.
    pub fn post_as(&self, client: &str, path: &str, form: Pairs<'_>) -> Call {
        if self.public_clients.iter().any(|public| public == client) {
            return self.app.post(path).form(&merged(&[("client_id", client)], form));
        }
        self.app.post(path).basic(client, &secret_of(client)).form(form)
    }

    pub fn redeem(&self, client: &str, code: &str, changes: Pairs<'_>) -> Call {
        let base = [
            ("grant_type", "authorization_code"),
            ("code", code),
            ("redirect_uri", CALLBACK),
            ("code_verifier", VERIFIER),
        ];
        self.post_as(client, "/oauth2/token", &merged(&base, changes))
    }

    /// The token response of a whole sign-in in a new browser.
    pub async fn tokens(&self, client: &str, changes: Pairs<'_>) -> Value {
        let code = self.sign_in(&self.browser(), client, changes).await.code();
        self.redeem(client, &code, &[]).await.ok()
    }

    pub fn refresh(&self, client: &str, tokens: &Value) -> Call {
        let form =
            [("grant_type", "refresh_token"), ("refresh_token", text(&tokens["refresh_token"]))];
        self.post_as(client, "/oauth2/token", &form)
    }

    pub fn userinfo(&self, tokens: &Value) -> Call {
        self.app.get("/userinfo").bearer(text(&tokens["access_token"]))
    }

    pub fn client_credentials(&self, client: &str, changes: Pairs<'_>) -> Call {
        self.post_as(
            client,
            "/oauth2/token",
            &merged(&[("grant_type", "client_credentials")], changes),
        )
    }
}
