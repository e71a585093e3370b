//! The way in for a function that has no route, and is given batches from a stream or a queue.

use lambda_http::{LambdaEvent, lambda_runtime, service_fn};
use postern_domain::base::error::Outage;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::{RunError, logging};

pub trait BatchHandler: Send + Sync {
    /// Its name in the function manifest.
    const NAME: &'static str;

    type Record: DeserializeOwned + Send + Sync;

    /// Returns those that must come again.
    fn handle(&self, records: &[Self::Record]) -> impl Future<Output = Vec<Failed>> + Send;
}

pub struct Failed {
    /// A message's id, or a change's sequence number.
    pub id: String,
    pub outage: Outage,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Batch<R> {
    records: Vec<R>,
}

/// The `main` of such a function: serves the Lambda Runtime API until the process ends.
pub async fn run(handler: impl BatchHandler) -> Result<(), RunError> {
    logging::init(std::io::stdout);
    let handler = &handler;
    let serve = move |event: LambdaEvent<Value>| async move {
        Ok::<_, RunError>(invoke(handler, event.payload).await?)
    };
    lambda_runtime::run(service_fn(serve)).await
}

/// Answers as `ReportBatchItemFailures` expects. After an error, the whole batch comes again.
pub async fn invoke<H: BatchHandler>(handler: &H, event: Value) -> Result<Value, Outage> {
    // The parser's own message could quote an item.
    let batch: Batch<H::Record> = serde_json::from_value(event)
        .map_err(|_| Outage::new("event", "it is no batch of records"))?;
    let failed = handler.handle(&batch.records).await;
    for Failed { outage, .. } in &failed {
        tracing::error!(function = H::NAME, cause = outage.what, detail = outage.detail);
    }
    tracing::info!(function = H::NAME, records = batch.records.len(), failed = failed.len());
    let failures: Vec<_> = failed.iter().map(|it| json!({ "itemIdentifier": it.id })).collect();
    Ok(json!({ "batchItemFailures": failures }))
}
