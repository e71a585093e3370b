//! Does the jobs of the queue: sends webhooks, finishes deletions and retries logouts.

use futures_util::future::join_all;
use postern_aws::{Aws, QueueRecord};
use postern_domain::manage::worker::Worker;
use postern_http::batch::{BatchHandler, Failed};
use postern_outbound::GuardedClient;

pub struct WorkerFunction(Worker);

impl WorkerFunction {
    pub fn new(aws: &Aws) -> Self {
        let provider =
            aws.provider().with_outbound(GuardedClient::from_env()).with_signer(aws.kms());
        Self(Worker::new(provider, aws.sqs(), aws.kms(), aws.event_bridge()))
    }

    async fn work(&self, record: &QueueRecord) -> Option<Failed> {
        let outage = Box::pin(self.0.work(&record.body)).await.err()?;
        Some(Failed { id: record.message_id.clone(), outage })
    }
}

impl BatchHandler for WorkerFunction {
    const NAME: &'static str = "worker";

    type Record = QueueRecord;

    /// All at once, so that none waits for a slow receiver.
    async fn handle(&self, records: &[QueueRecord]) -> Vec<Failed> {
        let jobs: Vec<_> = records.iter().map(|record| self.work(record)).collect();
        join_all(jobs).await.into_iter().flatten().collect()
    }
}
