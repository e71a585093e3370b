//! Webhooks: which events there are, how they are delivered, and how they are managed.

mod administration;
mod configuration;
mod delivery;
mod events;
pub mod receiver;

use postern_tests::Postern;

use self::receiver::Receiver;
use crate::rules::support::provider;

pub const SECRET: &str = "whsec_AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8=";

/// `events` is a TOML list's content.
pub fn webhook(id: &str, url: &str, events: &str) -> String {
    format!("[[webhooks]]\nid = '{id}'\nurl = '{url}'\nsecret = '{SECRET}'\nevents = [{events}]\n")
}

/// A provider with the webhook `app`, which has been sent what the file itself created.
async fn watched(events: &str, more: &str) -> (Postern, Receiver) {
    let receiver = Receiver::start().await;
    let postern = provider(&format!("{more}\n{}", webhook("app", &receiver.url, events))).await;
    postern.work().await;
    receiver.take();
    (postern, receiver)
}
