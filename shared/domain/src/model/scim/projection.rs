//! Which attributes a response has (RFC 7644 §3.9).

use serde_json::Value;

use super::refusal::ScimType::InvalidValue;
use super::schema::{Attribute, ResourceType};
use super::values::Object;
use crate::base::error::ProtocolError;
use crate::base::params::Params;

const MAX_NAMES: usize = 100;

type Path = Vec<&'static Attribute>;

/// `attributes` and `excludedAttributes`. A name that the schema lacks selects nothing.
#[derive(Clone, Debug, Default)]
pub struct Projection {
    only: Vec<String>,
    excluded: Vec<String>,
}

impl Projection {
    pub fn of_query(query: &Params) -> Result<Self, ProtocolError> {
        Self::new(&query.all("attributes")?, &query.all("excludedAttributes")?)
    }

    /// Each text may hold several names, with commas between them.
    pub(super) fn new(only: &[&str], excluded: &[&str]) -> Result<Self, ProtocolError> {
        let names = |texts: &[&str]| {
            let names = texts.iter().flat_map(|it| it.split(',')).map(str::trim);
            let names: Vec<_> = names.filter(|it| !it.is_empty()).map(str::to_owned).collect();
            let too_many = || InvalidValue.because(format!("Name at most {MAX_NAMES} attributes."));
            if names.len() > MAX_NAMES { Err(too_many()) } else { Ok(names) }
        };
        Ok(Self { only: names(only)?, excluded: names(excluded)? })
    }

    pub(crate) fn names_any(&self) -> bool {
        !self.only.is_empty()
    }

    /// Whether any of this attribute of the resource would be sent.
    pub(crate) fn includes(&self, kind: ResourceType, name: &str) -> bool {
        let leads_there = |path: &Path| path.first().is_some_and(|it| it.name == name);
        (self.only.is_empty() || paths(kind, &self.only).iter().any(leads_there))
            && !paths(kind, &self.excluded).iter().any(|it| it.len() == 1 && leads_there(it))
    }

    pub(crate) fn apply(&self, kind: ResourceType, resource: &mut Object) {
        let always = ["id", "schemas"].map(|name| resource.remove_entry(name));
        for (names, choice) in [(&self.only, Choice::Keep), (&self.excluded, Choice::Drop)] {
            let paths = paths(kind, names);
            if !names.is_empty() {
                choice.apply(resource, &paths.iter().map(Vec::as_slice).collect::<Vec<_>>());
            }
        }
        resource.extend(always.into_iter().flatten());
    }
}

fn paths(kind: ResourceType, names: &[String]) -> Vec<Path> {
    names.iter().filter_map(|name| kind.root().resolve(name)).collect()
}

/// What becomes of the attributes that are named.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Choice {
    Keep,
    Drop,
}

impl Choice {
    fn apply(self, object: &mut Object, paths: &[&[&Attribute]]) {
        object.retain(|name, value| {
            let below = paths.iter().filter_map(|path| path.split_first());
            let below: Vec<_> = below.filter(|it| it.0.name == name).map(|it| it.1).collect();
            if below.is_empty() {
                self == Self::Drop
            } else if below.iter().any(|rest| rest.is_empty()) {
                self == Self::Keep
            } else {
                self.leaves_any(value, &below)
            }
        });
    }

    fn leaves_any(self, value: &mut Value, paths: &[&[&Attribute]]) -> bool {
        match value {
            Value::Array(values) => {
                values.retain_mut(|it| self.leaves_any(it, paths));
                !values.is_empty()
            }
            Value::Object(object) => {
                self.apply(object, paths);
                !object.is_empty()
            }
            _ => true,
        }
    }
}
