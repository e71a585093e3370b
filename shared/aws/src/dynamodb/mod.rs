//! The store on one DynamoDB table.

mod item;
mod retry;
mod stream;
mod write;

use std::collections::BTreeSet;
use std::fmt::Display;

use async_trait::async_trait;
use aws_sdk_dynamodb::Client;
use aws_sdk_dynamodb::error::{ProvideErrorMetadata, SdkError};
use aws_sdk_dynamodb::types::AttributeValue::{N, S, Ss};
use aws_sdk_dynamodb::types::{KeysAndAttributes, ReturnValue};
use aws_types::SdkConfig;
use postern_domain::base::error::{Outage, OutageKind};
use postern_domain::base::time::Timestamp;
use postern_domain::ports::store::{Item, Key, Range, Store, Write, Written};

use self::retry::{Tried, Tries, until_done};
pub use self::stream::StreamRecord;
use crate::outage;

pub(crate) const SERVICE: &str = "dynamodb";

pub struct DynamoDb {
    client: Client,
    table: String,
}

impl DynamoDb {
    pub(crate) fn new(config: &SdkConfig, table: String) -> Self {
        Self { client: Client::new(config), table }
    }
}

#[async_trait]
impl Store for DynamoDb {
    async fn get(&self, key: &Key) -> Result<Option<Item>, Outage> {
        let request = self.client.get_item().table_name(&self.table).consistent_read(true);
        let reply = request.set_key(Some(item::key(key))).send().await;
        reply.map_err(|error| failed(&error))?.item.map(item::decode).transpose()
    }

    async fn get_many(&self, keys: &[Key]) -> Result<Vec<Item>, Outage> {
        let (mut wanted, mut items): (Vec<_>, _) =
            (keys.iter().map(item::key).collect(), Vec::new());
        let mut tries = Tries::default();
        loop {
            let batch =
                KeysAndAttributes::builder().set_keys(Some(wanted)).consistent_read(true).build();
            let batch = batch.map_err(down)?;
            let reply = self.client.batch_get_item().request_items(&self.table, batch).send().await;
            let reply = reply.map_err(|error| failed(&error))?;
            items.extend(
                reply.responses.into_iter().flat_map(|tables| tables.into_values().flatten()),
            );
            // A key that was not processed is not one that is absent.
            wanted =
                reply.unprocessed_keys.into_iter().flatten().flat_map(|(_, it)| it.keys).collect();
            if wanted.is_empty() {
                return items.into_iter().map(item::decode).collect();
            }
            tries.settle(Tried::<()>::Throttled).await?;
        }
    }

    async fn query(&self, range: &Range) -> Result<Vec<Item>, Outage> {
        let Key { partition, sort } = &range.prefix;
        let mut request = (self.client.query().table_name(&self.table))
            .consistent_read(true)
            .scan_index_forward(!range.descending)
            .key_condition_expression("pk = :pk")
            .expression_attribute_values(":pk", S(partition.clone()));
        if !sort.is_empty() {
            request = request
                .key_condition_expression("pk = :pk AND begins_with(sk, :prefix)")
                .expression_attribute_values(":prefix", S(sort.clone()));
        }
        let after = |sort| item::key(&Key { partition: partition.clone(), sort });
        let (mut start, mut items) = (range.after.clone().map(after), Vec::new());
        // A page can be empty and still have a successor.
        loop {
            let wanted = range.limit.map(|limit| limit.saturating_sub(items.len()));
            if wanted == Some(0) {
                return Ok(items);
            }
            let limit = wanted.map(|wanted| i32::try_from(wanted).unwrap_or(i32::MAX));
            let page = request.clone().set_limit(limit).set_exclusive_start_key(start).send().await;
            let page = page.map_err(|error| failed(&error))?;
            for attributes in page.items.unwrap_or_default() {
                items.push(item::decode(attributes)?);
            }
            start = page.last_evaluated_key;
            if start.is_none() {
                return Ok(items);
            }
        }
    }

    async fn write(&self, writes: &[Write], now: Timestamp) -> Result<Written, Outage> {
        until_done(|| self.try_write(writes, now)).await
    }

    async fn mark(
        &self,
        key: &Key,
        mark: &str,
        expires_at: Timestamp,
    ) -> Result<Vec<String>, Outage> {
        let request = (self.client.update_item().table_name(&self.table))
            .set_key(Some(item::key(key)))
            .update_expression("ADD marks :marks SET expires_at = :expires_at, #format = :format")
            .expression_attribute_names("#format", "format")
            .expression_attribute_values(":marks", Ss(vec![mark.to_owned()]))
            .expression_attribute_values(":expires_at", item::time(expires_at))
            .expression_attribute_values(":format", N("1".into()))
            .return_values(ReturnValue::AllNew);
        let reply = until_done(|| async {
            match request.clone().send().await {
                Err(error) if write::met_a_transaction(&error) => Ok(Tried::Collided),
                result => result.map(Tried::Done).map_err(|error| failed(&error)),
            }
        });
        match reply.await?.attributes.and_then(|mut attributes| attributes.remove("marks")) {
            Some(Ss(marks)) => Ok(marks),
            _ => Err(down("the reply lacks the marks")),
        }
    }

    async fn unmark(&self, key: &Key, marks: &[String]) -> Result<(), Outage> {
        // DynamoDB refuses a set that is empty or names a member twice.
        let marks: BTreeSet<&String> = marks.iter().collect();
        if marks.is_empty() {
            return Ok(());
        }
        let request = (self.client.update_item().table_name(&self.table))
            .set_key(Some(item::key(key)))
            .update_expression("DELETE marks :marks")
            // Or it would make an item that never expires.
            .condition_expression("attribute_exists(pk)")
            .expression_attribute_values(":marks", Ss(marks.into_iter().cloned().collect()));
        let attempt = || async { write::verdict(request.clone().send().await.map(drop), failed) };
        until_done(attempt).await.map(drop)
    }

    async fn increment(&self, key: &Key, expires_at: Timestamp) -> Result<(), Outage> {
        let request = (self.client.update_item().table_name(&self.table))
            .set_key(Some(item::key(key)))
            .update_expression(
                "ADD #data :one SET expires_at = :expires_at, #format = :one, revision = :none",
            )
            .expression_attribute_names("#data", "data")
            .expression_attribute_names("#format", "format")
            .expression_attribute_values(":one", N("1".into()))
            .expression_attribute_values(":none", S("-".into()))
            .expression_attribute_values(":expires_at", item::time(expires_at));
        request.send().await.map(drop).map_err(|error| failed(&error))
    }
}

fn down(detail: impl Display) -> Outage {
    Outage::new(SERVICE, detail).of_kind(OutageKind::Table)
}

fn failed<E: ProvideErrorMetadata + std::error::Error + 'static>(error: &SdkError<E>) -> Outage {
    outage(SERVICE, error).of_kind(OutageKind::Table)
}
