//! The values of an event's `{{placeholders}}`. A new placeholder is one more arm in `values`.

use postern_tests::{Agent, OUTSIDER, Postern, text};
use serde_json::{Value, json};

use crate::operating::support::{api_token, catch_up};

const CLIENT: &str = "web";

pub async fn fill(postern: &Postern, sample: &str) -> Value {
    catch_up(postern);
    let mut filled = sample.to_owned();
    while let Some(name) = first_placeholder(&filled) {
        let values = values(postern, &name).await;
        assert!(values.iter().any(|(own, _)| *own == name), "its arm does not give {name}");
        for (name, value) in values {
            filled = filled.replace(&["{{", name, "}}"].concat(), &value);
        }
    }
    serde_json::from_str(&filled).unwrap()
}

/// The value of `name`, with the others that must come from the same sign-in.
async fn values(postern: &Postern, name: &str) -> Vec<(&'static str, String)> {
    let browser = postern.browser();
    match name {
        "code" => vec![("code", postern.sign_in(&browser, CLIENT, &[]).await.code())],
        "access_token" | "id_token" | "refresh_token" | "session" => {
            let code = postern.sign_in(&browser, CLIENT, &[]).await.code();
            let tokens = postern.redeem(CLIENT, &code, &[]).await.ok();
            let names = ["access_token", "id_token", "refresh_token"];
            let mut values = names.map(|name| (name, text(&tokens[name]).to_owned())).to_vec();
            values.push(("session", cookie(&browser, "postern-session")));
            values
        }
        "flow" | "csrf" | "browser" => {
            let redirect = postern.authorize_call(&browser, CLIENT, &[]).await;
            let flow = redirect.param("flow").unwrap();
            let form = browser.follow(redirect).await.form("identifier");
            let csrf = form.value("csrf").unwrap().to_owned();
            vec![("flow", flow), ("csrf", csrf), ("browser", cookie(&browser, "postern-browser"))]
        }
        "request" => {
            let request = postern.request(CLIENT, &[]);
            let form: Vec<_> = request.iter().map(|(name, value)| (&**name, &**value)).collect();
            let redirect = browser.post("/oauth2/auth").form(&form).await;
            vec![("request", redirect.param("request").unwrap())]
        }
        "session_id" => {
            let redirect = postern.authorize_call(&browser, "native", &[]).await;
            vec![("session_id", redirect.param("session_id").unwrap())]
        }
        "simple_login" => {
            postern.authorize_call(&browser, "portal", &[]).await.ok();
            vec![("simple_login", cookie(&browser, "SimpleLogin"))]
        }
        "project" | "invite" => {
            let token = api_token(postern).await;
            let post = async |path: &str, body| {
                postern.app.post(path).bearer(&token).json(&body).await.json()
            };
            let slug =
                text(&post("/projects", json!({ "name": "Sample" })).await["slug"]).to_owned();
            post(&format!("/projects/{slug}/invites"), json!({ "email": OUTSIDER })).await;
            vec![("project", slug), ("invite", crate::admin::invite_token(postern, OUTSIDER))]
        }
        "own_client" => {
            let body = json!({ "name": "Sample", "redirect_uri": postern_tests::CALLBACK });
            let made = postern
                .app
                .post("/oauth/clients")
                .bearer(&api_token(postern).await)
                .json(&body)
                .await;
            vec![("own_client", text(&made.json()["client_id"]).to_owned())]
        }
        "scim_token" => {
            let call = postern.app.post("/admin/api/scim-tokens").bearer(&api_token(postern).await);
            let made = call.json(&json!({ "organization": "sample" })).await.json();
            vec![("scim_token", text(&made["token"]).to_owned())]
        }
        "api_token" => vec![("api_token", api_token(postern).await)],
        _ => panic!("nothing makes a value for the placeholder {name}; add it in {}", file!()),
    }
}

fn first_placeholder(text: &str) -> Option<String> {
    Some(text.split_once("{{")?.1.split_once("}}")?.0.to_owned())
}

fn cookie(browser: &Agent, name: &str) -> String {
    browser.cookies.lock().unwrap()[name].clone()
}
