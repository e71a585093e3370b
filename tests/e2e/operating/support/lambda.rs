//! A function's real binary, and Lambda's side of the Runtime API.

use std::process::Stdio;
use std::sync::Arc;

use axum::Router;
use axum::body::Bytes;
use axum::extract::Path;
use axum::http::StatusCode;
use axum::routing::{get, post};
use postern_tests::binaries;
use serde_json::Value;
use tokio::io::{AsyncBufReadExt, BufReader, Lines};
use tokio::process::{Child, ChildStdout, Command};
use tokio::sync::{Mutex, mpsc};

use super::{Variables, serve};

pub struct Lambda {
    events: mpsc::UnboundedSender<String>,
    /// `response` or `error`, and the body.
    results: mpsc::UnboundedReceiver<(String, Bytes)>,
    log: Lines<BufReader<ChildStdout>>,
    process: Child,
}

pub struct Invocation {
    pub reply: Value,
    /// The line that closes the request.
    pub log: Value,
    /// The lines before it.
    pub earlier: Vec<Value>,
}

impl Lambda {
    pub async fn start(function: &str, variables: &Variables) -> Self {
        let (events, waiting) = mpsc::unbounded_channel::<String>();
        let (done, results) = mpsc::unbounded_channel();
        let waiting = Arc::new(Mutex::new(waiting));
        let next = move || async move {
            let headers = [
                ("lambda-runtime-aws-request-id", "invocation"),
                ("lambda-runtime-deadline-ms", "4102444800000"),
                ("lambda-runtime-invoked-function-arn", "arn:aws:lambda:local:0:function:test"),
            ];
            (headers, waiting.lock().await.recv().await.unwrap_or_default())
        };
        let finish = move |Path(outcome): Path<String>, body: Bytes| async move {
            done.send((outcome, body)).unwrap();
            StatusCode::ACCEPTED
        };
        let api = Router::new()
            .route("/2018-06-01/runtime/invocation/next", get(next))
            .route("/2018-06-01/runtime/invocation/invocation/{outcome}", post(finish));

        let mut command = Command::new(binaries::path(&format!("postern-{function}")));
        command.env_clear().envs(variables).envs([
            ("AWS_LAMBDA_RUNTIME_API", serve(api).await.to_string().as_str()),
            ("AWS_LAMBDA_FUNCTION_NAME", function),
            ("AWS_LAMBDA_FUNCTION_MEMORY_SIZE", "256"),
            ("AWS_LAMBDA_FUNCTION_VERSION", "$LATEST"),
        ]);
        let mut process = command.stdout(Stdio::piped()).kill_on_drop(true).spawn().unwrap();
        let log = BufReader::new(process.stdout.take().unwrap()).lines();
        Self { events, results, log, process }
    }

    /// For a function that has no route, and so logs no request.
    pub async fn reply_to(&mut self, event: &Value) -> Value {
        self.events.send(event.to_string()).unwrap();
        let (outcome, body) = tokio::select! {
            result = self.results.recv() => result.unwrap(),
            status = self.process.wait() => panic!("the function ended: {status:?}"),
        };
        let reply: Value = serde_json::from_slice(&body).unwrap();
        assert_eq!(outcome, "response", "{reply}");
        reply
    }

    pub async fn invoke(&mut self, event: &Value) -> Invocation {
        let (reply, mut earlier) = (self.reply_to(event).await, Vec::new());
        loop {
            let line = self.log.next_line().await.unwrap().expect("the request was not logged");
            let log: Value = serde_json::from_str(&line).expect("a log line is not JSON");
            if log.get("status").is_some() {
                return Invocation { reply, log, earlier };
            }
            earlier.push(log);
        }
    }
}
