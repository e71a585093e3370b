//! Filters (RFC 7644 §3.4.2.2), with their attributes resolved by the schema.

mod parser;
#[cfg(test)]
mod tests;

use serde_json::Value;

use super::schema::Attribute;
use super::values::{Object, each};

#[derive(Clone, Debug, PartialEq)]
pub enum Filter {
    And(Vec<Filter>),
    Or(Vec<Filter>),
    Not(Box<Filter>),
    /// Some value of a complex attribute matches. `name.givenName pr` is read as
    /// `name[givenName pr]`.
    Within(&'static Attribute, Box<Filter>),
    Present(&'static Attribute),
    Compare(&'static Attribute, Operator, Value),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::EnumString)]
#[strum(ascii_case_insensitive)]
pub enum Operator {
    Eq,
    Ne,
    Co,
    Sw,
    Ew,
    Gt,
    Ge,
    Lt,
    Le,
}

/// That an attribute has a value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Equality<'a> {
    /// As in `emails.value`.
    pub path: String,
    pub value: &'a str,
}

impl Filter {
    pub fn matches(&self, object: &Object) -> bool {
        let values = |attribute: &Attribute| object.get(attribute.name).map_or(&[][..], each);
        match self {
            Self::And(filters) => filters.iter().all(|it| it.matches(object)),
            Self::Or(filters) => filters.iter().any(|it| it.matches(object)),
            Self::Not(filter) => !filter.matches(object),
            Self::Within(attribute, filter) => {
                values(attribute).iter().filter_map(Value::as_object).any(|it| filter.matches(it))
            }
            Self::Present(attribute) => values(attribute).iter().any(|it| it != ""),
            Self::Compare(attribute, operator, operand) => {
                values(attribute).iter().any(|it| operator.holds(attribute, it, operand))
            }
        }
    }

    /// Equalities on paths that are `usable`, of which every match has at least one. An index can
    /// then stand in for a scan.
    pub fn candidates(&self, usable: &dyn Fn(&str) -> bool) -> Option<Vec<Equality<'_>>> {
        match self {
            Self::And(filters) => filters.iter().find_map(|it| it.candidates(usable)),
            Self::Or(filters) => {
                let each: Option<Vec<_>> = filters.iter().map(|it| it.candidates(usable)).collect();
                Some(each?.concat())
            }
            Self::Within(outer, filter) => {
                let whole = |path: &str| format!("{}.{path}", outer.name);
                let found = filter.candidates(&|path| usable(&whole(path)))?;
                Some(found.into_iter().map(|it| Equality { path: whole(&it.path), ..it }).collect())
            }
            Self::Compare(attribute, Operator::Eq, Value::String(value)) => usable(attribute.name)
                .then(|| vec![Equality { path: attribute.name.to_owned(), value }]),
            _ => None,
        }
    }

    /// Whether it says no more than that one attribute has one value.
    pub fn is_one_equality(&self) -> bool {
        match self {
            Self::Within(_, filter) => filter.is_one_equality(),
            _ => matches!(self, Self::Compare(_, Operator::Eq, _)),
        }
    }

    /// The `value`s of the elements of `name` that it asks about. None if it cannot be judged on
    /// those elements alone.
    pub fn elements_named(&self, name: &str) -> Option<Vec<&str>> {
        match self {
            Self::And(filters) | Self::Or(filters) => {
                let each: Option<Vec<_>> =
                    filters.iter().map(|it| it.elements_named(name)).collect();
                Some(each?.concat())
            }
            Self::Not(filter) => filter.elements_named(name),
            Self::Within(attribute, filter) if attribute.name == name => Some(
                filter.candidates(&|path| path == "value")?.iter().map(|it| it.value).collect(),
            ),
            Self::Present(attribute) if attribute.name == name => None,
            _ => Some(Vec::new()),
        }
    }

    /// The least object that matches, if the filter is made of `eq` and `and` alone.
    pub fn example(&self) -> Option<Object> {
        match self {
            Self::And(filters) => {
                let parts: Option<Vec<_>> = filters.iter().map(Self::example).collect();
                Some(parts?.into_iter().flatten().collect())
            }
            Self::Compare(attribute, Operator::Eq, value) => {
                Some(Object::from_iter([(attribute.name.to_owned(), value.clone())]))
            }
            _ => None,
        }
    }
}

impl Operator {
    /// Times compare as text, since both are in one form.
    fn holds(self, attribute: &Attribute, value: &Value, operand: &Value) -> bool {
        let (Some(value), Some(operand)) = (value.as_str(), operand.as_str()) else {
            return (value == operand) == (self == Self::Eq);
        };
        let (value, operand) = (attribute.folded(value), attribute.folded(operand));
        match self {
            Self::Eq => value == operand,
            Self::Ne => value != operand,
            Self::Co => value.contains(&operand),
            Self::Sw => value.starts_with(&operand),
            Self::Ew => value.ends_with(&operand),
            Self::Gt => value > operand,
            Self::Ge => value >= operand,
            Self::Lt => value < operand,
            Self::Le => value <= operand,
        }
    }
}
