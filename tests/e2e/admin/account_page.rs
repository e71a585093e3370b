use postern_domain::base::time::Seconds;
use postern_tests::{CUSTOMER, PASSWORD, text};
use serde_json::json;

use super::{ADMIN, User, press, provider, visit};

const NEW: &str = "new@example.com";
const ANOTHER: &str = "marmalade for the lighthouse";

#[tokio::test]
async fn sensitive_changes_need_a_fresh_sign_in() {
    let postern = provider("account_api = false").await;
    let (browser, profile) = visit(&postern, CUSTOMER, "/account").await;
    let (security, data) =
        (browser.get("/account/security").await, browser.get("/account/data").await);
    postern.advance(Seconds::minutes(11));
    for (page, verb) in
        [(&profile, "add-email"), (&security, "password"), (&data, "download"), (&data, "delete")]
    {
        let values = [("email", NEW), ("password", ANOTHER), ("confirm", CUSTOMER)];
        assert_eq!(press(&browser, page, verb, &values).await.cause(), "sign_in_too_old", "{verb}");
    }
    assert_eq!(
        press(&browser, &profile, "profile", &[("surname", "Other")]).await.select("[role=status]"),
        ["Saved."]
    );
    assert_eq!(
        postern.userinfo(&postern.tokens("web", &[]).await).await.ok()["family_name"],
        "Other"
    );
}

#[tokio::test]
async fn a_new_password_signs_out_everywhere_but_here() {
    let postern = provider("").await;
    let tokens = postern.tokens("web", &[]).await;
    let (browser, page) = visit(&postern, CUSTOMER, "/account/security").await;
    assert!(press(&browser, &page, "password", &[("password", "short")]).await.problem().is_some());
    assert_eq!(
        press(&browser, &page, "password", &[("password", ANOTHER)]).await.select("[role=status]"),
        ["Saved."]
    );
    assert_eq!(postern.refresh("web", &tokens).await.status, 400);
    postern.api_login(CUSTOMER, ANOTHER).await.ok();
}

#[tokio::test]
async fn addresses_are_added_proved_and_removed() {
    let postern = provider("").await;
    let (browser, page) = visit(&postern, CUSTOMER, "/account").await;
    let page = press(&browser, &page, "add-email", &[("email", NEW)]).await;
    let page = press(&browser, &page, "verify-email", &[("code", &postern.mailed_code(NEW))]).await;
    let page = press(&browser, &page, "remove-email", &[]).await;
    assert_eq!(page.select("td[data-label='E-mail address']"), [NEW]);
    postern.api_login(NEW, PASSWORD).await.ok();
}

#[tokio::test]
async fn factors_change_only_with_a_factor_and_a_required_one_stays() {
    let postern = provider("").await;
    let passkey = postern.enroll_passkey().await;
    let (browser, page) = visit(&postern, CUSTOMER, "/account").await;
    assert_eq!(
        press(&browser, &page, "profile", &[("do", "remove-passkey")]).await.cause(),
        "second_factor_required"
    );

    let mut flow = postern.begin_in(&browser, "spa", &[("prompt", "enroll")]).await;
    flow.submit("mfaWebAuthnAssertion", json!({ "passkey": passkey.get(&flow.passkey_options()) }))
        .await;
    let old = flow.enroll_authenticator().await.recovery_codes;
    let page = browser.get("/account/security").await;
    let new = press(&browser, &page, "recovery-codes", &[]).await.select("pre").remove(0);
    let challenge = postern.api_login(CUSTOMER, PASSWORD).await.json()["challenge_token"].take();
    let verify = |code: &str| {
        postern.auth("2fa/verify", json!({ "challenge_token": challenge, "code": code }))
    };
    verify(&old[0]).await.assert_code(400, "INVALID_CODE");
    verify(new.lines().next().unwrap()).await.ok();

    postern.apply(&super::config("second_factor = 'required'"), false).await;
    let page = press(&browser, &page, "remove-passkey", &[]).await;
    assert!(
        press(&browser, &page, "remove-totp", &[])
            .await
            .problem()
            .unwrap()
            .contains("the only one")
    );
}

#[tokio::test]
async fn an_owner_withdraws_consent_downloads_and_deletes() {
    let postern = provider("").await;
    User::of(&postern, ADMIN).await.new_account(NEW).await;
    let (browser, data) = visit(&postern, NEW, "/account/data").await;
    let mut flow = postern.begin_in(&browser, "web", &[("prompt", "consent")]).await;
    flow.press("consent").await;
    let tokens = flow.tokens().await;

    let file = press(&browser, &data, "download", &[]).await;
    assert_eq!(
        (
            text(&file.ok()["account"]["emails"][0]["address"]),
            text(&file.ok()["consents"][0]["client"])
        ),
        (NEW, "web")
    );
    assert!(!file.body.contains("argon2") && !file.body.contains("stamp"));
    press(&browser, &browser.get("/account/sessions").await, "withdraw", &[]).await;
    assert_eq!(postern.refresh("web", &tokens).await.status, 400);

    assert!(press(&browser, &data, "delete", &[("confirm", "yes")]).await.problem().is_some());
    assert_eq!(
        press(&browser, &data, "delete", &[("confirm", NEW)]).await.select("h1"),
        ["Your account is deleted"]
    );
    assert_eq!(postern.api_login(NEW, PASSWORD).await.cause(), "account_unknown");
}
