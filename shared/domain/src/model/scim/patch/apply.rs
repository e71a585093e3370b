//! Carrying out an edit (RFC 7644 §3.5.2.1 to §3.5.2.3). What is left empty goes when the
//! resource is read again.

use serde_json::Value;

use super::{Edit, Op, Step};
use crate::base::error::ProtocolError;
use crate::model::scim::filter::Filter;
use crate::model::scim::refusal::ScimType::{Mutability, NoTarget};
use crate::model::scim::values::{self, Object, each};

impl Edit<'_> {
    pub fn apply(&self, resource: &mut Object) -> Result<(), ProtocolError> {
        self.apply_at(&self.path, resource)
    }

    fn apply_at(&self, path: &[Step], object: &mut Object) -> Result<(), ProtocolError> {
        let Some((step, rest)) = path.split_first() else { return Ok(()) };
        let attribute = step.attribute;
        let before = object.remove(attribute.name).unwrap_or_default();
        let after = if attribute.is_multi_valued {
            let elements = each(&before).iter().filter_map(Value::as_object).cloned().collect();
            let mut elements = self.apply_to_list(step, rest, elements)?;
            values::check_count(attribute, elements.len())?;
            keep_one_primary(each(&before), &mut elements);
            Some(elements.into())
        } else if !rest.is_empty() {
            let mut inner = into_object(Some(before));
            self.apply_at(rest, &mut inner)?;
            Some(inner.into())
        } else if self.op != Op::Remove {
            values::read(attribute, self.value)?
        } else if attribute.is_key {
            return Err(Mutability.because(format!("{} cannot be removed.", attribute.name)));
        } else {
            None
        };
        object.extend(after.map(|value| (attribute.name.to_owned(), value)));
        Ok(())
    }

    fn apply_to_list(
        &self,
        step: &Step,
        rest: &[Step],
        mut elements: Vec<Object>,
    ) -> Result<Vec<Object>, ProtocolError> {
        if step.filter.is_none() && rest.is_empty() {
            return self.apply_to_whole_list(step, elements);
        }
        let is_meant = |it: &Object| step.filter.as_ref().is_none_or(|filter| filter.matches(it));
        if self.op != Op::Remove && !self.value.is_null() && !elements.iter().any(is_meant) {
            // Entra sets a first work address by `emails[type eq "work"].value`.
            let example = step.filter.as_ref().map_or(Some(Object::new()), Filter::example);
            let example = example.filter(is_meant);
            elements.push(example.ok_or_else(|| NoTarget.because("No value matches the path."))?);
        }
        for element in elements.iter_mut().filter(|it| is_meant(it)) {
            let sent = || values::read_one(step.attribute, self.value).map(into_object);
            match self.op {
                _ if !rest.is_empty() => self.apply_at(rest, element)?,
                Op::Add => element.extend(sent()?),
                Op::Replace => *element = sent()?,
                Op::Remove => element.clear(),
            }
        }
        elements.retain(|it| !it.is_empty());
        Ok(elements)
    }

    fn apply_to_whole_list(
        &self,
        step: &Step,
        mut elements: Vec<Object>,
    ) -> Result<Vec<Object>, ProtocolError> {
        let sent = values::read(step.attribute, self.value)?.unwrap_or_default();
        let sent = each(&sent).iter().filter_map(Value::as_object);
        match self.op {
            Op::Replace => elements = sent.cloned().collect(),
            Op::Add => {
                for new in sent {
                    elements.extend((!elements.contains(new)).then(|| new.clone()));
                }
            }
            Op::Remove if self.value.is_null() => elements.clear(),
            // Entra lists the values that are to go.
            Op::Remove => sent.for_each(|gone| {
                elements.retain(|it| gone.iter().any(|(name, value)| it.get(name) != Some(value)));
            }),
        }
        Ok(elements)
    }
}

/// §3.5.2: a new primary value takes that place from the old one.
fn keep_one_primary(before: &[Value], elements: &mut [Object]) {
    let is_primary = |it: &Object| it.get("primary").is_some_and(|primary| primary == true);
    let is_old = |it: &Object| before.iter().any(|old| old.as_object() == Some(it));
    if elements.iter().any(|it| is_primary(it) && !is_old(it)) {
        for old in elements.iter_mut().filter(|it| is_primary(it) && is_old(it)) {
            old.insert("primary".to_owned(), false.into());
        }
    }
}

fn into_object(value: Option<Value>) -> Object {
    match value {
        Some(Value::Object(object)) => object,
        _ => Object::new(),
    }
}
