//! An organization requires its connection. The table of endings has the sessions and tokens.

use postern_tests::{DOORS, PASSWORD, Postern, Reply, text};
use serde_json::json;

use super::own::{GLOBEX, WORKER, add_account, set_up};
use super::{BUTTON, Partner, SECRET};
use crate::admin::{ADMINISTRATION, User};

const REFUSED: &str = "connection_required";
const NEW_PASSWORD: &str = "another long enough passphrase";

/// The member `WORKER` also has the username `worker`, which is sent to no connection.
async fn provider(more: &str) -> Postern {
    let postern = Postern::with_doors(&format!("{GLOBEX}{ADMINISTRATION}{more}")).await;
    add_account(&postern, &[WORKER], json!({ "username": "worker", "organizations": ["globex"] }))
        .await;
    postern
}

async fn require(postern: &Postern, partner: &Partner) {
    set_up(postern, partner, json!({ "required": true })).await;
}

#[tokio::test]
async fn no_door_takes_a_members_password_and_none_tells_a_stranger_so() {
    let (partner, postern) = (Partner::start().await, provider("").await);
    require(&postern, &partner).await;
    for client in DOORS {
        let mut flow = postern.begin(client, &[]).await;
        flow.submit("identifier", json!({ "identifier": "worker" })).await;
        flow.refuse("password", json!({ "password": "a guess" }), "password_wrong").await;
        flow.refuse("password", json!({ "password": PASSWORD }), REFUSED).await;
    }
    let by_api = async |name: &str, password: &str| {
        let body = json!({ "identifier": name, "password": password });
        let cookie_flow = postern.simple_begin("portal", &[]).await;
        [
            postern.api_login(name, password).await,
            postern.simple_token("portal", body).await,
            cookie_flow.simple_authenticate(name, password).await,
        ]
    };
    for reply in by_api(WORKER, PASSWORD).await {
        assert!(reply.status != 200 && reply.cause() == REFUSED, "{}", reply.summary());
    }
    let unknown = by_api("nobody@globex.example", "a guess").await;
    for (known, unknown) in by_api(WORKER, "a guess").await.iter().zip(unknown) {
        let seen =
            |it: &Reply| (it.status, it.header("location").map(str::to_owned), it.body.clone());
        assert_eq!(seen(known), seen(&unknown));
    }
    let tokens = partner.arrive(&postern, WORKER, json!({})).await.tokens().await;
    postern.refresh("spa", &tokens).await.ok();
}

#[tokio::test]
async fn nor_a_passkey_or_another_connection() {
    let (partner, social) = (Partner::start().await, Partner::start().await);
    let postern = provider(&social.entry(SECRET)).await;
    let mut flow = postern.begin("spa", &[("prompt", "enroll")]).await;
    flow.press(BUTTON).await;
    social.send_back(&mut flow, json!({ "email": WORKER })).await;
    flow.enter(WORKER, PASSWORD).await;
    let passkey = flow.enroll_passkey().await;
    require(&postern, &partner).await;

    for client in DOORS {
        let flow = postern.begin(client, &[]).await;
        flow.refuse("passkey", json!({ "passkey": passkey.get(&flow.passkey_options()) }), REFUSED)
            .await;
    }
    assert_eq!(social.visit(&postern, json!({})).await.page.cause(), REFUSED);
    let newcomer = json!({ "sub": "new", "email": "new@globex.example" });
    assert_eq!(social.visit(&postern, newcomer).await.page.cause(), REFUSED);
}

#[tokio::test]
async fn nor_a_reset() {
    let (partner, postern) = (Partner::start().await, provider("").await);
    require(&postern, &partner).await;
    let mut flow = postern.begin("native", &[]).await;
    flow.forget_password("worker").await;
    flow.refuse(&flow.form(), json!({ "passcode": postern.mailed_code(WORKER) }), REFUSED).await;

    postern.auth("password/forgot", json!({ "email": WORKER })).await.ok();
    let link = postern.mailed_link(WORKER);
    let body = json!({ "token": link.split_once("token=").unwrap().1, "password": NEW_PASSWORD });
    assert_eq!(postern.auth("password/reset", body).await.cause(), REFUSED);
}

#[tokio::test]
async fn nobody_registers_at_its_domain_even_by_invitation() {
    let (partner, postern) = (Partner::start().await, provider("").await);
    let (new, guest) = ("new@globex.example", "guest@home.example");
    require(&postern, &partner).await;
    for email in [new, WORKER] {
        let started = postern.auth("register/start", json!({ "email": email })).await;
        assert_eq!(started.cause(), REFUSED);
    }
    let robot = User::service(&postern, "robot").await;
    for (email, cause) in [(guest, ""), (new, "account_unknown")] {
        let invite = "POST /organizations/api/invitations?organization=globex";
        robot.ok(invite, json!({ "email": email })).await;
        let page = postern.browser().get(&postern.mailed_link(email)).await;
        assert_eq!(page.header("location").is_some(), email == new, "sent to sign in");
        postern
            .browser()
            .post(&postern.mailed_link(email))
            .form(&[("password", NEW_PASSWORD)])
            .await;
        assert_eq!(postern.api_login(email, NEW_PASSWORD).await.cause(), cause);
    }
}

#[tokio::test]
async fn guests_and_the_providers_administrators_are_exempt() {
    let (partner, postern) = (Partner::start().await, provider("").await);
    let (guest, root) = ("guest@home.example", "root@globex.example");
    add_account(&postern, &[guest], json!({ "organizations": ["globex"] })).await;
    add_account(&postern, &[root], json!({ "organizations": ["globex"], "admin": true })).await;
    require(&postern, &partner).await;
    for email in [guest, root] {
        postern.api_login(email, PASSWORD).await.ok();
    }

    let browser = postern.browser();
    let page = browser.follow(browser.get("/admin").await).await;
    let page = browser.submit(&page.form("identifier"), &[("identifier", root)]).await;
    let page = browser.submit(&page.form("additionalActions/password"), &[]).await;
    let page = browser.submit(&page.form("password"), &[("password", PASSWORD)]).await;
    assert_eq!(browser.follow(page).await.select("h1"), ["Applications"]);
}

#[tokio::test]
async fn a_member_with_a_private_address_proves_the_account_and_cannot_pass_for_a_guest() {
    let (partner, postern) = (Partner::start().await, provider("").await);
    let (work, home) = ("two@globex.example", "two@home.example");
    add_account(&postern, &[work, home], json!({ "organizations": ["globex"] })).await;
    require(&postern, &partner).await;
    assert_eq!(postern.api_login(home, PASSWORD).await.cause(), REFUSED);

    let mut flow = partner.arrive(&postern, work, json!({})).await;
    flow.submit("identifier", json!({ "identifier": "worker" })).await;
    flow.refuse("password", json!({ "password": PASSWORD }), REFUSED).await;

    let mut flow = partner.arrive(&postern, work, json!({})).await;
    flow.enter(work, PASSWORD).await;
    assert_eq!(text(&flow.claims().await["email"]), work);
    let forms = flow.agent.get("/account").await.forms();
    let remove = forms.iter().find(|it| it.value("do") == Some("remove-email")).unwrap();
    assert_eq!(flow.agent.submit(remove, &[]).await.cause(), "email_is_last");
}
