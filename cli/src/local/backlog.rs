//! The table's stream and the queue of work, as two more tables in the store's file.
//!
//! The embedded DynamoDB has streams, but it keeps every record for good and reads them all at each
//! write. SQLite's triggers record only what the relay wants, in the write's own transaction, and
//! a record is deleted once it has been relayed.

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anyhow::Result;
use postern_aws::SystemClock;
use postern_domain::base::time::{Clock, Seconds, Timestamp};
use postern_domain::manage::worker::Relay;
use postern_domain::ports::queue::MAX_DELAY;
use rusqlite::{Connection, Row, TransactionBehavior, params};
use serde_json::{Value, json};

use super::error::AwsError;
use super::{QUEUE_URL, TABLE};

const MAX_BATCH: usize = 10;

pub struct Backlog {
    file: Mutex<Connection>,
    clock: Arc<dyn Clock>,
}

/// A change or a message.
pub struct Entry {
    pub id: i64,
    /// As it stands in the `Records` of Lambda's event.
    pub record: Value,
}

impl Backlog {
    /// `prefixes` are how the partition keys begin whose changes are recorded.
    pub(super) fn open(path: &Path, prefixes: &[String], clock: Arc<dyn Clock>) -> Result<Self> {
        let mut file = Connection::open(path)?;
        // What a killed process wrote is kept. Only a power cut can lose the last moments.
        file.pragma_update(None, "synchronous", "NORMAL")?;
        let transaction = file.transaction_with_behavior(TransactionBehavior::Immediate)?;
        transaction.execute_batch(&schema(prefixes))?;
        transaction.commit()?;
        Ok(Self { file: Mutex::new(file), clock })
    }

    /// The oldest changes that have not been relayed.
    pub fn changes(&self, most: usize) -> Result<Vec<Entry>> {
        let entry = |row: &Row<'_>| {
            let (id, age) =
                (row.get::<_, i64>(0)?, SystemClock.now().since(Timestamp(row.get(1)?)));
            let image = |at| {
                let text = row.get::<_, Option<String>>(at);
                text.map(|text| text.and_then(|it| serde_json::from_str::<Value>(&it).ok()))
            };
            let details = json!({
                "SequenceNumber": id.to_string(),
                // A trigger knows only the system's time, and a test has a clock of its own.
                "ApproximateCreationDateTime": self.clock.now() - age,
                "OldImage": image(2)?,
                "NewImage": image(3)?,
            });
            Ok(Entry { id, record: json!({ "eventSource": "aws:dynamodb", "dynamodb": details }) })
        };
        let file = self.file();
        let query = "SELECT id, time, old, new FROM _postern_stream ORDER BY id LIMIT ?1";
        let mut query = file.prepare_cached(query)?;
        Ok(query.query_map([most], entry)?.collect::<Result<_, _>>()?)
    }

    pub fn forget_changes_through(&self, id: i64) -> Result<()> {
        self.file().execute("DELETE FROM _postern_stream WHERE id <= ?1", [id])?;
        Ok(())
    }

    /// The messages that are due, a few of each group as on a fair queue. They stay until they are
    /// deleted, so those that were under way come again after a restart.
    pub fn messages(&self, most_of_a_group: usize) -> Result<Vec<Entry>> {
        let entry = |row: &Row<'_>| {
            let (id, body) = (row.get::<_, i64>(0)?, row.get::<_, String>(1)?);
            let record =
                json!({ "eventSource": "aws:sqs", "messageId": id.to_string(), "body": body });
            Ok(Entry { id, record })
        };
        let file = self.file();
        let mut groups = file.prepare_cached("SELECT DISTINCT tenant FROM _postern_queue")?;
        let mut due = file.prepare_cached(
            "SELECT id, body FROM _postern_queue WHERE tenant = ?1 AND due_at <= ?2
             ORDER BY due_at, id LIMIT ?3",
        )?;
        let mut entries = Vec::new();
        for group in groups.query_map([], |row| row.get::<_, String>(0))? {
            let asked = params![group?, self.clock.now().0, most_of_a_group];
            entries.extend(due.query_map(asked, entry)?.collect::<Result<Vec<_>, _>>()?);
        }
        Ok(entries)
    }

    pub fn delete_message(&self, id: i64) -> Result<()> {
        self.file().execute("DELETE FROM _postern_queue WHERE id = ?1", [id])?;
        Ok(())
    }

    pub fn hide_message(&self, id: i64, span: Seconds) -> Result<()> {
        let due_at = (self.clock.now() + span).0;
        self.file()
            .execute("UPDATE _postern_queue SET due_at = ?1 WHERE id = ?2", params![due_at, id])?;
        Ok(())
    }

    /// When the next message is due, if the queue has any.
    pub fn next_due(&self) -> Result<Option<Timestamp>> {
        let query = "SELECT min(due_at) FROM _postern_queue";
        Ok(self.file().query_row(query, [], |row| row.get::<_, Option<u64>>(0))?.map(Timestamp))
    }

    /// SQS's `SendMessageBatch`, which is the only action that a function has.
    pub(super) fn send(&self, request: &Value) -> Result<Value, AwsError> {
        if request["QueueUrl"] != QUEUE_URL {
            return Err(AwsError::new(400, "QueueDoesNotExist", "there is no such queue"));
        }
        let entries =
            request["Entries"].as_array().filter(|it| (1..=MAX_BATCH).contains(&it.len()));
        let entries = entries.ok_or_else(|| AwsError::invalid("a batch has 1 to 10 entries"))?;
        let mut sent = Vec::new();
        for entry in entries {
            let delay = Seconds(entry["DelaySeconds"].as_u64().unwrap_or_default());
            if delay > MAX_DELAY {
                return Err(AwsError::invalid("DelaySeconds is at most 900"));
            }
            let text = |name: &str| entry[name].as_str().unwrap_or_default();
            let id = self.file().query_row(
                "INSERT INTO _postern_queue (tenant, due_at, body) VALUES (?1, ?2, ?3) RETURNING id",
                params![text("MessageGroupId"), (self.clock.now() + delay).0, text("MessageBody")],
                |row| row.get::<_, i64>(0),
            );
            let id = id.map_err(AwsError::internal)?.to_string();
            sent.push(json!({ "Id": entry["Id"], "MessageId": id }));
        }
        Ok(json!({ "Successful": sent, "Failed": [] }))
    }

    fn file(&self) -> MutexGuard<'_, Connection> {
        self.file.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The engine keeps an item as a row of `pk`, `sk` and `item_json`, with `S:` before each key, and
/// writes it by `INSERT OR REPLACE`.
fn schema(prefixes: &[String]) -> String {
    // With no webhook the relay would drop all but the work, and an import would fill the disk.
    let is_wanted = |row: &str| {
        let any = |prefixes: Vec<&str>| {
            let tests = prefixes.iter().map(|prefix| format!(" OR {row}.pk GLOB 'S:{prefix}*'"));
            format!("(0{})", tests.collect::<String>())
        };
        let (work, events) =
            prefixes.iter().map(String::as_str).partition(|it| Relay::WORK.contains(it));
        let has_webhook = format!("EXISTS (SELECT 1 FROM {TABLE} WHERE pk = 'S:webhook#')");
        format!("{} OR ({} AND {has_webhook})", any(work), any(events))
    };
    let (put, deleted) = (is_wanted("NEW"), is_wanted("OLD"));
    format!(
        "CREATE TABLE IF NOT EXISTS _postern_stream (
             id INTEGER PRIMARY KEY AUTOINCREMENT, time INTEGER NOT NULL, old TEXT, new TEXT);
         CREATE TABLE IF NOT EXISTS _postern_queue (
             id INTEGER PRIMARY KEY AUTOINCREMENT, tenant TEXT NOT NULL, due_at INTEGER NOT NULL,
             body TEXT NOT NULL);
         CREATE INDEX IF NOT EXISTS _postern_due ON _postern_queue (tenant, due_at);
         DROP TRIGGER IF EXISTS _postern_put;
         CREATE TRIGGER _postern_put BEFORE INSERT ON {TABLE} WHEN {put} BEGIN
             INSERT INTO _postern_stream (time, old, new) VALUES (
                 unixepoch(),
                 (SELECT item_json FROM {TABLE} WHERE pk = NEW.pk AND sk = NEW.sk),
                 NEW.item_json);
         END;
         DROP TRIGGER IF EXISTS _postern_delete;
         CREATE TRIGGER _postern_delete AFTER DELETE ON {TABLE} WHEN {deleted} BEGIN
             INSERT INTO _postern_stream (time, old) VALUES (unixepoch(), OLD.item_json);
         END;"
    )
}
