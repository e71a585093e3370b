use proptest::prelude::*;
use serde_json::json;

use super::*;
use crate::base::error::ProtocolError;
use crate::model::scim::{ResourceType, ScimType};

fn parse(text: &str) -> Result<Filter, ProtocolError> {
    Filter::parse(ResourceType::User.root(), text)
}

fn user() -> Object {
    let user = json!({
        "userName": "User@Example.com", "externalId": "Ab", "active": true, "title": "",
        "name": { "familyName": "O'Name" }, "meta": { "lastModified": "2026-01-01T12:00:00Z" },
        "emails": [{ "type": "work", "value": "a@example.com" }, { "type": "home", "value": "b@example.org" }],
        "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User": { "manager": { "value": "m" } },
    });
    serde_json::from_value(user).unwrap()
}

#[test]
fn filters_mean_what_the_rfc_says() {
    let cases = [
        (r#"USERNAME Eq "user@example.COM""#, true),
        (r#"externalId eq "ab""#, false),
        ("externalId eq Ab", true),
        (r#"urn:ietf:params:scim:schemas:core:2.0:User:name.familyName co "'n""#, true),
        (r#"userName sw "user" and userName ew ".com" and userName gt "t""#, true),
        ("title pr", false),
        ("nickName eq null", true),
        (r#"nickName ne "x""#, true),
        (r#"emails co "example.org""#, true),
        (r#"emails[type eq "work" and value co "example.org"]"#, false),
        (r#"emails.type eq "work" and emails.value co "example.org""#, true),
        (r#"emails[type eq "work"].value eq "b@example.org""#, false),
        (r#"emails[type eq "home"].value eq "b@example.org""#, true),
        (r#"active eq "True" or title pr and nickName pr"#, true),
        ("(active eq true or title pr) and nickName pr", false),
        ("not(active eq false)", true),
        (r#"manager eq "m""#, true),
        (r#"meta.lastModified ge "2026-01-01T13:00:00.000+01:00""#, true),
        (r#"meta.lastModified gt "2026-01-01T11:00:00-01:00""#, false),
    ];
    for (text, expected) in cases {
        assert_eq!(parse(text).unwrap().matches(&user()), expected, "{text}");
    }
}

#[test]
fn what_is_garbled_or_over_a_limit_is_refused() {
    let nested = |depth| format!("{}title pr{}", "(".repeat(depth), ")".repeat(depth));
    let chained = |count| vec!["title pr"; count].join(" or ");
    assert!(parse(&nested(8)).is_ok() && parse(&chained(20)).is_ok());
    let long = format!("title eq \"{}\"", "a".repeat(1_024));
    let garbled = ["", "title", "title eq", "title is 1", "shoe pr", "title pr pr", "(title pr"];
    let unsuited = ["active gt true", "name eq a", "meta.created gt soon", "title[value pr]"];
    for text in garbled.into_iter().chain(unsuited).chain([&*nested(9), &*chained(21), &*long]) {
        assert_eq!(
            ScimType::of(&parse(text).unwrap_err()),
            Some(ScimType::InvalidFilter),
            "{text}"
        );
    }
}

/// A filter's text, and whether [`user`] matches it.
fn judged() -> impl Strategy<Value = (String, bool)> {
    let leaves = vec![
        (r#"externalId eq "Ab""#, true),
        (r#"externalId eq "other""#, false),
        (r#"emails[value eq "a@example.com"]"#, true),
        (r#"emails.value eq "c@example.com""#, false),
        ("active eq true", true),
        ("nickName pr", false),
    ];
    let leaf = prop::sample::select(leaves).prop_map(|(text, holds)| (text.to_owned(), holds));
    leaf.prop_recursive(3, 8, 2, |inner| {
        prop_oneof![
            inner.clone().prop_map(|a| (format!("not ({})", a.0), !a.1)),
            (inner.clone(), inner.clone())
                .prop_map(|(a, b)| (format!("{} AND {}", a.0, b.0), a.1 && b.1)),
            (inner.clone(), inner).prop_map(|(a, b)| (format!("({} or {})", a.0, b.0), a.1 || b.1)),
        ]
    })
}

proptest! {
    #![proptest_config(crate::base::seeded())]

    #[test]
    fn a_filter_is_its_logic_and_an_index_loses_no_match((text, holds) in judged()) {
        let filter = parse(&text).unwrap();
        prop_assert_eq!(filter.matches(&user()), holds);
        if let Some(candidates) = filter.candidates(&|_| true).filter(|_| holds) {
            let own = [("externalId", "Ab"), ("emails.value", "a@example.com")];
            prop_assert!(candidates.iter().any(|it| own.contains(&(&it.path, it.value))));
        }
    }

    #[test]
    fn any_text_in_quotes_is_one_value(value in "(?s)([ -~é\\n]|\" or |\\\\|\\]){0,12}") {
        let filter = parse(&format!("externalId eq {}", json!(value))).unwrap();
        let expected = Equality { path: "externalId".into(), value: &value };
        prop_assert_eq!(filter.candidates(&|_| true), Some(vec![expected]));
    }

    #[test]
    fn any_text_is_a_filter_or_an_invalid_one(
        text in "(emails|meta.created| eq | gt | pr| or |not|type|\"2026-01-01T1|[()\\[\\]\".:é+\\\\ ]){0,12}",
    ) {
        let refusal = parse(&text).map(|it| it.matches(&user())).err();
        prop_assert!(refusal.is_none_or(|it| ScimType::of(&it) == Some(ScimType::InvalidFilter)));
    }
}
