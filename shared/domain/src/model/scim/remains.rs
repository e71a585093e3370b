//! What a deleted organization leaves of SCIM.

use super::{collection, seat};
use crate::model::organization::Route;
use crate::ports::store::Key;

/// Every partition of its users, groups and seats.
pub(crate) fn partitions(organization: &Route) -> Vec<Key> {
    collection::partitions(organization).chain([seat::partition(organization)]).collect()
}
