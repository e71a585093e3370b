//! The grammar of filters (RFC 7644 §3.4.2.2, figure 1).

use std::time::UNIX_EPOCH;

use serde_json::Value;

use super::{Filter, Operator};
use crate::base::error::ProtocolError;
use crate::base::time::{Seconds, Timestamp};
use crate::model::scim::refusal::ScimType::InvalidFilter;
use crate::model::scim::schema::{Attribute, Kind};
use crate::model::scim::values::boolean;

const MAX_BYTES: usize = 1_024;
const MAX_DEPTH: usize = 8;
const MAX_COMPARISONS: usize = 20;

type Parsed = Result<Filter, ProtocolError>;

impl Filter {
    /// Its attributes are parts of `scope`.
    pub fn parse(scope: &Attribute, text: &str) -> Parsed {
        if text.len() > MAX_BYTES {
            return Err(InvalidFilter.because(format!("A filter has at most {MAX_BYTES} bytes.")));
        }
        let mut parser = Parser { rest: text, depth: 0, comparisons: 0 };
        let filter = parser.disjunction(scope)?;
        if parser.rest.trim().is_empty() {
            Ok(filter)
        } else {
            Err(expected("and, or, or its end"))
        }
    }
}

struct Parser<'a> {
    rest: &'a str,
    depth: usize,
    comparisons: usize,
}

impl<'a> Parser<'a> {
    fn disjunction(&mut self, scope: &Attribute) -> Parsed {
        let mut terms = vec![self.conjunction(scope)?];
        while self.takes_word("or") {
            terms.push(self.conjunction(scope)?);
        }
        Ok(joined(terms, Filter::Or))
    }

    fn conjunction(&mut self, scope: &Attribute) -> Parsed {
        let mut terms = vec![self.term(scope)?];
        while self.takes_word("and") {
            terms.push(self.term(scope)?);
        }
        Ok(joined(terms, Filter::And))
    }

    fn term(&mut self, scope: &Attribute) -> Parsed {
        let is_negated = self.takes_word("not");
        match (self.takes('('), is_negated) {
            (true, true) => Ok(Filter::Not(self.enclosed(scope, ')')?.into())),
            (true, false) => self.enclosed(scope, ')'),
            (false, true) => Err(expected("a parenthesis after not")),
            (false, false) => self.expression(scope),
        }
    }

    fn enclosed(&mut self, scope: &Attribute, end: char) -> Parsed {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(InvalidFilter.because(format!("A filter nests at most {MAX_DEPTH} deep.")));
        }
        let filter = self.disjunction(scope)?;
        self.depth -= 1;
        if self.takes(end) { Ok(filter) } else { Err(expected("a closing bracket")) }
    }

    fn expression(&mut self, scope: &Attribute) -> Parsed {
        let path = scope.resolve(self.word()).unwrap_or_default();
        let Some((&last, outer)) = path.split_last() else {
            return Err(expected("the name of an attribute"));
        };
        if !self.takes('[') {
            return self.comparison(outer, last);
        }
        let mut filter = self.enclosed(last, ']')?;
        // Entra asks for `emails[type eq "work"].value eq "…"`.
        if self.takes('.') {
            filter = Filter::And(vec![filter, self.expression(last)?]);
        }
        Ok(within(&path, filter))
    }

    fn comparison(&mut self, outer: &[&'static Attribute], last: &'static Attribute) -> Parsed {
        self.comparisons += 1;
        if self.comparisons > MAX_COMPARISONS {
            let detail = format!("A filter has at most {MAX_COMPARISONS} comparisons.");
            return Err(InvalidFilter.because(detail));
        }
        let present = within(outer, Filter::Present(last));
        if self.takes_word("pr") {
            return Ok(present);
        }
        let operator: Operator = self.word().parse().map_err(|_| expected("an operator"))?;
        let Some(text) = self.literal()? else {
            return match operator {
                Operator::Eq => Ok(Filter::Not(present.into())),
                Operator::Ne => Ok(present),
                _ => Err(expected("eq or ne before null")),
            };
        };
        // A complex attribute stands for its `value`.
        let (outer, last) = match last.part("value") {
            Some(value) => ([outer, &[last]].concat(), value),
            None => (outer.to_vec(), last),
        };
        let operand = operand(last, operator, text)
            .ok_or_else(|| expected("an operator and a value that suit the attribute"))?;
        let compared = within(&outer, Filter::Compare(last, operator, operand));
        Ok(match operator {
            Operator::Ne => Filter::Or(vec![compared, Filter::Not(present.into())]),
            _ => compared,
        })
    }

    /// None for `null`. A bare word counts as text, as in Entra's `externalId eq jyoung`.
    fn literal(&mut self) -> Result<Option<String>, ProtocolError> {
        self.rest = self.rest.trim_start();
        if !self.rest.starts_with('"') {
            return match self.word() {
                "" => Err(expected("a value")),
                word => Ok((!word.eq_ignore_ascii_case("null")).then(|| word.to_owned())),
            };
        }
        let mut strings = serde_json::Deserializer::from_str(self.rest).into_iter::<String>();
        let text = strings.next().and_then(Result::ok).ok_or_else(|| expected("a JSON string"))?;
        self.rest = self.rest.get(strings.byte_offset()..).unwrap_or_default();
        Ok(Some(text))
    }

    fn word(&mut self) -> &'a str {
        let text = self.rest.trim_start();
        let end = text.find(|it: char| it.is_whitespace() || "()[]\"".contains(it));
        let (word, rest) = text.split_at(end.unwrap_or(text.len()));
        self.rest = rest;
        word
    }

    fn takes_word(&mut self, keyword: &str) -> bool {
        let before = self.rest;
        let is_there = self.word().eq_ignore_ascii_case(keyword);
        if !is_there {
            self.rest = before;
        }
        is_there
    }

    fn takes(&mut self, sign: char) -> bool {
        self.rest.trim_start().strip_prefix(sign).map(|rest| self.rest = rest).is_some()
    }
}

fn joined(terms: Vec<Filter>, join: fn(Vec<Filter>) -> Filter) -> Filter {
    <[Filter; 1]>::try_from(terms).map_or_else(join, |[only]| only)
}

fn within(path: &[&'static Attribute], filter: Filter) -> Filter {
    path.iter().rev().fold(filter, |inner, outer| Filter::Within(outer, inner.into()))
}

fn operand(attribute: &Attribute, operator: Operator, text: String) -> Option<Value> {
    let is_equality = matches!(operator, Operator::Eq | Operator::Ne);
    match attribute.kind {
        Kind::Complex(_) => None,
        Kind::Boolean | Kind::Binary if !is_equality => None,
        Kind::Boolean => boolean(&text.into()).map(Value::from),
        Kind::DateTime => time(&text).map(|it| it.to_string().into()),
        Kind::String | Kind::Reference(_) | Kind::Binary => Some(text.into()),
    }
}

/// `humantime` reads no offset from UTC.
fn time(text: &str) -> Option<Timestamp> {
    let in_utc = |text: &str| {
        let since = humantime::parse_rfc3339_weak(text).ok()?.duration_since(UNIX_EPOCH).ok()?;
        Some(Timestamp(since.as_secs()))
    };
    let zone = text.rfind(['+', '-']).filter(|at| text.find('T').is_some_and(|time| time < *at));
    let Some((local, zone)) = zone.map(|at| text.split_at(at)) else { return in_utc(text) };
    let (hours, minutes) = zone.get(1..)?.split_once(':')?;
    let [hours, minutes] = [hours, minutes].map(|it| it.parse::<u8>().ok().map(u64::from));
    let offset = Seconds::minutes(hours? * 60 + minutes?);
    in_utc(local).map(|it| if zone.starts_with('+') { it - offset } else { it + offset })
}

fn expected(what: &str) -> ProtocolError {
    InvalidFilter.because(format!("The filter cannot be read: expected {what}."))
}
