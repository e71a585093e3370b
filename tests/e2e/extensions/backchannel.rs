use std::sync::atomic::{AtomicUsize, Ordering};

use postern_domain::base::time::Seconds;
use postern_tests::{Postern, jwt_claims, jwt_header, text};
use serde_json::json;
use tokio::net::TcpListener;

use crate::event_log::entries_of;
use crate::protocol::support::{LOGOUT, client, verified};
use crate::scripts::server::Server;

pub fn listener(id: &str, url: &str) -> String {
    client(id, &format!("backchannel_logout_uri = '{url}/{id}'"))
}

#[tokio::test]
async fn each_client_of_the_session_is_told_once() {
    let server = Server::start(|_| (200, json!({}))).await;
    let postern =
        Postern::with(&["a", "b", "idle"].map(|id| listener(id, &server.url())).concat()).await;
    let browser = postern.browser();
    let tokens =
        postern.redeem("a", &postern.sign_in(&browser, "a", &[]).await.code(), &[]).await.ok();
    for client in ["a", "b"] {
        postern.authorize(&browser, client, &[]).await.code();
    }
    postern.tokens("idle", &[]).await;

    browser.get(LOGOUT).query(&[("id_token_hint", text(&tokens["id_token"]))]).await;
    let (mut seen, id_token) = (server.take(), jwt_claims(&tokens["id_token"]));
    seen.sort_by_key(|it| it.path.clone());
    assert_eq!(seen.iter().map(|it| &it.path).collect::<Vec<_>>(), ["/a", "/b"]);
    for request in seen {
        let token = &request.body["logout_token"];
        let claims = verified(&postern, token).await;
        assert_eq!(jwt_header(token)["typ"], "logout+jwt");
        assert_eq!(
            ["iss", "sub", "sid"].map(|it| &claims[it]),
            ["iss", "sub", "sid"].map(|it| &id_token[it])
        );
        assert_eq!((text(&claims["aud"]), claims.get("nonce")), (&request.path[1..], None));
        assert_eq!(
            claims["events"],
            json!({ "http://schemas.openid.net/event/backchannel-logout": {} })
        );
        assert_eq!(postern.userinfo(&json!({ "access_token": token })).await.status, 401);
    }
}

#[tokio::test]
async fn a_client_that_fails_or_never_answers_is_an_event_and_the_session_ends() {
    let broken = Server::start(|_| (500, json!({}))).await;
    let mute = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let mute_url = format!("http://{}", mute.local_addr().unwrap());
    let postern =
        Postern::with(&(listener("broken", &broken.url()) + &listener("mute", &mute_url))).await;
    let browser = postern.browser();
    let code = postern.sign_in(&browser, "broken", &[]).await.code();
    let tokens = postern.redeem("broken", &code, &[]).await.ok();
    postern.authorize(&browser, "mute", &[]).await.code();

    let reply = browser.get(LOGOUT).await;
    assert_eq!((reply.status, postern.userinfo(&tokens).await.status), (200, 401));
    let events = entries_of(&postern, &reply).await;
    let mut events: Vec<_> =
        events.iter().map(|it| [text(&it["type"]), text(&it["client"])]).collect();
    events.sort_unstable();
    assert_eq!(events, [["logout_not_delivered", "broken"], ["logout_not_delivered", "mute"]]);
}

#[tokio::test]
async fn a_client_is_still_told_after_the_session_was_extended_elsewhere() {
    let server = Server::start(|_| (200, json!({}))).await;
    let postern = Postern::with(&listener("a", &server.url())).await;
    let browser = postern.browser();
    postern.sign_in(&browser, "a", &[]).await.code();
    postern.advance(Seconds::days(13));
    postern.sign_in(&browser, "web", &[("prompt", "login")]).await.code();
    postern.advance(Seconds::days(2));
    browser.get(LOGOUT).await;
    assert_eq!(server.take().len(), 1);
}

#[tokio::test]
async fn a_client_that_is_down_is_told_later_and_one_that_refuses_is_not() {
    let tries = AtomicUsize::new(0);
    let server = Server::start(move |request| match request.path.as_str() {
        "/recovers" if tries.fetch_add(1, Ordering::SeqCst) == 2 => (200, json!({})),
        "/refuses" => (400, json!({})),
        _ => (503, json!({})),
    })
    .await;
    let clients = ["recovers", "refuses", "stays-down"];
    let postern = Postern::with(&clients.map(|id| listener(id, &server.url())).concat()).await;
    let browser = postern.browser();
    postern.sign_in(&browser, "web", &[]).await.code();
    for client in clients {
        postern.authorize(&browser, client, &[]).await.code();
    }
    browser.get(LOGOUT).await;
    postern.work_to_the_end().await;

    let seen = server.take();
    let tokens_of = |client: &str| -> Vec<_> {
        let own = seen.iter().filter(|it| it.path[1..] == *client);
        own.map(|it| jwt_claims(&it.body["logout_token"])).collect()
    };
    assert_eq!(clients.map(|it| tokens_of(it).len()), [3, 1, 6]);
    let tokens = tokens_of("recovers");
    assert_eq!(tokens[2]["sid"], tokens[0]["sid"]);
    assert!(tokens[2]["iat"].as_u64() > tokens[0]["exp"].as_u64(), "it is signed afresh");
}
