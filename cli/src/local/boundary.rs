//! The one endpoint of the local services: who calls, whether they may, and what answers.

use std::sync::Arc;

use anyhow::Result;
use axum::Router;
use axum::body::Bytes;
use axum::extract::State;
use axum::response::{IntoResponse, Response};
use http::header::{AUTHORIZATION, CONTENT_TYPE};
use http::{HeaderMap, StatusCode, Uri};
use postern_domain::base::secret::{Digest, Secret};
use postern_domain::base::time::Clock;
use serde_json::{Value, json};

use super::backlog::Backlog;
use super::dynamodb::{self, DynamoDb};
use super::error::AwsError;
use super::kms::Kms;
use super::mail::Mailbox;
use super::tap::{Call, Fault, Tap};
use super::{DataDir, OPERATOR};
use crate::support::manifest::Manifest;

pub struct Boundary {
    manifest: Manifest,
    /// Makes access keys that only someone who can read the data folder knows.
    salt: Secret,
    pub dynamodb: DynamoDb,
    pub backlog: Arc<Backlog>,
    kms: Kms,
    pub mailbox: Arc<Mailbox>,
    pub tap: Tap,
}

impl Boundary {
    pub fn open(dir: &DataDir, clock: Arc<dyn Clock>) -> Result<Self> {
        let (manifest, dynamodb) = (Manifest::load()?, DynamoDb::open(&dir.table_file())?);
        Ok(Self {
            backlog: Arc::new(Backlog::open(&dir.table_file(), &manifest.streamed(), clock)?),
            manifest,
            salt: Secret::generate()?,
            dynamodb,
            kms: Kms::open(dir)?,
            mailbox: Arc::default(),
            tap: Tap::default(),
        })
    }

    pub fn identities(&self) -> impl Iterator<Item = &str> {
        self.manifest.functions.keys().map(String::as_str).chain([OPERATOR])
    }

    pub fn access_key(&self, name: &str) -> String {
        format!("{name}.{}", Digest::of([name, self.salt.expose()].concat()).as_str())
    }

    pub fn router(self: Arc<Self>) -> Router {
        Router::new().fallback(answer).with_state(self)
    }

    async fn serve(&self, uri: &Uri, headers: &HeaderMap, body: &[u8]) -> Result<String, AwsError> {
        let call = Call {
            caller: self.caller(headers).ok_or_else(|| AwsError::denied("unknown access key"))?,
            action: action(uri, headers).ok_or_else(|| AwsError::invalid("unknown operation"))?,
            body: serde_json::from_slice(body).map_err(AwsError::invalid)?,
        };
        self.authorize(&call)?;
        match self.tap.see(&call) {
            None => self.perform(call).await,
            Some(Fault::Refuse { status, code }) => Err(AwsError::new(status, code, "injected")),
            Some(Fault::Answer(reply)) => Ok(reply.to_string()),
            Some(Fault::Rewrite(body)) => self.perform(Call { body, ..call }).await,
            Some(Fault::LoseReply) => {
                self.perform(call).await.and(Err(AwsError::internal("injected")))
            }
            Some(Fault::Delay(delay)) => {
                tokio::time::sleep(delay).await;
                self.perform(call).await
            }
        }
    }

    fn caller(&self, headers: &HeaderMap) -> Option<String> {
        let (_, credential) =
            headers.get(AUTHORIZATION)?.to_str().ok()?.split_once("Credential=")?;
        let (key, _) = credential.split_once('/')?;
        let (name, _) = key.split_once('.')?;
        (Digest::of(key) == Digest::of(self.access_key(name))).then(|| name.to_owned())
    }

    /// What IAM does with the policies that Terraform builds from the same manifest.
    fn authorize(&self, call: &Call) -> Result<(), AwsError> {
        let Some(function) = self.manifest.functions.get(&call.caller) else { return Ok(()) };
        let context = call.body["EncryptionContext"][postern_aws::ENCRYPTION_CONTEXT].as_str();
        if !function.may_use_context(&call.action, context) {
            let Call { caller, action, .. } = call;
            let message =
                format!("the manifest does not give {caller} {action} on this kind of secret");
            return Err(AwsError::denied(message));
        }
        let needs = match call.action.strip_prefix("dynamodb:") {
            Some(operation) => dynamodb::permissions(operation, &call.body),
            None => vec![(call.action.clone(), None)],
        };
        match needs.iter().find(|(action, partition)| !function.may(action, partition.as_deref())) {
            None => Ok(()),
            Some((action, partition)) => {
                let kind = partition.iter().flat_map(|it| it.split_inclusive('#')).next();
                let (caller, on) = (&call.caller, kind.unwrap_or("its resource"));
                Err(AwsError::denied(format!(
                    "the manifest does not give {caller} {action} on {on}"
                )))
            }
        }
    }

    async fn perform(&self, call: Call) -> Result<String, AwsError> {
        let text = |reply: Value| reply.to_string();
        match call.action.split_once(':').unwrap_or_default() {
            ("dynamodb", operation) => self.dynamodb.perform(operation.to_owned(), call.body).await,
            ("kms", operation) => self.kms.perform(operation, &call.body).map(text),
            ("sqs", _) => self.backlog.send(&call.body).map(text),
            ("events", _) => Ok(text(put_events(&call.body))),
            _ => self.mailbox.send(&call.body).map(text),
        }
    }
}

async fn answer(
    State(boundary): State<Arc<Boundary>>,
    uri: Uri,
    headers: HeaderMap,
    body: Bytes,
) -> Response {
    let (status, body) = match boundary.serve(&uri, &headers, &body).await {
        Ok(body) => (StatusCode::OK, body),
        Err(error) => {
            (StatusCode::from_u16(error.status).unwrap_or(StatusCode::BAD_REQUEST), error.body)
        }
    };
    (status, [(CONTENT_TYPE, "application/x-amz-json-1.0")], body).into_response()
}

fn action(uri: &Uri, headers: &HeaderMap) -> Option<String> {
    if uri.path() == "/v2/email/outbound-emails" {
        return Some("ses:SendEmail".to_owned());
    }
    match headers.get("x-amz-target")?.to_str().ok()?.split_once('.')? {
        ("DynamoDB_20120810", operation) => Some(format!("dynamodb:{operation}")),
        ("TrentService", operation) => Some(format!("kms:{operation}")),
        // IAM has no action of the batch's own name.
        ("AmazonSQS", "SendMessageBatch") => Some("sqs:SendMessage".to_owned()),
        ("AWSEvents", "PutEvents") => Some("events:PutEvents".to_owned()),
        _ => None,
    }
}

/// There is no local bus, so an event for one goes to the log.
fn put_events(request: &Value) -> Value {
    let put = |entry: &Value| {
        let (bus, event) = (entry["EventBusName"].as_str(), entry["Detail"].as_str());
        tracing::info!(bus, event);
        json!({ "EventId": "local" })
    };
    let entries: Vec<_> = request["Entries"].as_array().into_iter().flatten().map(put).collect();
    json!({ "FailedEntryCount": 0, "Entries": entries })
}
