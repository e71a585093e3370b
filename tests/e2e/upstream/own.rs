//! The connection that an organization's own administrator sets up.

use postern_tests::{OUTSIDER, PASSWORD, Postern, text};
use serde_json::{Value, json};

use super::records::CACHES;
use super::{Partner, SECRET};
use crate::admin::{ADMIN, User, config, provider};

pub const BOSS: &str = "boss@globex.example";
pub const WORKER: &str = "worker@globex.example";
pub const PATH: &str = "/organizations/api/connection?organization=globex";
pub const GLOBEX: &str = r#"
    [[roles]]
    name = "manager"
    permissions = ["postern:organization", "read"]
    [[roles]]
    name = "reader"
    permissions = ["read"]
    [[roles]]
    name = "auditor"
    permissions = ["audit"]

    [[organizations]]
    route = "globex"
    domains = ["globex.example"]

    [[accounts]]
    email = "boss@globex.example"
    password = "a long enough passphrase"
    email_verified = true
    organizations = ["globex"]
    organization_roles = { globex = ["manager"] }
"#;

/// Returns the organization's administrator.
pub async fn set_up<'a>(postern: &'a Postern, partner: &Partner, mut more: Value) -> User<'a> {
    let boss = User::of(postern, BOSS).await;
    more["domains"] = json!(["globex.example"]);
    boss.ok(&format!("POST {PATH}"), partner.body(more)).await;
    postern.advance(CACHES);
    boss
}

/// With a password. Returns its path in the admin API.
pub async fn add_account(postern: &Postern, addresses: &[&str], mut fields: Value) -> String {
    fields["emails"] =
        addresses.iter().map(|it| json!({ "address": it, "verified": true })).collect();
    fields["password"] = PASSWORD.into();
    let made = User::of(postern, ADMIN).await.ok("POST /admin/api/accounts", fields).await;
    format!("/admin/api/accounts/{}", text(&made["id"]))
}

#[tokio::test]
async fn an_organization_gives_only_what_is_its_own() {
    let (partner, postern) = (Partner::start().await, provider(GLOBEX).await);
    let boss = User::of(&postern, BOSS).await;
    let create = async |more| boss.call(&format!("POST {PATH}"), partner.body(more)).await;
    create(json!({ "domains": ["example.com"] })).await.assert_field("domains", "invalid");
    create(json!({ "organization": "acme" })).await.assert_field("organization", "invalid");
    create(json!({ "group_roles": { "all": ["auditor"] } }))
        .await
        .assert_code(403, "ROLE_NOT_HELD");
    for fixed in
        [json!({ "id": "mine" }), json!({ "self_service": false }), json!({ "managed": true })]
    {
        assert_eq!(create(fixed).await.status, 422);
    }

    let urls = boss.get("/organizations/api/connection/urls?organization=globex").await;
    assert_eq!(create(json!({})).await.json()["urls"], urls);
    postern.advance(CACHES);
    let forms = postern.begin("spa", &[]).await.forms();
    assert!(!forms.iter().any(|it| it.starts_with("externalLoginProvider")));
}

#[tokio::test]
async fn it_signs_in_with_no_proof_only_to_an_account_that_the_organization_controls() {
    let (partner, postern) = (Partner::start().await, provider(GLOBEX).await);
    let own = add_account(&postern, &[WORKER], json!({})).await;
    add_account(&postern, &["two@globex.example", "two@home.example"], json!({})).await;
    add_account(&postern, &["root@globex.example"], json!({ "admin": true })).await;
    add_account(&postern, &["off@globex.example"], json!({ "disabled": true })).await;
    set_up(&postern, &partner, json!({})).await;
    let arrive = async |email| partner.arrive(&postern, email, json!({})).await;

    let claims = arrive(WORKER).await.claims().await;
    assert!(own.ends_with(text(&claims["sub"])) && claims["organization"] == "globex");
    assert_eq!(arrive("root@globex.example").await.page.cause(), "upstream_for_administrator");
    assert_eq!(arrive("off@globex.example").await.page.cause(), "account_disabled");

    let mut shared = arrive("two@globex.example").await;
    assert_eq!(shared.enter("two@globex.example", PASSWORD).await, "");
    shared.tokens().await;
    let mut again = arrive("two@globex.example").await;
    assert_ne!(again.form(), "", "being linked makes no difference");
    assert_eq!(again.enter("two@globex.example", PASSWORD).await, "");
}

#[tokio::test]
async fn it_never_reaches_an_account_outside_its_domains() {
    let partner = Partner::start().await;
    let postern = provider(&format!("{GLOBEX}{}", partner.entry(SECRET))).await;
    let stranger = partner.visit(&postern, json!({ "sub": "stranger" })).await.claims().await;
    add_account(&postern, &["two@globex.example", "two@home.example"], json!({})).await;
    // It names the same issuer as the provider's own connection.
    set_up(&postern, &partner, json!({})).await;

    let outside = json!({ "sub": "stranger", "email": stranger["email"] });
    assert_eq!(
        partner.arrive(&postern, WORKER, outside).await.page.cause(),
        "upstream_address_not_trusted"
    );
    let inside = partner.arrive(&postern, WORKER, json!({ "sub": "stranger" })).await;
    assert_ne!(inside.claims().await["sub"], stranger["sub"]);

    // Someone who is lured into proving their own account does not hand it over.
    let mut lured = partner.arrive(&postern, "two@globex.example", json!({})).await;
    lured.enter(OUTSIDER, PASSWORD).await;
    assert_eq!(lured.claims().await["amr"], json!(["pwd"]));
    assert_eq!(
        partner.arrive(&postern, "two@globex.example", json!({})).await.form(),
        "identifier"
    );
}

#[tokio::test]
async fn a_withdrawn_domain_is_no_longer_its_to_speak_for() {
    let (partner, postern) = (Partner::start().await, provider(GLOBEX).await);
    let boss = set_up(&postern, &partner, json!({})).await;
    let id = boss.get(PATH).await["id"].take();
    partner.arrive(&postern, WORKER, json!({})).await.claims().await;
    postern.apply(&config(&GLOBEX.replace(r#"domains = ["globex.example"]"#, "")), false).await;

    let mut typed = postern.begin("spa", &[]).await;
    assert_eq!(typed.submit("identifier", json!({ "identifier": WORKER })).await, "password");
    let mut direct = postern.begin("spa", &[("upstream", text(&id))]).await;
    partner.send_back(&mut direct, json!({ "sub": WORKER, "email": WORKER })).await;
    assert_eq!(direct.page.cause(), "upstream_address_not_trusted");

    let next = partner.body(json!({ "id": "next", "domains": ["globex.example"] }));
    User::of(&postern, ADMIN).await.ok("POST /admin/api/connections", next).await;
}

#[tokio::test]
async fn its_successor_inherits_no_identity() {
    let (partner, postern) = (Partner::start().await, provider(GLOBEX).await);
    let boss = set_up(&postern, &partner, json!({})).await;
    let account_of = async |email| {
        partner.arrive(&postern, email, json!({ "sub": "the same" })).await.claims().await["sub"]
            .take()
    };
    let first = account_of(WORKER).await;
    assert_eq!(account_of("other@globex.example").await, first);

    boss.ok(&format!("DELETE {PATH}"), boss.get(PATH).await).await;
    set_up(&postern, &partner, json!({})).await;
    assert_ne!(account_of("other@globex.example").await, first);
}

#[tokio::test]
async fn without_just_in_time_it_makes_no_account_and_no_member() {
    let (partner, postern) = (Partner::start().await, provider(GLOBEX).await);
    add_account(&postern, &[WORKER], json!({})).await;
    set_up(&postern, &partner, json!({ "just_in_time": false })).await;
    let arrive = async |email| partner.arrive(&postern, email, json!({})).await;
    assert_eq!(arrive("new@globex.example").await.page.cause(), "upstream_not_provisioned");
    assert_eq!(arrive(WORKER).await.claims().await.get("organization"), None);
    assert_eq!(arrive(BOSS).await.claims().await["organization"], "globex");
}

#[tokio::test]
async fn it_goes_with_its_organization() {
    let (partner, postern) = (Partner::start().await, provider("").await);
    let (root, domains) = (User::of(&postern, ADMIN).await, json!(["globex.example"]));
    let found = async || {
        root.ok("POST /admin/api/organizations", json!({ "route": "globex", "domains": domains }))
            .await
    };
    let organization = found().await;
    root.ok(&format!("POST {PATH}"), partner.body(json!({ "domains": domains }))).await;
    postern.advance(CACHES);
    let tokens = partner.arrive(&postern, WORKER, json!({})).await.tokens().await;

    root.ok(
        "DELETE /admin/api/organizations/globex",
        json!({ "revision": organization["revision"] }),
    )
    .await;
    found().await;
    postern.advance(CACHES);
    assert_eq!(postern.refresh("spa", &tokens).await.cause(), "upstream_removed");
    assert_eq!(root.call(&format!("GET {PATH}"), Value::Null).await.status, 404);
}

#[tokio::test]
async fn someone_whom_scim_has_removed_does_not_come_back_by_signing_in() {
    let (partner, postern) = (Partner::start().await, provider(GLOBEX).await);
    set_up(&postern, &partner, json!({})).await;
    let root = User::of(&postern, ADMIN).await;
    let token = root.ok("POST /admin/api/scim-tokens", json!({ "organization": "globex" })).await;
    let scim = |method, path: &str| {
        postern.app.call(method, &format!("/scim/v2/Users{path}")).bearer(text(&token["token"]))
    };
    let user = scim("POST", "").json(&json!({ "userName": WORKER })).await.json();
    let arrive = async |email| partner.arrive(&postern, email, json!({})).await;
    assert_eq!(arrive(WORKER).await.claims().await["organization"], "globex");

    assert_eq!(scim("DELETE", &format!("/{}", text(&user["id"]))).await.status, 204);
    assert!(
        ["account_disabled", "upstream_deprovisioned"]
            .contains(&&*arrive(WORKER).await.page.cause())
    );
    let never = "never@globex.example";
    scim("POST", "").json(&json!({ "userName": never, "active": false })).await;
    assert_eq!(arrive(never).await.page.cause(), "upstream_deprovisioned");
}

#[tokio::test]
async fn its_urls_must_be_public_where_the_provider_is() {
    let partner = Partner::start().await;
    let more = format!("issuer = 'https://auth.example'\n{GLOBEX}{}", partner.entry(SECRET));
    let postern = provider(&more).await;
    let robot = User::service(&postern, "robot").await;
    let reaches_partner = async |tests: &str| {
        let test = robot.ok(&format!("POST {tests}"), Value::Null).await;
        let browser = postern.browser();
        browser.follow(browser.get(text(&test["url"])).await).await;
        !partner.server.take().is_empty()
    };
    let saml = json!({ "protocol": "saml", "metadata_url": partner.server.url() });
    for body in [partner.body(json!({})), saml] {
        let made = robot.ok(&format!("POST {PATH}"), body).await;
        assert!(!reaches_partner("/organizations/api/connection/tests?organization=globex").await);
        robot.ok(&format!("DELETE {PATH}"), made).await;
    }
    assert!(reaches_partner("/admin/api/connections/partner/tests").await);
}

#[tokio::test]
async fn its_sign_ins_end_when_the_organization_stops_controlling_the_account() {
    let (partner, postern) = (Partner::start().await, provider(GLOBEX).await);
    let (root, path) =
        (User::of(&postern, ADMIN).await, add_account(&postern, &[WORKER], json!({})).await);
    set_up(&postern, &partner, json!({})).await;
    let tokens = partner.arrive(&postern, WORKER, json!({})).await.tokens().await;
    let cause = async || postern.userinfo(&tokens).await.cause();
    for (more, less) in [
        (json!({ "admin": true }), json!({ "admin": false })),
        (json!({ "roles": ["auditor"] }), json!({ "roles": [] })),
    ] {
        root.patch(&path, more).await.ok();
        assert_eq!(cause().await, "upstream_removed");
        root.patch(&path, less).await.ok();
        assert_eq!(cause().await, "");
    }
    postern.apply(&config(&GLOBEX.replace(r#"domains = ["globex.example"]"#, "")), false).await;
    assert_eq!(cause().await, "upstream_removed");
}

#[tokio::test]
async fn a_new_link_brings_back_neither_a_removed_member_nor_an_unlinked_ones_roles() {
    let (partner, postern) = (Partner::start().await, provider(GLOBEX).await);
    let (root, path) =
        (User::of(&postern, ADMIN).await, add_account(&postern, &[WORKER], json!({})).await);
    set_up(&postern, &partner, json!({ "group_roles": { "Staff": ["reader"] } })).await;
    let arrive = async || {
        partner.arrive(&postern, WORKER, json!({ "groups": ["Staff"] })).await.claims().await
    };
    arrive().await;
    assert_eq!(root.get(&path).await["mapped_roles"][0]["roles"], json!(["reader"]));
    let unlinked = root.patch(&path, json!({ "identities": [] })).await.ok();
    assert_eq!(unlinked.get("mapped_roles"), None);

    root.patch(&path, json!({ "organizations": [] })).await.ok();
    assert_eq!(arrive().await.get("organization"), None);
}

#[tokio::test]
async fn a_member_whose_address_was_never_verified_gets_in_by_a_password_and_the_connection() {
    let (partner, postern) = (Partner::start().await, provider(GLOBEX).await);
    let fields = json!({ "email": WORKER, "password": PASSWORD, "organizations": ["globex"] });
    User::of(&postern, ADMIN).await.ok("POST /admin/api/accounts", fields).await;
    set_up(&postern, &partner, json!({ "required": true })).await;
    let mut flow = partner.arrive(&postern, WORKER, json!({})).await;
    assert_eq!(flow.enter(WORKER, PASSWORD).await, "");
    assert_eq!(flow.claims().await["email_verified"], true);
    assert_eq!(partner.arrive(&postern, WORKER, json!({})).await.form(), "");
}

#[tokio::test]
async fn one_of_the_providers_connections_proves_an_account_that_it_does_not_control() {
    let partner = Partner::start().await;
    let postern = provider(&format!("{GLOBEX}{}", partner.entry(SECRET))).await;
    let social = json!({ "sub": "social", "email": WORKER, "email_verified": true });
    let id = partner.visit(&postern, social.clone()).await.claims().await["sub"].take();
    let path = format!("/admin/api/accounts/{}", text(&id));
    User::of(&postern, ADMIN).await.patch(&path, json!({ "roles": ["auditor"] })).await.ok();
    set_up(&postern, &partner, json!({})).await;

    let mut flow = partner.arrive(&postern, WORKER, json!({})).await;
    flow.press(super::BUTTON).await;
    partner.send_back(&mut flow, social).await;
    assert_eq!(flow.claims().await["sub"], id);
}
