//! An event bus, for consumers inside AWS.

use async_trait::async_trait;

use crate::base::error::Outage;

#[async_trait]
pub trait Bus: Send + Sync {
    /// `bus` is its ARN, and `detail` is a JSON object.
    async fn put(&self, bus: &str, detail_type: &str, detail: &str) -> Result<(), Outage>;
}
