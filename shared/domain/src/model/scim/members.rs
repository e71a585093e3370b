//! What a request does to a group's members. They are too many to read and edit as one list.

use std::collections::BTreeSet;

use serde_json::Value;

use super::filter::Filter;
use super::patch::{Edit, Op, Step};
use super::refusal::ScimType::{InvalidPath, InvalidValue, TooMany};
use super::resource::ResourceId;
use super::values::{each, member};
use crate::base::error::ProtocolError;

/// In one request or response. Lambda's responses end at 6 MB.
pub const MAX_LISTED_MEMBERS: usize = 20_000;

#[derive(Debug, Default)]
pub struct MemberEdits {
    /// Whether every member who is not in `added` goes.
    pub is_replacement: bool,
    pub added: BTreeSet<ResourceId>,
    pub removed: BTreeSet<ResourceId>,
}

impl MemberEdits {
    /// For the `members` of a POST or a PUT.
    pub fn replacing_with(members: Option<&Value>) -> Result<Self, ProtocolError> {
        let added = listed(members.unwrap_or(&Value::Null))?;
        Ok(Self { is_replacement: true, added, ..Self::default() })
    }

    pub fn is_empty(&self) -> bool {
        !self.is_replacement && self.added.is_empty() && self.removed.is_empty()
    }

    /// Follows the earlier edits with one whose path starts at `members`.
    pub fn push(&mut self, edit: &Edit<'_>) -> Result<(), ProtocolError> {
        match (edit.op, edit.path.as_slice()) {
            (Op::Add, [Step { filter: None, .. }]) => {
                for id in listed(edit.value)? {
                    self.removed.remove(&id);
                    self.added.insert(id);
                }
            }
            // Entra lists those who are to go.
            (Op::Remove, [Step { filter: None, .. }]) if !edit.value.is_null() => {
                self.remove(listed(edit.value)?);
            }
            (_, [Step { filter: None, .. }]) => *self = Self::replacing_with(Some(edit.value))?,
            (Op::Remove, [Step { filter: Some(filter), .. }]) => self.remove(selected(filter)?),
            _ => return Err(unsupported_path()),
        }
        Ok(())
    }

    fn remove(&mut self, ids: BTreeSet<ResourceId>) {
        for id in ids {
            self.added.remove(&id);
            self.removed.insert(id);
        }
    }
}

/// What is not an id of ours is nobody's, and so is left out.
fn listed(members: &Value) -> Result<BTreeSet<ResourceId>, ProtocolError> {
    if each(members).len() > MAX_LISTED_MEMBERS {
        let detail = format!("A request lists at most {MAX_LISTED_MEMBERS} members.");
        return Err(TooMany.because(detail));
    }
    let ids = each(members).iter().map(|it| member(it.as_object()?, "value")?.as_str());
    let ids: Option<Vec<_>> = ids.collect();
    let ids = ids.ok_or_else(|| InvalidValue.because("A member's value must be a user's id."))?;
    Ok(ids.into_iter().filter_map(ResourceId::parse).collect())
}

fn selected(filter: &Filter) -> Result<BTreeSet<ResourceId>, ProtocolError> {
    let alternatives = match filter {
        Filter::Or(filters) => filters.as_slice(),
        filter => std::slice::from_ref(filter),
    };
    let is_exact = alternatives.iter().all(Filter::is_one_equality);
    let ids = filter.candidates(&|path| path == "value").filter(|_| is_exact);
    let ids = ids.ok_or_else(unsupported_path)?;
    Ok(ids.iter().filter_map(|it| ResourceId::parse(it.value)).collect())
}

fn unsupported_path() -> ProtocolError {
    InvalidPath.because("Use the path members, or remove by a filter of value eq.")
}
