//! Bringing many users' accounts into line, which can take longer than a request.

use serde::{Deserialize, Serialize};

use super::resource::ResourceId;
use crate::base::error::Outage;
use crate::base::secret::random_id;
use crate::model::organization::Route;

/// What is left of one such sweep. Each step reads the present state, so sweeps may overlap.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Resync {
    pub(crate) id: String,
    pub(crate) organization: Route,
    /// The last is the one in hand.
    pub(crate) targets: Vec<Target>,
    /// The last user of that target who is done.
    pub(crate) after: Option<ResourceId>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Target {
    /// The members of the group that has this name when its turn comes.
    Named(String),
    /// The members of a group. If it is deleted, they also leave it.
    Group(ResourceId),
    /// Every user. One who never had an account gets one, if a domain now allows that.
    Everyone,
}

impl Resync {
    pub(crate) fn new(organization: &Route, targets: Vec<Target>) -> Result<Self, Outage> {
        Ok(Self { id: random_id()?, organization: organization.clone(), targets, after: None })
    }
}
