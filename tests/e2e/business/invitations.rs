//! Invitations to an organization.

use postern_domain::base::time::Seconds;
use postern_tests::{CUSTOMER, OUTSIDER, PASSWORD, Postern, Reply, jwt_claims, text};
use serde_json::{Value, json};

use super::{App, MANAGER, Operator, provider, tokens_of};
use crate::admin::{press, visit};

const NEWCOMER: &str = "new@acme.example";

async fn invite(postern: &Postern, app: &App<'_>, body: Value) -> String {
    let reply = app.call("POST invitations", "acme", body).await;
    assert_eq!(reply.status, 201, "{}", reply.summary());
    postern.mailed_link(text(&reply.json()["email"]))
}

async fn accept_as(postern: &Postern, email: &str, link: &str) -> Reply {
    let (browser, _) = visit(postern, email, "/account").await;
    let page = browser.get(link).await;
    if page.status >= 400 { page } else { press(&browser, &page, "join-organization", &[]).await }
}

#[tokio::test]
async fn a_newcomer_chooses_a_password_and_arrives_with_the_roles_although_registration_is_closed()
{
    let postern = provider("registration = false").await;
    let (inviter, page) = visit(&postern, MANAGER, "/organizations/invitations?id=acme").await;
    let page =
        press(&inviter, &page, "invite", &[("email", " New@Acme.example"), ("roles", "manager")])
            .await;
    assert!(page.select("td").iter().any(|it| it == NEWCOMER), "{}", page.summary());

    let (browser, link) = (postern.browser(), postern.mailed_link(NEWCOMER));
    let form = browser.get(&link).await.forms().remove(0);
    let weak = browser.follow(browser.submit(&form, &[("password", "short")]).await).await;
    assert!(weak.problem().is_some(), "{}", weak.summary());
    let sign_in = browser.follow(browser.submit(&form, &[("password", PASSWORD)]).await).await;
    let page = browser.follow(browser.enter(&sign_in, NEWCOMER, PASSWORD).await).await;
    assert_eq!(page.select("td a"), [MANAGER, NEWCOMER], "{}", page.summary());
    assert_eq!(postern.browser().get(&link).await.cause(), "invite_not_found");
}

#[tokio::test]
async fn an_account_joins_only_when_its_own_owner_accepts() {
    let postern = provider("").await;
    let app = App::of(&postern, MANAGER).await;
    let link = invite(
        &postern,
        &app,
        json!({ "email": OUTSIDER, "roles": ["viewer"], "client_id": "web" }),
    )
    .await;
    assert_eq!(app.get(&format!("members?email={OUTSIDER}"), "acme").await["items"], json!([]));
    assert!(postern.browser().get(&link).await.location().contains("/oauth2/auth"));
    assert!(accept_as(&postern, CUSTOMER, &link).await.body.contains("for another address"));

    assert_eq!(accept_as(&postern, OUTSIDER, &link).await.location(), "https://app.example/");
    let tokens =
        tokens_of(&postern, OUTSIDER, &[("scope", "openid roles"), ("organization", "acme")]).await;
    assert_eq!(jwt_claims(&tokens["access_token"])["roles"], json!(["viewer"]));
    assert_eq!(app.get("invitations", "acme").await["items"], json!([]));
    let (_, own_page) = visit(&postern, OUTSIDER, "/account").await;
    assert!(own_page.select("td").contains(&"Acme".to_owned()));
}

#[tokio::test]
async fn an_invitation_ends_when_it_is_replaced_cancelled_or_old_or_its_sender_loses_the_right() {
    let postern = provider("").await;
    let (app, operator) = (App::of(&postern, MANAGER).await, Operator::of(&postern).await);
    let cause = async |link: &str| postern.browser().get(link).await.cause();
    let new = || json!({ "email": NEWCOMER, "roles": ["billing"] });
    operator.give_manager(json!(["manager", "billing"])).await;

    let (first, second) =
        (invite(&postern, &app, new()).await, invite(&postern, &app, new()).await);
    assert_eq!([cause(&first).await, cause(&second).await], ["invite_not_found", ""]);
    for roles in [json!(["manager"]), json!(["billing"])] {
        operator.give_manager(roles).await;
        assert_eq!(cause(&second).await, "invite_not_found");
    }
    operator.give_manager(json!(["manager", "billing"])).await;
    let id = app.get("invitations", "acme").await["items"][0]["id"].take();
    app.call(&format!("DELETE invitations/{}", text(&id)), "acme/emea", Value::Null)
        .await
        .assert_code(404, "NOT_FOUND");
    app.call(&format!("DELETE invitations/{}", text(&id)), "acme", Value::Null).await.ok();
    assert_eq!(cause(&second).await, "invite_not_found");

    let third = invite(&postern, &app, new()).await;
    postern.advance(Seconds::days(7));
    assert_eq!(cause(&third).await, "invite_expired");
    for token in ["", "a.b.c", "YWNtZQ..x", "..."] {
        assert!((400..500).contains(
            &postern.browser().get(&format!("/account/join?token={token}x")).await.status
        ));
    }
}

#[tokio::test]
async fn an_invitation_that_may_not_be_sent_mails_nothing() {
    let postern = provider("").await;
    let app = App::of(&postern, MANAGER).await;
    let send = async |body: Value| app.call("POST invitations", "acme", body).await;
    send(json!({ "email": NEWCOMER, "roles": ["billing"] }))
        .await
        .assert_code(403, "ROLE_NOT_HELD");
    send(json!({ "email": NEWCOMER, "client_id": "nothing" }))
        .await
        .assert_field("client_id", "invalid");
    send(json!({ "email": MANAGER })).await.assert_code(400, "ALREADY_MEMBER");
    assert_eq!(send(json!({ "email": "nobody" })).await.status, 422);
    postern.advance(Seconds::minutes(11));
    send(json!({ "email": NEWCOMER, "roles": ["viewer"] }))
        .await
        .assert_code(403, "RECENT_SIGN_IN_REQUIRED");
    assert!(postern.dev.services.mailbox().messages().is_empty());

    for _ in 0..6 {
        assert_eq!(send(json!({ "email": NEWCOMER })).await.status, 201);
    }
    assert_eq!(send(json!({ "email": NEWCOMER })).await.status, 429);
}

#[tokio::test]
async fn a_removed_member_cannot_come_back_by_an_earlier_invitation() {
    let postern = provider("").await;
    let (app, operator) = (App::of(&postern, MANAGER).await, Operator::of(&postern).await);
    let link = invite(&postern, &app, json!({ "email": CUSTOMER })).await;
    operator.edit_customer(json!({ "organizations": ["acme"] })).await;
    app.call(&format!("DELETE members/{}", operator.customer_id), "acme", Value::Null).await.ok();
    assert_eq!(accept_as(&postern, CUSTOMER, &link).await.cause(), "invite_not_found");
}
