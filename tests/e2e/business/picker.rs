//! Choosing an organization at sign-in.

use postern_tests::{CUSTOMER, DOORS, OUTSIDER, PASSWORD, Postern, jwt_claims};
use serde_json::json;

const SCREEN: &str = "organizationSelection";
const MEMBERSHIPS: &str = r#"["acme/emea", "acme", "other"]"#;

fn config(setting: &str) -> String {
    let mut config = Postern::doors_config("").replace(r#"["acme/emea"]"#, MEMBERSHIPS);
    for client in DOORS {
        let id = format!("id = \"{client}\"");
        assert!(config.contains(&id));
        config = config.replace(&id, &format!("{id}\n{setting}"));
    }
    config
}

#[tokio::test]
async fn a_member_of_several_chooses_one_of_their_own_at_both_doors() {
    let config = config("organization_picker = true\nbase_organization = 'acme'");
    let postern = Postern::from_text(&config).await;
    let mut granted = Vec::new();
    for client in DOORS {
        let mut flow = postern.begin(client, &[]).await;
        assert_eq!(flow.enter(CUSTOMER, PASSWORD).await, SCREEN);
        assert!(flow.page.body.contains("Acme EMEA") && !flow.page.body.contains("\"other\""));
        for route in ["other", "acme/apac", ""] {
            flow.refuse(SCREEN, json!({ "organization": route }), "organization_not_offered").await;
        }
        flow.submit(SCREEN, json!({ "organization": "acme" })).await;
        let tokens = flow.tokens().await;
        assert_eq!(jwt_claims(&tokens["access_token"])["organization"], "acme");
        granted.push((client, tokens));
    }
    postern.apply(&config.replace(MEMBERSHIPS, r#"["other"]"#), false).await;
    for (client, tokens) in granted {
        assert_eq!(postern.refresh(client, &tokens).await.status, 400);
    }
}

#[tokio::test]
async fn nobody_is_asked_who_has_no_choice_or_whose_app_has_made_it() {
    let postern = Postern::from_text(&config("organization_picker = true")).await;
    for (email, asked, expected) in [(OUTSIDER, "", "other"), (CUSTOMER, "acme", "acme")] {
        let mut flow = postern.begin("spa", &[("organization", asked)]).await;
        flow.enter(email, PASSWORD).await;
        assert_eq!(flow.claims().await["organization"], expected);
    }
    let browser = postern.browser();
    let code = postern.sign_in(&browser, "web", &[]).await.code();
    let unasked = postern.redeem("web", &code, &[]).await.ok();
    assert_eq!(jwt_claims(&unasked["id_token"])["organization"], "acme/emea");
    let silent = postern.authorize(&browser, "spa", &[("prompt", "none")]).await;
    assert_eq!(silent.param("error").as_deref(), Some("interaction_required"));
    postern
        .authorize(&browser, "spa", &[("prompt", "none"), ("organization", "other")])
        .await
        .code();
}
