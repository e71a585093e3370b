//! Reads the table's stream, and queues the jobs that follow from it.

use postern_aws::{Aws, StreamRecord};
use postern_domain::base::error::Outage;
use postern_domain::manage::worker::Relay;
use postern_http::batch::{BatchHandler, Failed};

/// A failure repeats at most this many changes that had been relayed.
const STEP: usize = 20;

pub struct RelayFunction(Relay);

impl RelayFunction {
    pub fn new(aws: &Aws) -> Self {
        Self(Relay::new(aws.table(), aws.sqs()))
    }
}

impl BatchHandler for RelayFunction {
    const NAME: &'static str = "relay";

    type Record = StreamRecord;

    /// Lambda goes on from the record that is named.
    async fn handle(&self, records: &[StreamRecord]) -> Vec<Failed> {
        // An item that was written by hand must not hold up those behind it.
        let skip = |it: &Outage| tracing::error!(cause = "change_unreadable", detail = it.detail);
        for step in records.chunks(STEP) {
            let changes: Vec<_> =
                step.iter().filter_map(|it| it.change().inspect_err(skip).ok()).collect();
            if let (Err(outage), Some(first)) = (self.0.relay(&changes).await, step.first()) {
                return vec![Failed { id: first.sequence_number().to_owned(), outage }];
            }
        }
        Vec::new()
    }
}
