//! The event in which Lambda hands on the table's stream.

use std::collections::HashMap;

use aws_sdk_dynamodb::types::AttributeValue::{N, S};
use postern_domain::base::error::Outage;
use postern_domain::base::time::Timestamp;
use postern_domain::ports::store::{Change, Item};
use serde::Deserialize;

use super::item;

/// One of the `Records` of an event from the stream.
#[derive(Deserialize)]
pub struct StreamRecord {
    dynamodb: Details,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Details {
    sequence_number: String,
    /// Whole seconds, but written as in `1.7e9`.
    approximate_creation_date_time: f64,
    old_image: Option<Image>,
    new_image: Option<Image>,
}

type Image = HashMap<String, Attribute>;

/// The store writes no other types.
#[derive(Deserialize)]
#[serde(rename_all = "UPPERCASE")]
struct Attribute {
    s: Option<String>,
    n: Option<String>,
}

impl StreamRecord {
    pub fn sequence_number(&self) -> &str {
        &self.dynamodb.sequence_number
    }

    pub fn change(&self) -> Result<Change, Outage> {
        let Details { approximate_creation_date_time: time, old_image, new_image, .. } =
            &self.dynamodb;
        Ok(Change {
            time: Timestamp(*time as u64),
            old: old_image.as_ref().map(decode).transpose()?,
            new: new_image.as_ref().map(decode).transpose()?,
        })
    }
}

fn decode(image: &Image) -> Result<Item, Outage> {
    let attribute = |(name, value): (&String, &Attribute)| {
        Some((name.clone(), value.s.clone().map(S).or_else(|| value.n.clone().map(N))?))
    };
    item::decode(image.iter().filter_map(attribute).collect())
}
