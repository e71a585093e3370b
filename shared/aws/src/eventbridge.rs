//! Events for a bus of EventBridge.

use async_trait::async_trait;
use aws_sdk_eventbridge::Client;
use aws_sdk_eventbridge::types::PutEventsRequestEntry;
use aws_types::SdkConfig;
use postern_domain::base::error::Outage;
use postern_domain::ports::bus::Bus;

use crate::{Lazy, lazy, outage};

/// Rules match on it, and the worker's policy allows no other.
const SOURCE: &str = "postern";

pub struct EventBridge(Lazy<Client>);

impl EventBridge {
    pub(crate) fn new(config: &SdkConfig) -> Self {
        Self(lazy(config, Client::new))
    }
}

#[async_trait]
impl Bus for EventBridge {
    async fn put(&self, bus: &str, detail_type: &str, detail: &str) -> Result<(), Outage> {
        let entry = PutEventsRequestEntry::builder()
            .event_bus_name(bus)
            .source(SOURCE)
            .detail_type(detail_type)
            .detail(detail);
        let reply = self.0.put_events().entries(entry.build()).send().await;
        let reply = reply.map_err(|error| outage("eventbridge", &error))?;
        // The call can succeed while its entry fails.
        let refusal = reply.entries().iter().find_map(|entry| entry.error_code());
        refusal.map_or(Ok(()), |code| Err(Outage::new("eventbridge", code)))
    }
}
