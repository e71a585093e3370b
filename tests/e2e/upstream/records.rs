//! Connections by the admin API and the console.

use postern_domain::base::time::Seconds;
use postern_domain::model::settings::Settings;
use postern_domain::model::upstream::Upstream;
use postern_tests::{Postern, text};
use serde_json::{Value, json};

use super::{BUTTON, NEWCOMER, Partner, SECRET};
use crate::admin::{ADMIN, User, config, press, provider, visit};
use crate::exchange::issuer::changed;

const CREATE: &str = "POST /admin/api/connections";
const PATH: &str = "/admin/api/connections/partner";
pub const CACHES: Seconds = Seconds(10);

impl Partner {
    /// The body that creates its connection.
    pub fn body(&self, changes: Value) -> Value {
        let usual =
            json!({ "issuer": self.server.url(), "client_id": "postern", "secret": "theirs" });
        changed(usual, changes)
    }
}

#[tokio::test]
async fn a_connection_from_the_api_signs_people_in_and_never_shows_its_secret() {
    let (partner, postern) = (Partner::start().await, provider("").await);
    let root = User::of(&postern, ADMIN).await;
    let made = root.ok(CREATE, partner.body(json!({ "id": "partner" }))).await;
    assert!(made["has_secret"] == true && made.get("secret").is_none());
    postern.advance(CACHES);
    assert_eq!(partner.visit(&postern, json!({})).await.claims().await["email"], NEWCOMER);
    let sent = partner.server.seen().into_iter().find(|it| it.path == "/token").unwrap();
    assert_eq!(sent.authorization, "Basic cG9zdGVybjp0aGVpcnM=");

    root.ok(&format!("PATCH {PATH}"), made).await;
    root.patch(PATH, json!({ "issuer": "https://else.example" }))
        .await
        .assert_field("secret", "invalid");
    root.call(CREATE, partner.body(json!({ "id": "partner" }))).await.assert_field("id", "invalid");
    assert_eq!(root.get("/admin/api/connections").await["upstreams"][0]["id"], "partner");
}

#[tokio::test]
async fn a_deleted_connections_sign_ins_do_not_come_back_with_its_id() {
    let (partner, postern) = (Partner::start().await, provider("").await);
    let root = User::of(&postern, ADMIN).await;
    let made = root.ok(CREATE, partner.body(json!({ "id": "partner" }))).await;
    postern.advance(CACHES);
    let tokens = partner.visit(&postern, json!({})).await.tokens().await;

    root.ok(&format!("DELETE {PATH}"), made).await;
    postern.advance(CACHES);
    assert!(!postern.begin("spa", &[]).await.forms().contains(&BUTTON.to_owned()));
    root.ok(CREATE, partner.body(json!({ "id": "partner" }))).await;
    postern.advance(CACHES);
    assert_eq!(postern.refresh("spa", &tokens).await.cause(), "upstream_removed");
}

#[tokio::test]
async fn a_domain_has_one_connection_and_the_file_leaves_the_others_alone() {
    let partner = Partner::start().await;
    let file = |first: &str, second: &str| {
        let entry = |id: &str, domain| {
            partner.entry(&format!("domains = ['{domain}']\n")).replace("'partner'", id)
        };
        config(&(entry("'first'", first) + &entry("'second'", second)))
    };
    let postern = Postern::from_text(&file("a.example", "b.example")).await;
    let root = User::of(&postern, ADMIN).await;
    let at = |domain| partner.body(json!({ "id": "partner", "domains": [domain] }));
    root.call(CREATE, at(" @A.example")).await.assert_field("domains", "invalid");
    root.ok(CREATE, at("c.example")).await;
    root.patch("/admin/api/connections/first", json!({})).await.assert_code(409, "MANAGED_BY_FILE");

    postern.apply(&file("b.example", "a.example"), true).await;
    for (domain, id) in [("a", "second"), ("b", "first"), ("c", "partner")] {
        let mut flow = postern.begin("spa", &[]).await;
        flow.submit("identifier", json!({ "identifier": format!("x@{domain}.example") })).await;
        assert!(flow.page.param("redirect_uri").unwrap().ends_with(id), "{domain}");
    }
}

#[tokio::test]
async fn buttons_keep_the_files_order() {
    let partner = Partner::start().await;
    let file = |ids: &[&str]| {
        let entries =
            ids.iter().map(|id| partner.entry("\n").replace("'partner'", &format!("'{id}'")));
        Postern::config(&entries.collect::<String>())
    };
    let postern = Postern::from_text(&file(&["z", "a"])).await;
    for ids in [&["z", "a"][..], &["m", "a", "z"], &["z", "m"]] {
        postern.apply(&file(ids), false).await;
        let forms = postern.begin("spa", &[]).await.forms();
        let shown: Vec<_> =
            forms.iter().filter_map(|it| it.strip_prefix("externalLoginProvider/")).collect();
        assert_eq!(shown, ids);
    }
}

#[tokio::test]
async fn the_settings_do_not_grow_with_connections() {
    assert_scales_to(12).await;
}

#[tokio::test]
#[ignore = "it takes minutes"]
async fn ten_thousand_connections() {
    assert_scales_to(10_000).await;
}

async fn assert_scales_to(count: usize) {
    let (partner, postern) = (Partner::start().await, provider("").await);
    let (robot, table) = (User::service(&postern, "robot").await, &postern.dev.target.table);
    let add = async |at: usize| {
        let own =
            json!({ "id": format!("c{at}"), "domains": [format!("{at}.example")], "secret": null });
        robot.ok(CREATE, partner.body(own)).await;
    };
    let revision = async || Settings::load(table).await.unwrap().unwrap().revision;
    add(0).await;
    let with_one = revision().await;
    for at in 1..count {
        add(at).await;
    }
    assert_eq!(revision().await, with_one);
    assert_eq!(Upstream::list(table).await.unwrap().len(), count);
    let page = robot.get("/admin/api/connections?limit=5").await;
    let next =
        robot.get(&format!("/admin/api/connections?limit=5&cursor={}", text(&page["next"]))).await;
    assert_ne!(page["upstreams"][0]["id"], next["upstreams"][0]["id"]);

    postern.advance(CACHES);
    let last = format!("someone@{}.example", count - 1);
    assert_eq!(partner.arrive(&postern, &last, json!({})).await.claims().await["email"], last);
}

#[tokio::test]
async fn a_request_can_name_its_connection() {
    let partner = Partner::start().await;
    let postern = partner.provider(SECRET).await;
    let mut flow = postern.begin("spa", &[("upstream", "partner")]).await;
    partner.send_back(&mut flow, json!({})).await;
    assert_eq!(flow.claims().await["email"], NEWCOMER);
    assert_eq!(postern.begin("spa", &[("upstream", "nobody")]).await.form(), "identifier");
}

#[tokio::test]
async fn the_consoles_test_shows_what_arrived_and_signs_nobody_in() {
    let (partner, postern) = (Partner::start().await, provider("[[roles]]\nname = 'editor'").await);
    let (browser, page) = visit(&postern, ADMIN, "/admin/connections/new").await;
    let page = press(&browser, &page, "choose", &[("id", "partner"), ("kind", "oidc")]).await;
    let issuer = partner.server.url();
    let typed = [
        ("issuer", issuer.as_str()),
        ("client_id", "postern"),
        ("group_roles", "CN=Staff,DC=acme = editor"),
    ];
    let page = press(&browser, &page, "create", &typed).await;

    let departure = press(&browser, &page, "test", &[]).await;
    let claims = json!({ "groups": ["cn=staff,dc=acme"], "department": "<b>Sales</b>" });
    let result = partner.answer_in(&browser, &postern, &departure, claims).await;
    let shown = result.select("dd, td").join(" ");
    for part in ["would get a new account", NEWCOMER, "editor", "<b>Sales</b>"] {
        assert!(shown.contains(part), "{part}: {shown}");
    }
    let root = User::of(&postern, ADMIN).await;
    assert_eq!(root.get("/admin/api/accounts?prefix=newcomer").await["items"], json!([]));
}

#[tokio::test]
async fn a_test_says_why_it_was_refused() {
    let partner = Partner::start().await;
    let postern = provider(&partner.entry(SECRET)).await;
    let (root, browser) = (User::of(&postern, ADMIN).await, postern.browser());
    let begin = async || {
        let test = root.ok(&format!("POST {PATH}/tests"), Value::Null).await;
        (format!("{PATH}/tests/{}", text(&test["id"])), browser.get(text(&test["url"])).await)
    };
    let (result, departure) = begin().await;
    assert_eq!(root.get(&result).await["outcome"], "pending");
    partner.answer_in(&browser, &postern, &departure, json!({ "aud": "else" })).await;
    partner.answer_in(&browser, &postern, &departure, json!({})).await;
    assert_eq!(root.get(&result).await["cause"], "upstream_token_for_another_client");

    partner.publish(json!({ "issuer": "https://else.example" }));
    postern.advance(CACHES);
    let problem = root.get(&begin().await.0).await["problem"].take();
    assert!(text(&problem).contains("names another issuer"), "{problem}");
    assert!(browser.cookies.lock().unwrap().is_empty());
}
