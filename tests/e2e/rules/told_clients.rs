//! Every way in which a session is ended tells its back-channel clients.

use postern::support::manifest::Manifest;
use postern_tests::{CUSTOMER, OUTSIDER, PASSWORD, jwt_claims, text};
use serde_json::{Value, json};

use super::ended_sessions::Watched;
use super::support::{config, delete};
use crate::account_api::recovery::reset;
use crate::admin::{ADMIN, User, press, visit};
use crate::extensions::backchannel::listener;
use crate::journeys::{NEW_PASSWORD, NEWCOMER};
use crate::operating::support::Cli;
use crate::protocol::support::LOGOUT;
use crate::scim::Directory;

#[tokio::test]
async fn by_each_logout_url() {
    for path in [LOGOUT, "/v2/logout", "/logout"] {
        let watched = Watched::start().await;
        watched.browser.get(path).await;
        watched.assert_ended().await;
    }
}

#[tokio::test]
async fn by_another_accounts_sign_in_at_either_door() {
    for client in ["web", "native"] {
        let watched = Watched::start().await;
        let again = [("prompt", "login")];
        let mut flow = watched.postern.begin_in(&watched.browser, client, &again).await;
        flow.enter(OUTSIDER, PASSWORD).await;
        flow.answer().await.code();
        watched.assert_ended().await;
    }
}

#[tokio::test]
async fn by_the_owner_on_the_account_page() {
    let forms = [
        ("sessions", "end-session"),
        ("sessions", "end-others"),
        ("security", "password"),
        ("data", "delete"),
    ];
    for (path, verb) in forms {
        let (watched, path) = (Watched::start().await, format!("/account/{path}"));
        let (elsewhere, page) = visit(&watched.postern, NEWCOMER, &path).await;
        let id = watched.id();
        let values = [("session", &*id), ("password", NEW_PASSWORD), ("confirm", NEWCOMER)];
        press(&elsewhere, &page, verb, &values).await;
        watched.assert_ended().await;
    }
}

#[tokio::test]
async fn by_a_password_reset_in_a_journey_at_either_door() {
    for client in ["web", "native"] {
        let watched = Watched::start().await;
        let mut flow = watched.postern.begin(client, &[]).await;
        flow.forget_password(NEWCOMER).await;
        let form = flow.enter_code(&watched.postern.mailed_code(NEWCOMER)).await;
        flow.submit(&form, json!({ "password": NEW_PASSWORD })).await;
        watched.assert_ended().await;
    }
}

#[tokio::test]
async fn by_a_password_reset_by_link() {
    let watched = Watched::start().await;
    let postern = &watched.postern;
    postern.auth("password/forgot", json!({ "email": NEWCOMER })).await.ok();
    reset(postern, &postern.mailed_link(NEWCOMER), NEW_PASSWORD).await.ok();
    watched.assert_ended().await;
}

#[tokio::test]
async fn by_an_administrator() {
    for way in ["one", "sessions", "second-factors", "password", "disabled", "deletion"] {
        let watched = Watched::start().await;
        let (admin, path) = (User::of(&watched.postern, ADMIN).await, &watched.account);
        let remove =
            async |what: &str| admin.ok(&format!("DELETE {path}/{what}"), Value::Null).await;
        match way {
            "one" => drop(remove(&format!("sessions/{}", watched.id())).await),
            "password" => drop(admin.patch(path, json!({ "password": NEW_PASSWORD })).await.ok()),
            "disabled" => drop(admin.patch(path, json!({ "disabled": true })).await.ok()),
            "deletion" => delete(&admin, path).await,
            _ => drop(remove(way).await),
        }
        watched.assert_ended().await;
    }
}

#[tokio::test]
async fn by_deactivation_through_scim() {
    let watched = Watched::start().await;
    let (postern, organization) =
        (&watched.postern, "[[organizations]]\nroute = 'own'\ndomains = ['example.com']");
    let file = config(&format!("{}\n{organization}", listener("told", &watched.server.url())));
    postern.apply(&file, false).await;
    let directory = Directory::of(postern, &User::of(postern, ADMIN).await, "own").await;
    directory.set_active(&directory.hire(NEWCOMER).await, false).await;
    watched.assert_ended().await;
}

#[tokio::test]
async fn by_the_sign_out_command() {
    for whom in [NEWCOMER, "--everyone"] {
        let watched = Watched::start().await;
        Cli::operator_of(&watched.postern).run(&["sign-out", whom]).await.ok();
        watched.assert_ended().await;
    }
}

#[tokio::test]
async fn by_applying_a_file_that_changes_disables_or_drops_the_account() {
    let entry = format!("email = \"{CUSTOMER}\"\npassword = \"{PASSWORD}\"");
    let with_username = format!("{entry}\nusername = \"customer\"");
    let edits = [
        (&*entry, entry.replace(PASSWORD, NEW_PASSWORD)),
        (&*entry, format!("{entry}\ndisabled = true")),
        (&*with_username, entry.replace(CUSTOMER, "else@example.com")),
    ];
    for (before, after) in edits {
        let Watched { postern, server, .. } = &Watched::start().await;
        let tokens = postern.tokens("told", &[]).await;
        let file = config(&listener("told", &server.url())).replace(before, &after);
        postern.apply(&file, true).await;
        let sid = |token: &Value| text(&jwt_claims(token)["sid"]).to_owned();
        let told: Vec<_> = server.take().iter().map(|it| sid(&it.body["logout_token"])).collect();
        assert_eq!(told, [sid(&tokens["id_token"])], "{after}");
    }
}

/// A new function that ends sessions fails this until it may also sign and find whom to tell.
#[test]
fn every_function_that_may_end_a_session_may_tell_its_clients() {
    // These write an account only to take over its password from an old store, which ends nothing.
    let adopters = ["simplelogin-authenticate", "simplelogin-token"];
    for (name, function) in &Manifest::load().unwrap().functions {
        let may_put = |kind| function.may("dynamodb:PutItem", Some(kind));
        if may_put("ended#") || (may_put("account#") && !adopters.contains(&name.as_str())) {
            let actions = ["dynamodb:Query", "dynamodb:DeleteItem"];
            assert!(actions.iter().all(|it| function.may(it, Some("party#"))), "{name}");
            assert!(function.may("kms:Sign", None), "{name}");
            // It leaves a client that is down to the worker.
            assert!(may_put("task#"), "{name}");
        }
    }
}
