//! An identity beyond an id, so that what was given to a client or a connection does not pass to
//! its successor.

use serde::{Deserialize, Serialize};

use crate::base::error::Outage;
use crate::base::secret::random_id;

/// Copied into what its holder is given, which is good only while the holder still has it.
/// Items from before there were stamps have the blank one.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Stamp(String);

impl Stamp {
    pub fn is_blank(&self) -> bool {
        self.0.is_empty()
    }

    /// A `jti` that carries it. A token so needs no further claim, and passes it on in an exchange.
    pub(crate) fn new_jti(&self) -> Result<String, Outage> {
        Ok(if self.is_blank() { random_id()? } else { format!("{}.{}", random_id()?, self.0) })
    }

    pub(crate) fn is_in(&self, jti: &str) -> bool {
        jti.split_once('.').map_or("", |(_, stamp)| stamp) == self.0
    }

    pub(crate) fn generate() -> Result<Self, Outage> {
        random_id().map(Self)
    }
}
