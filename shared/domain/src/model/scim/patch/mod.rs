//! Reading a PATCH request (RFC 7644 §3.5.2) into edits of one attribute each.

mod apply;
#[cfg(test)]
mod tests;

use serde_json::Value;

use super::filter::Filter;
use super::refusal::ScimType::{self, InvalidPath, InvalidSyntax, InvalidValue, NoTarget};
use super::schema::{Attribute, ENTERPRISE, Mutability, ResourceType};
use super::values::{Object, member};
use crate::base::error::ProtocolError;

const MAX_EDITS: usize = 1_000;

#[derive(Clone, Debug)]
pub struct Edit<'a> {
    pub op: Op,
    /// From the resource down. It is never empty.
    pub path: Vec<Step>,
    pub value: &'a Value,
}

/// Entra capitalises these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::EnumString)]
#[strum(ascii_case_insensitive)]
pub enum Op {
    Add,
    Remove,
    Replace,
}

#[derive(Clone, Debug)]
pub struct Step {
    pub attribute: &'static Attribute,
    /// Which of a multi-valued attribute's values are meant.
    pub filter: Option<Filter>,
}

pub fn parse(kind: ResourceType, body: &Object) -> Result<Vec<Edit<'_>>, ProtocolError> {
    let operations = member(body, "Operations").and_then(Value::as_array);
    let operations =
        operations.ok_or_else(|| InvalidSyntax.because("Send a list of Operations."))?;
    let mut edits = Edits(Vec::new());
    for operation in operations {
        let field = |name| member(operation.as_object()?, name);
        let op = field("op").and_then(|it| it.as_str()?.parse().ok());
        let op = op.ok_or_else(|| InvalidSyntax.because("The op is add, remove or replace."))?;
        let value = field("value").unwrap_or(&Value::Null);
        match (field("path"), value) {
            (Some(Value::String(path)), _) => {
                edits.push_named(kind.root(), op, path, value)?;
            }
            (Some(_), _) => return Err(InvalidPath.because("The path must be a string.")),
            (None, _) if op == Op::Remove => return Err(NoTarget.because("A remove needs a path.")),
            (None, Value::Object(parts)) => edits.push_parts(kind.root(), op, &[], parts)?,
            (None, _) => return Err(InvalidValue.because("Without a path, send an object.")),
        }
    }
    Ok(edits.0)
}

struct Edits<'a>(Vec<Edit<'a>>);

impl<'a> Edits<'a> {
    fn push_named(
        &mut self,
        root: &Attribute,
        op: Op,
        path: &str,
        value: &'a Value,
    ) -> Result<(), ProtocolError> {
        match parse_path(root, path)? {
            Some(path) if has(&path, Mutability::ReadOnly) => {
                Err(ScimType::Mutability.because("The path names a read-only attribute."))
            }
            Some(path) => self.push(Edit { op, path, value }),
            // A mapping to somebody's own extension must not hold up a deactivation beside it.
            None if is_of_another_schema(root, path) => Ok(()),
            None => Err(InvalidPath.because("The path names no attribute.")),
        }
    }

    /// The keys may be whole paths, as Entra's are. Read-only ones are passed over, since Okta
    /// repeats the `id`.
    fn push_parts(
        &mut self,
        scope: &Attribute,
        op: Op,
        outer: &[Step],
        parts: &'a Object,
    ) -> Result<(), ProtocolError> {
        for (name, value) in parts {
            if let Some(path) = parse_path(scope, name)?.filter(|it| !has(it, Mutability::ReadOnly))
            {
                self.push(Edit { op, path: [outer, &path].concat(), value })?;
            }
        }
        Ok(())
    }

    fn push(&mut self, edit: Edit<'a>) -> Result<(), ProtocolError> {
        let last = edit.path.last().map(|it| it.attribute);
        let single = last.filter(|it| it.is_complex() && !it.is_multi_valued);
        match (single, edit.value) {
            // §3.5.2.3: the parts that are not named stay.
            (Some(complex), Value::Object(parts)) if edit.op != Op::Remove => {
                return self.push_parts(complex, edit.op, &edit.path, parts);
            }
            _ if has(&edit.path, Mutability::WriteOnly) => {}
            _ => self.0.push(edit),
        }
        if self.0.len() > MAX_EDITS {
            let detail = format!("A request has at most {MAX_EDITS} operations.");
            return Err(ScimType::TooMany.because(detail));
        }
        Ok(())
    }
}

/// `emails[type eq "work"].value`. None if the schema has no such attribute.
fn parse_path(scope: &Attribute, text: &str) -> Result<Option<Vec<Step>>, ProtocolError> {
    let (names, selection) = text.split_once('[').map_or((text, None), |it| (it.0, Some(it.1)));
    let Some(attributes) = scope.resolve(names.trim()) else { return Ok(None) };
    let step = |attribute| Step { attribute, filter: None };
    let mut path: Vec<Step> = attributes.into_iter().map(step).collect();
    let Some(selection) = selection else { return Ok(Some(path)) };

    let malformed = || InvalidPath.because("A path's filter follows a list, in square brackets.");
    let (filter, rest) = selection.rsplit_once(']').ok_or_else(malformed)?;
    let list = path.last_mut().filter(|it| it.attribute.is_multi_valued).ok_or_else(malformed)?;
    list.filter = Some(Filter::parse(list.attribute, filter)?);
    if !rest.trim().is_empty() {
        let name = rest.trim().strip_prefix('.').ok_or_else(malformed)?;
        let Some(part) = list.attribute.part(name) else { return Ok(None) };
        path.push(step(part));
    }
    Ok(Some(path))
}

fn has(path: &[Step], mutability: Mutability) -> bool {
    path.iter().any(|it| it.attribute.mutability == mutability)
}

fn is_of_another_schema(root: &Attribute, path: &str) -> bool {
    let path = path.to_ascii_lowercase();
    let is_under = |urn: &str| path.starts_with(&urn.to_ascii_lowercase());
    is_under("urn:") && !is_under(root.name) && !is_under(ENTERPRISE)
}
