//! Reading what a client sent, by the schema. Names get their own spelling, and whatever the schema
//! does not let a client store is dropped: unknown attributes, read-only ones, and the password.

use serde_json::{Map, Value};

use super::refusal::ScimType::{InvalidSyntax, InvalidValue};
use super::schema::{Attribute, Kind, Mutability, ResourceType};
use crate::base::error::ProtocolError;
use crate::base::params::without_bom;

pub type Object = Map<String, Value>;

const MAX_RESOURCE_BYTES: usize = 16 * 1024;
const MAX_VALUES: usize = 100;
/// Each has items of its own, which are written in one transaction with the user.
const MAX_EMAILS: usize = 10;
const MAX_NESTING: usize = 10;

pub fn parse_body(body: &[u8]) -> Result<Object, ProtocolError> {
    match serde_json::from_slice(without_bom(body)) {
        Ok(value) if nesting(&value) > MAX_NESTING => {
            Err(InvalidSyntax.because(format!("The body is nested more than {MAX_NESTING} deep.")))
        }
        Ok(Value::Object(object)) => Ok(object),
        _ => Err(InvalidSyntax.because("The body must be a JSON object.")),
    }
}

/// A member of a message, in any case. Null counts as absent (RFC 7643 §2.5).
pub fn member<'a>(object: &'a Object, name: &str) -> Option<&'a Value> {
    let named = object.iter().find(|(own, _)| own.eq_ignore_ascii_case(name));
    named.map(|(_, value)| value).filter(|value| !value.is_null())
}

/// The elements of an array, or else the value alone.
pub fn each(value: &Value) -> &[Value] {
    match value {
        Value::Null => &[],
        Value::Array(values) => values,
        value => std::slice::from_ref(value),
    }
}

/// What is stored of a whole resource. A group's members are kept apart.
pub fn read_resource(kind: ResourceType, sent: &Object) -> Result<Object, ProtocolError> {
    let stored = kind.root().parts().iter().filter(|it| it.name != "members");
    let attributes = read_parts(stored, sent)?;
    let is_blank = |name| attributes.get(name).and_then(Value::as_str).is_none_or(is_blank);
    if let Some(key) = kind.root().parts().iter().find(|it| it.is_key && is_blank(it.name)) {
        return Err(InvalidValue.because(format!("The attribute {} is required.", key.name)));
    }
    if attributes.get("emails").is_some_and(|it| each(it).len() > MAX_EMAILS) {
        return Err(InvalidValue.because(format!("A user has at most {MAX_EMAILS} emails.")));
    }
    if Value::from(attributes.clone()).to_string().len() > MAX_RESOURCE_BYTES {
        return Err(too_large());
    }
    Ok(attributes)
}

/// The whole value of an attribute. None if it is unassigned.
pub fn read(attribute: &Attribute, sent: &Value) -> Result<Option<Value>, ProtocolError> {
    if !attribute.is_multi_valued {
        // Entra wraps a manager in an array.
        return match each(sent) {
            [] => Ok(None),
            [one] => read_one(attribute, one),
            _ => Err(mistyped(attribute)),
        };
    }
    check_count(attribute, each(sent).len())?;
    let values = each(sent).iter().filter_map(|it| read_one(attribute, it).transpose());
    let values = values.collect::<Result<Vec<_>, _>>()?;
    Ok((!values.is_empty()).then(|| values.into()))
}

/// One value, even of a multi-valued attribute.
pub fn read_one(attribute: &Attribute, sent: &Value) -> Result<Option<Value>, ProtocolError> {
    let object = |parts: Object| (!parts.is_empty()).then(|| parts.into());
    Ok(match (attribute.kind, sent) {
        (_, Value::Null) => None,
        // Now, since a PATCH can copy one text into every value of a list.
        (_, Value::String(text)) if text.len() > MAX_RESOURCE_BYTES => return Err(too_large()),
        (Kind::Boolean, _) => Some(boolean(sent).ok_or_else(|| mistyped(attribute))?.into()),
        (Kind::Complex(parts), Value::Object(sent)) => object(read_parts(parts.iter(), sent)?),
        // Entra also sends a manager as the bare id, and an empty one to remove it.
        (Kind::Complex(_), Value::String(text)) if attribute.part("value").is_some() => {
            (!text.is_empty()).then(|| Object::from_iter([("value".into(), sent.clone())]).into())
        }
        (Kind::Complex(_), _) => return Err(mistyped(attribute)),
        (_, Value::String(_)) => Some(sent.clone()),
        _ => return Err(mistyped(attribute)),
    })
}

/// Entra sends `"True"` and `"False"`.
pub fn boolean(sent: &Value) -> Option<bool> {
    sent.as_bool().or_else(|| sent.as_str()?.to_ascii_lowercase().parse().ok())
}

pub fn check_count(attribute: &Attribute, count: usize) -> Result<(), ProtocolError> {
    if count > MAX_VALUES {
        let name = attribute.name;
        return Err(InvalidValue.because(format!("{name} has at most {MAX_VALUES} values.")));
    }
    Ok(())
}

fn read_parts<'a>(
    parts: impl Iterator<Item = &'a Attribute>,
    sent: &Object,
) -> Result<Object, ProtocolError> {
    let mut object = Object::new();
    for part in parts.filter(|it| it.mutability == Mutability::ReadWrite) {
        if let Some(value) = member(sent, part.name).map(|it| read(part, it)).transpose()?.flatten()
        {
            object.insert(part.name.to_owned(), value);
        }
    }
    Ok(object)
}

fn is_blank(text: &str) -> bool {
    text.trim().is_empty()
}

fn too_large() -> ProtocolError {
    InvalidValue.because(format!("A resource has at most {} KiB.", MAX_RESOURCE_BYTES / 1024))
}

fn mistyped(attribute: &Attribute) -> ProtocolError {
    let kind: &str = attribute.kind.into();
    InvalidValue.because(format!("A value of {} must be of the type {kind}.", attribute.name))
}

/// The JSON parser has bounded the recursion already.
fn nesting(value: &Value) -> usize {
    match value {
        Value::Array(values) => 1 + values.iter().map(nesting).max().unwrap_or(0),
        Value::Object(members) => 1 + members.values().map(nesting).max().unwrap_or(0),
        _ => 0,
    }
}
