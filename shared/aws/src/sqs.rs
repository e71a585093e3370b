//! The queue of work, on SQS: sending to it, and reading the event in which Lambda hands it on.

use async_trait::async_trait;
use aws_sdk_sqs::Client;
use aws_sdk_sqs::types::SendMessageBatchRequestEntry;
use aws_types::SdkConfig;
use futures_util::future::try_join_all;
use postern_domain::base::error::Outage;
use postern_domain::ports::queue::{Message, Queue};
use serde::Deserialize;

use crate::{Lazy, lazy, outage};

/// SQS's limit.
const BATCH: usize = 10;

pub struct Sqs {
    client: Lazy<Client>,
    url: Option<String>,
}

/// One of the `Records` of an event from the queue.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct QueueRecord {
    pub message_id: String,
    pub body: String,
}

impl Sqs {
    pub(crate) fn new(config: &SdkConfig, url: Option<String>) -> Self {
        Self { client: lazy(config, Client::new), url }
    }

    async fn send_batch(&self, messages: &[Message]) -> Result<(), Outage> {
        let url = self.url.as_ref();
        let url = url.ok_or_else(|| Outage::new("environment", "POSTERN_QUEUE is not set"))?;
        let entry = |(at, message): (usize, &Message)| {
            SendMessageBatchRequestEntry::builder()
                .id(at.to_string())
                .message_body(&message.body)
                .delay_seconds(i32::try_from(message.delay.0).unwrap_or(i32::MAX))
                .message_group_id(&message.group)
                .build()
        };
        let entries: Result<_, _> = messages.iter().enumerate().map(entry).collect();
        let entries = entries.map_err(|error| Outage::new("sqs", error))?;
        let request = self.client.send_message_batch().queue_url(url).set_entries(Some(entries));
        let reply = request.send().await.map_err(|error| outage("sqs", &error))?;
        // A batch can succeed while its entries fail.
        reply.failed().first().map_or(Ok(()), |failed| Err(Outage::new("sqs", failed.code())))
    }
}

#[async_trait]
impl Queue for Sqs {
    async fn send(&self, messages: &[Message]) -> Result<(), Outage> {
        let batches: Vec<_> = messages.chunks(BATCH).map(|it| self.send_batch(it)).collect();
        try_join_all(batches).await.map(drop)
    }
}
