//! An app that receives webhooks.

use std::sync::{Arc, Mutex};

use aws_lc_rs::hmac::{self, HMAC_SHA256};
use axum::Router;
use axum::http::{HeaderMap, StatusCode};
use axum::response::AppendHeaders;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use postern_tests::text;
use serde_json::Value;
use tokio::net::TcpListener;
use tokio::task::JoinSet;

type Headers = Vec<(&'static str, String)>;
type Answer = Box<dyn FnMut() -> (u16, Headers) + Send>;

pub struct Receiver {
    pub url: String,
    seen: Arc<Mutex<Vec<Received>>>,
    answer: Arc<Mutex<Answer>>,
    _task: JoinSet<std::io::Result<()>>,
}

#[derive(Clone, Debug)]
pub struct Received {
    pub id: String,
    pub timestamp: u64,
    pub signatures: Vec<String>,
    pub text: String,
    pub body: Value,
    /// What it was answered.
    pub status: u16,
}

impl Receiver {
    /// It accepts everything until it is told otherwise.
    pub async fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}/hooks", listener.local_addr().unwrap());
        let accept: Answer = Box::new(|| (204, Vec::new()));
        let (seen, answer) = (Arc::new(Mutex::new(Vec::new())), Arc::new(Mutex::new(accept)));
        let (record, ask) = (seen.clone(), answer.clone());
        let handler = async move |headers: HeaderMap, text: String| {
            let header = |name: &str| headers[name].to_str().unwrap().to_owned();
            assert_eq!(header("content-type"), "application/json");
            let (status, more) = (ask.lock().unwrap())();
            record.lock().unwrap().push(Received {
                id: header("webhook-id"),
                timestamp: header("webhook-timestamp").parse().unwrap(),
                signatures: header("webhook-signature").split(' ').map(str::to_owned).collect(),
                body: serde_json::from_str(&text).unwrap(),
                text,
                status,
            });
            (StatusCode::from_u16(status).unwrap(), AppendHeaders(more))
        };
        let mut task = JoinSet::new();
        task.spawn(axum::serve(listener, Router::new().fallback(handler)).into_future());
        Self { url, seen, answer, _task: task }
    }

    pub fn answer(&self, status: u16) {
        self.answer_by(move || (status, Vec::new()));
    }

    pub fn answer_by(&self, answer: impl FnMut() -> (u16, Headers) + Send + 'static) {
        *self.answer.lock().unwrap() = Box::new(answer);
    }

    /// What it has received since this was last called.
    pub fn take(&self) -> Vec<Received> {
        std::mem::take(&mut self.seen.lock().unwrap())
    }

    #[track_caller]
    pub fn take_one(&self) -> Received {
        let [only] = self.take().try_into().unwrap();
        only
    }
}

impl Received {
    pub fn kind(&self) -> &str {
        text(&self.body["type"])
    }

    pub fn is_signed_with(&self, secret: &str) -> bool {
        let key = hmac::Key::new(HMAC_SHA256, &STANDARD.decode(&secret["whsec_".len()..]).unwrap());
        let tag =
            hmac::sign(&key, format!("{}.{}.{}", self.id, self.timestamp, self.text).as_bytes());
        self.signatures.contains(&format!("v1,{}", STANDARD.encode(tag)))
    }
}
