//! What worked when a store was written goes on working.

use super::upgraded::Stage;
use postern_domain::base::time::Seconds;
use postern_domain::model::settings::Settings;
use postern_domain::model::upstream::Upstream;
use postern_domain::ports::vault::Vault;
use postern_tests::{Authenticator, CUSTOMER, PASSWORD, Passkey, jwt_claims, text};
use serde_json::{Value, json};

use super::held::*;
use super::partner::Partner;
use super::upgraded::on_every_store;
use crate::exchange::exchange;
use crate::protocol::support::{Expect, verified};

const MFA: &str = "urn:postern:acr:mfa";

#[tokio::test]
async fn sessions_and_consents() {
    on_every_store(async |old| {
        let (postern, browser) = (&old.postern, old.browser());
        let then = jwt_claims(&old.held("web")["id_token"]);
        for client in ["web", "asking", "club"] {
            let code = postern.authorize(&browser, client, &[("prompt", "none")]).await.code();
            let now = jwt_claims(&postern.redeem(client, &code, &[]).await.ok()["id_token"]);
            for claim in ["sub", "sid", "auth_time", "amr", "name"] {
                assert_eq!(now[claim], then[claim], "{client} {claim}");
            }
        }
        for name in ["made", "customers"] {
            postern.authorize(&browser, old.issued(name).id(), &[("prompt", "none")]).await.code();
        }
        let page = browser.follow(browser.get("/account").await).await;
        assert!(page.status == 200 && page.body.contains(CUSTOMER), "{}", page.summary());
    })
    .await;
}

#[tokio::test]
async fn a_session_at_another_domain() {
    on_every_store(async |old| {
        let (postern, held) = (&old.postern, old.held("abroad"));
        let browser = browser_with(postern, &held["browser"]);
        let silent = postern.authorize_call(&browser, "abroad", &[("prompt", "none")]);
        let code = silent.header("host", OTHER_HOST).await.code();
        for call in
            [postern.redeem("abroad", &code, &[]), postern.refresh("abroad", &held["tokens"])]
        {
            assert_eq!(
                jwt_claims(&call.await.ok()["id_token"])["iss"],
                format!("https://{OTHER_HOST}")
            );
        }
    })
    .await;
}

#[tokio::test]
async fn access_tokens() {
    on_every_store(async |old| {
        let postern = &old.postern;
        for name in ["web", "spa", "asking", "portal", "named_claims", "exchanged"] {
            assert_eq!(postern.userinfo(old.held(name)).await.ok()["email"], CUSTOMER, "{name}");
        }
        verified(postern, &old.held("web")["id_token"]).await;
        for name in ["web", "asking", "bound", "exchanged", "service", "robot"] {
            assert!(old.is_active(&old.held(name)["access_token"]).await, "{name}");
        }
        assert!(!old.is_active(&old.held("revoked")["access_token"]).await);
        exchange(postern, text(&old.held("web")["access_token"]), &[]).await.ok();
        let robot = text(&old.held("robot")["access_token"]);
        postern.app.get("/admin/api/accounts").bearer(robot).await.ok();
    })
    .await;
}

#[tokio::test]
async fn refresh_tokens() {
    on_every_store(async |old| {
        let postern = &old.postern;
        postern.advance(Seconds::days(20));
        for (client, name) in [
            ("web", "web"),
            ("web", "offline"),
            ("spa", "spa"),
            ("spa", "two_factor_tokens"),
            ("asking", "asking"),
            ("portal", "portal"),
            ("club", "club"),
        ] {
            let then = old.held(name);
            let now = postern.refresh(client, then).await.ok();
            assert_eq!(now["scope"], then["scope"], "{name}");
            let [then, again] = [then, &now].map(|it| jwt_claims(&it["id_token"]));
            for claim in ["iss", "sub", "auth_time", "acr", "amr", "email", "organization", "tier"]
            {
                assert_eq!(again[claim], then[claim], "{name} {claim}");
            }
            postern.refresh(client, &now).await.ok();
        }
        assert_eq!(jwt_claims(&old.held("club")["id_token"])["tier"], "gold");
        let named = postern.refresh("web", old.held("named_claims")).await.ok();
        assert_eq!(postern.userinfo(&named).await.ok()["email"], CUSTOMER);
        for name in ["made", "customers", "deputys", "registered", "till"] {
            old.issued(name).refresh(&old.held(name)["tokens"]).await.ok();
        }
    })
    .await;
}

#[tokio::test]
async fn the_reuse_of_a_rotated_token_is_still_noticed() {
    on_every_store(async |old| {
        for name in ["spa_before_rotation", "spa"] {
            assert_eq!(old.postern.refresh("spa", old.held(name)).await.status, 400, "{name}");
        }
    })
    .await;
}

#[tokio::test]
async fn codes_work_once() {
    on_every_store(async |old| {
        for (client, name) in [("web", "code"), ("spa", "public_code")] {
            let redeem = || old.postern.redeem(client, text(old.held(name)), &[]);
            assert_eq!(jwt_claims(&redeem().await.ok()["id_token"])["nonce"], "the-nonce");
            redeem().await.assert_invalid_grant("code_replayed");
        }
    })
    .await;
}

#[tokio::test]
async fn what_was_bound_to_a_key_stays_bound() {
    on_every_store(async |old| {
        let postern = &old.postern;
        let (key, other) = (DpopKey::of(old.held("dpop_key")), DpopKey::of(&DpopKey::generate()));
        let refresh = || postern.refresh("spa", old.held("bound"));
        let redeem = || postern.redeem("web", text(old.held("bound_code")), &[]);
        for call in [&refresh as &dyn Fn() -> _, &redeem] {
            assert_eq!(call().await.status, 400);
            assert_eq!(other.prove(postern, call()).await.status, 400);
            assert_eq!(key.prove(postern, call()).await.ok()["token_type"], "DPoP");
        }
    })
    .await;
}

#[tokio::test]
async fn api_tokens() {
    on_every_store(async |old| {
        let (postern, login) = (&old.postern, old.held("login"));
        assert_eq!(postern.auth_as(login, "GET", "me").await.ok()["email"], CUSTOMER);
        let answer = postern.api_authorize(login, "web", &[]).await.ok();
        assert!(text(&answer["redirect_url"]).contains("code="), "{answer}");
        let refresh = json!({ "refresh_token": login["refresh_token"] });
        let next = postern.auth("token/refresh", refresh).await.ok();
        postern.auth_as(&next, "GET", "me").await.ok();
    })
    .await;
}

#[tokio::test]
async fn passwords_and_the_count_of_wrong_ones() {
    on_every_store(async |old| {
        let postern = &old.postern;
        let mut flow = postern.begin("web", &[]).await;
        flow.enter("customer", PASSWORD).await;
        assert_eq!(flow.claims().await["name"], "Zoë Customer");
        postern.simple_token("portal", json!({})).await.ok();
        assert_eq!(postern.api_login(GUESSED_AT, PASSWORD).await.status, 429);
        postern.advance(Seconds::minutes(15));
        postern.api_login(GUESSED_AT, PASSWORD).await.ok();
    })
    .await;
}

#[tokio::test]
async fn authenticators_and_recovery_codes() {
    on_every_store(async |old| {
        let (postern, held) = (&old.postern, old.held("totp"));
        let app = Authenticator::new(text(&held["secret"]));
        let past_password = async || {
            let mut flow = postern.begin("web", &[]).await;
            assert_eq!(flow.enter(WITH_TOTP, PASSWORD).await, "mfaPasscode");
            flow
        };
        let mut flow = past_password().await;
        flow.enter_code(&app.next_code(postern)).await;
        assert_eq!(flow.claims().await["acr"], MFA);

        let mut flow = past_password().await;
        flow.press("additionalActions/selectDifferentMethod").await;
        flow.submit("mfaMethod", json!({ "id": "recovery/passcode" })).await;
        flow.enter_code(text(&held["recovery_codes"][3])).await;
        assert_eq!(flow.claims().await["acr"], MFA);

        let answer = json!({ "challenge_token": old.held("challenge_token"), "code": app.next_code(postern) });
        postern.auth("2fa/verify", answer).await.ok();
    })
    .await;
}

#[tokio::test]
async fn passkeys() {
    on_every_store(async |old| {
        let passkey = Passkey::import(old.held("passkey"));
        let mut flow = old.postern.begin("spa", &[]).await;
        flow.submit("passkey", json!({ "passkey": passkey.get(&flow.passkey_options()) })).await;
        let claims = flow.claims().await;
        assert_eq!([&claims["email"], &claims["acr"]], [WITH_PASSKEY, MFA]);
    })
    .await;
}

#[tokio::test]
async fn links_to_an_upstream() {
    on_every_store(async |old| {
        let partner = Partner::start().await;
        let flow = partner.sign_in(&old.postern, "renamed@partner.example").await;
        assert_eq!(&flow.claims().await["sub"], old.held("linked_id"));
    })
    .await;
}

#[tokio::test]
async fn connections_move_out_of_the_settings_with_their_secrets() {
    on_every_store(async |old| {
        let table = &old.postern.dev.target.table;
        let listed = Settings::load(table).await.unwrap().unwrap().record.upstreams;
        let recorded = Upstream::list(table).await.unwrap().into_iter().map(|it| it.record);
        let all: Vec<_> = listed.iter().cloned().chain(recorded).collect();
        assert_eq!(listed.is_empty(), old.stage != Stage::BeforeMigrations);
        let [only] = &all[..] else { panic!("{all:?}") };
        let kms = old.postern.dev.target.aws.kms();
        kms.open(only.secret.as_ref().unwrap(), &only.context()).await.unwrap();
    })
    .await;
}

#[tokio::test]
async fn mailed_codes_and_links() {
    on_every_store(async |old| {
        let postern = &old.postern;
        let code = json!({ "email": MAILED, "code": old.held("registration_code") });
        postern.auth("register/verify", code).await.ok();
        let token = old.held("registration_token");
        let last =
            json!({ "email": PROVEN, "password": NEW_PASSWORD, "registration_token": token });
        postern.auth("register/password", last).await.ok();

        let added = old.held("added_address");
        let verify = postern.auth_as(&added["login"], "POST", "emails/verify");
        verify.json(&json!({ "email": ADDED, "code": added["code"] })).await.ok();
        let reset = json!({ "token": old.held("reset_token"), "password": NEW_PASSWORD });
        postern.auth("password/reset", reset).await.ok();
        postern.api_login(ADDED, NEW_PASSWORD).await.ok();
    })
    .await;
}

#[tokio::test]
async fn flows_in_progress() {
    on_every_store(async |old| {
        let postern = &old.postern;
        let mut flow = resume(postern, old.held("flow_at_password"));
        flow.submit("password", json!({ "password": PASSWORD })).await;
        assert_eq!(flow.claims().await["email"], CUSTOMER);

        let mut flow = resume(postern, old.held("flow_at_totp"));
        let code = Authenticator::new(text(&old.held("totp")["secret"])).next_code(postern);
        flow.submit("mfaPasscode", json!({ "passcode": code })).await;
        assert_eq!(flow.claims().await["acr"], MFA);

        let mut flow = resume(postern, old.held("flow_at_consent"));
        flow.press("consent").await;
        assert_eq!(flow.claims().await["email"], CUSTOMER);

        let held = old.held("flow_in_registration");
        let mut flow = resume(postern, &held["flow"]);
        flow.submit(text(&held["form"]), json!({ "password": NEW_PASSWORD })).await;
        assert_eq!(flow.claims().await["email_verified"], true);
    })
    .await;
}

#[tokio::test]
async fn pushed_and_posted_requests() {
    on_every_store(async |old| {
        let browser = old.browser();
        let posted = browser.get(text(old.held("posted")));
        for call in [open_pushed(&browser, old.held("pushed")), posted] {
            let code = browser.follow(call.await).await.code();
            old.postern.redeem("web", &code, &[]).await.ok();
        }
        for name in ["pushed", "pushed_and_used"] {
            open_pushed(&browser, old.held(name)).await.assert_page(400, "request_uri_unknown");
        }
    })
    .await;
}

#[tokio::test]
async fn device_requests() {
    on_every_store(async |old| {
        allow_device(&old.browser(), old.held("device_waiting")).await;
        for name in ["device_waiting", "device_allowed"] {
            let tokens = poll_device(&old.postern, old.held(name)).await.ok();
            assert_eq!(jwt_claims(&tokens["id_token"])["email"], CUSTOMER);
        }
    })
    .await;
}

#[tokio::test]
async fn projects_and_invitations() {
    on_every_store(async |old| {
        let (postern, invitations) = (&old.postern, old.held("invitations"));
        let standing = postern.userinfo(&old.held("till")["tokens"]).await.ok()["project"].take();
        assert_eq!([&standing["role"], &standing["permissions"][0]], ["member", "sell"]);

        let newcomer = json!({ "invite_token": invitations[INVITED], "email": INVITED, "password": NEW_PASSWORD });
        postern.auth("register/with-invite", newcomer).await.ok();
        let maker = postern.api_login(MAKER, PASSWORD).await.ok();
        done(api(postern, &maker, &format!("POST /invites/{}/accept", text(&invitations[MAKER]))).await);
        let members = old.administer("GET /projects/shop/members").await.ok();
        assert_eq!(members.as_array().unwrap().len(), 5);
        let own = api(postern, &maker, "GET /oauth/clients").await.ok();
        assert_eq!(own[0]["clientId"], old.issued("customers").id());
    })
    .await;
}

#[tokio::test]
async fn clients_authenticate_and_can_be_edited() {
    on_every_store(async |old| {
        let postern = &old.postern;
        postern.client_credentials("service", &[]).await.ok();
        let careless = postern.app.post("/oauth2/token").basic("careless", "short");
        careless.form(&[("grant_type", "client_credentials")]).await.ok();

        old.issued("made_rotated").refresh(&old.held("made")["tokens"]).await.ok();

        // An edit must not be taken for the making of a new client.
        old.patch("/admin/api/clients/made", json!({ "name": "Renamed" })).await;
        old.apply_edited("id = \"web\"", "id = \"web\"\nname = \"Renamed\"").await;
        old.issued("made").refresh(&old.held("made")["tokens"]).await.ok();
        postern.refresh("web", old.held("web")).await.ok();
        postern.userinfo(old.held("web")).await.ok();
    })
    .await;
}

#[tokio::test]
async fn events_and_their_counts() {
    on_every_store(async |old| {
        let stored = old.fixture.items.iter().filter(|it| text(&it["pk"]).starts_with("history#"));
        let events = old.events("").await;
        for item in stored.map(|item| &item["data"]) {
            let is_same =
                |event: &&Value| ["event_id", "sequence"].iter().all(|it| event[it] == item[it]);
            let event = events.iter().find(is_same).unwrap_or_else(|| panic!("lost: {item}"));
            for member in ["time", "level", "type", "client", "details"] {
                assert_eq!(event[member], item[member], "{item}");
            }
        }
        let guesses = old.events(&format!("account={}&level=warn", old.id_of(GUESSED_AT))).await;
        assert_eq!(guesses.len(), 10);

        let counts = old.administer("GET /admin/api/events/counts").await.ok();
        let warnings =
            counts["items"].as_array().unwrap().iter().map(|it| it["warn"].as_u64().unwrap());
        assert!(warnings.sum::<u64>() >= 10, "{counts}");
    })
    .await;
}
