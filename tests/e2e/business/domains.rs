//! Verifying an organization's e-mail domains.

use std::sync::{Arc, Mutex};

use postern_tests::Postern;
use serde_json::{Value, json};

use super::{App, BUSINESS, MANAGER, Operator};
use crate::admin::{self, press, visit};
use crate::operating::support::Cli;
use crate::scripts::server::Server;

const VERIFY: &str = "POST domains/acme.example/verify";

/// A DNS resolver that gives whatever answer it was last told to.
struct Resolver {
    server: Server,
    answer: Arc<Mutex<(u16, Value)>>,
}

impl Resolver {
    async fn start() -> Self {
        let answer = Arc::new(Mutex::new((200, json!({ "Status": 3 }))));
        let given = answer.clone();
        Self { server: Server::start(move |_| given.lock().unwrap().clone()).await, answer }
    }

    fn config(&self) -> String {
        admin::config(&format!("dns_resolver = '{}/dns-query'\n{BUSINESS}", self.server.url()))
    }

    fn publish(&self, text: &str) {
        let records =
            json!([{ "type": 5, "data": "alias.example." }, { "type": 16, "data": text }]);
        *self.answer.lock().unwrap() = (200, json!({ "Status": 0, "Answer": records }));
    }
}

async fn add(app: &App<'_>, organization: &str) -> String {
    let added = app
        .call("POST domains", organization, json!({ "domain": " @ACME.example. " }))
        .await
        .json();
    assert_eq!(added["txt_record"]["name"], "_postern-challenge.acme.example");
    added["txt_record"]["value"].as_str().unwrap().to_owned()
}

#[tokio::test]
async fn a_domain_is_verified_only_by_its_own_organizations_record() {
    let resolver = Resolver::start().await;
    let postern = Postern::from_text(&resolver.config()).await;
    let app = App::of(&postern, MANAGER).await;
    let (own, childs) = (add(&app, "acme").await, add(&app, "acme/emea").await);
    assert_eq!(add(&app, "acme").await, own, "adding it again keeps the record good");
    app.call(VERIFY, "acme", Value::Null).await.assert_code(400, "DOMAIN_UNPROVEN");
    resolver.publish(&childs);
    app.call(VERIFY, "acme", Value::Null).await.assert_code(400, "DOMAIN_UNPROVEN");
    assert_eq!(
        resolver.server.take()[0].path,
        "/dns-query?name=_postern-challenge.acme.example&type=TXT"
    );

    let (start, end) = own.split_at(9);
    resolver.publish(&format!("\"{start}\" \"{end}\""));
    assert_eq!(app.call(VERIFY, "acme", Value::Null).await.ok()["verified"], true);
    resolver.publish(&childs);
    app.call(VERIFY, "acme/emea", Value::Null).await.assert_field("domains", "invalid");

    postern.apply(&resolver.config().replace("name = \"Acme\"", "name = \"Acme Inc\""), true).await;
    assert_eq!(app.get("domains", "acme").await["items"][0]["verified"], true, "the file keeps it");
    app.call("DELETE domains/acme.example", "acme", Value::Null).await.ok();
    assert_eq!(app.call(VERIFY, "acme/emea", Value::Null).await.ok()["verified"], true);
}

#[tokio::test]
async fn a_resolver_that_cannot_tell_is_an_outage_and_lookups_and_domains_are_limited() {
    let resolver = Resolver::start().await;
    let postern = Postern::from_text(&resolver.config()).await;
    let app = App::of(&postern, MANAGER).await;
    add(&app, "acme").await;
    for answer in [(200, json!({ "Status": 2 })), (502, json!("down"))] {
        *resolver.answer.lock().unwrap() = answer;
        assert_eq!(app.call(VERIFY, "acme", Value::Null).await.status, 503);
    }
    resolver.publish("other");
    for _ in 2..60 {
        assert_eq!(app.call(VERIFY, "acme", Value::Null).await.status, 400);
    }
    assert_eq!(app.call(VERIFY, "acme", Value::Null).await.status, 429);
    for number in 2..=21 {
        let added = app
            .call("POST domains", "acme", json!({ "domain": format!("d{number}.example") }))
            .await;
        assert_eq!(added.status, if number <= 20 { 201 } else { 422 });
    }
}

#[tokio::test]
async fn the_operators_word_verifies_a_domain_for_one_organization() {
    let resolver = Resolver::start().await;
    let with = |config: &str, name: &str| {
        config.replace(name, &format!("{name}\ndomains = ['Acme.example']"))
    };
    let config = with(&resolver.config(), "name = \"Acme\"");
    let postern = Postern::from_text(&config).await;
    let (app, operator) = (App::of(&postern, MANAGER).await, Operator::of(&postern).await);
    let listed = json!([{ "domain": "acme.example", "verified": true, "txt_record": null }]);
    assert_eq!(app.get("domains", "acme").await["items"], listed);
    app.call("DELETE domains/acme.example", "acme", Value::Null)
        .await
        .assert_field("domain", "invalid");

    let rival = json!({ "route": "rival", "domains": ["acme.example"] });
    operator
        .user
        .call("POST /admin/api/organizations", rival)
        .await
        .assert_field("domains", "invalid");
    let cli = Cli::operator_of(&postern);
    cli.apply(&with(&config, "name = \"Acme EMEA\""), &[]).await.assert_fails("acme.example");
    cli.apply(&with(&resolver.config(), "name = \"Acme EMEA\""), &[])
        .await
        .assert_fails("remove it there first");
}

#[tokio::test]
async fn the_page_shows_the_record_and_checks_it() {
    let resolver = Resolver::start().await;
    let postern = Postern::from_text(&resolver.config()).await;
    let (browser, page) = visit(&postern, MANAGER, "/organizations/domains?id=acme").await;
    let page = press(&browser, &page, "add", &[("domain", "acme.example")]).await;
    assert!(press(&browser, &page, "verify", &[]).await.body.contains("no such TXT record yet"));
    resolver.publish(&page.select("dd code")[2]);
    assert_eq!(press(&browser, &page, "verify", &[]).await.select("td .badge"), ["Verified"]);
}
