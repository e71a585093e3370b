//! The queue of work that is done between requests.

use async_trait::async_trait;

use crate::base::error::Outage;
use crate::base::time::Seconds;

/// The longest that SQS holds a message back.
pub const MAX_DELAY: Seconds = Seconds::minutes(15);

/// Hands each message on at least once, in no fixed order.
#[async_trait]
pub trait Queue: Send + Sync {
    /// After an error, any of `messages` may have been queued.
    async fn send(&self, messages: &[Message]) -> Result<(), Outage>;
}

#[derive(Clone, Debug)]
pub struct Message {
    pub body: String,
    /// At most [`MAX_DELAY`].
    pub delay: Seconds,
    /// The queue favours the other groups while one has a backlog.
    pub group: String,
}
