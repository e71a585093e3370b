use proptest::prelude::*;
use serde_json::json;

use super::*;
use crate::model::scim::values::read_resource;

fn user() -> Value {
    json!({
        "userName": "user", "name": { "givenName": "Given", "familyName": "Family" },
        "emails": [{ "type": "work", "value": "a@example.com", "primary": true }],
    })
}

fn patched(user: &Value, operation: Value) -> Result<Value, Option<ScimType>> {
    let body = Object::from_iter([("operations".to_owned(), json!([operation]))]);
    let mut user = user.as_object().unwrap().clone();
    let edits = parse(ResourceType::User, &body).map_err(|it| ScimType::of(&it))?;
    let applied = edits.iter().try_for_each(|edit| edit.apply(&mut user));
    let read = applied.and_then(|()| read_resource(ResourceType::User, &user));
    read.map(Value::from).map_err(|it| ScimType::of(&it))
}

#[test]
fn each_operation_changes_what_it_names() {
    let home = json!({ "type": "home", "value": "b@example.com", "primary": true });
    let cases = [
        (
            json!({ "op": "replace", "path": "name", "value": { "GIVENNAME": "New" } }),
            ("/name", json!({ "givenName": "New", "familyName": "Family" })),
        ),
        (json!({ "op": "remove", "path": "name.givenName" }), ("/name/givenName", Value::Null)),
        (json!({ "op": "add", "path": "emails", "value": [home] }), ("/emails/1", home.clone())),
        (
            json!({ "op": "add", "value": { "emails": [home] } }),
            ("/emails/0/primary", json!(false)),
        ),
        (json!({ "op": "add", "path": "emails", "value": user()["emails"] }), ("", user())),
        (json!({ "op": "replace", "path": "emails", "value": [home] }), ("/emails", json!([home]))),
        (json!({ "op": "remove", "path": "emails[value co \"@\"]" }), ("/emails", Value::Null)),
        (json!({ "op": "remove", "path": "emails[type eq \"home\"]" }), ("", user())),
        (json!({ "op": "remove", "path": "emails", "value": [home] }), ("", user())),
        (json!({ "op": "replace", "path": "password", "value": "secret" }), ("", user())),
        (json!({ "op": "add", "path": "urn:example:own:tag", "value": 1 }), ("", user())),
    ];
    for (operation, (pointer, expected)) in cases {
        let user = patched(&user(), operation.clone()).unwrap();
        assert_eq!(user.pointer(pointer).unwrap_or(&Value::Null), &expected, "{operation}");
    }
}

#[test]
fn each_fault_has_its_type() {
    let cases = [
        (json!({ "op": "move", "path": "title" }), InvalidSyntax),
        (json!({ "op": "remove" }), NoTarget),
        (json!({ "op": "add", "path": "emails[value co \"z\"].type", "value": "x" }), NoTarget),
        (json!({ "op": "remove", "path": "userName" }), ScimType::Mutability),
        (json!({ "op": "replace", "path": "id", "value": "x" }), ScimType::Mutability),
        (json!({ "op": "add", "path": "shoe", "value": "x" }), InvalidPath),
        (json!({ "op": "remove", "path": "name[givenName pr]" }), InvalidPath),
        (json!({ "op": "remove", "path": "emails[type]" }), ScimType::InvalidFilter),
        (json!({ "op": "add", "path": "active", "value": "perhaps" }), InvalidValue),
        (json!({ "op": "replace", "path": "userName", "value": " " }), InvalidValue),
    ];
    for (operation, expected) in cases {
        assert_eq!(patched(&user(), operation.clone()), Err(Some(expected)), "{operation}");
    }
}

fn any_json() -> impl Strategy<Value = Value> {
    let leaf = prop::sample::select(vec![json!(null), json!("False"), json!("x"), json!(7)]);
    leaf.prop_recursive(3, 8, 2, |inner| {
        let names = "value|type|primary|emails|name|manager|password|name\\.givenName";
        prop_oneof![
            prop::collection::vec(inner.clone(), 0..3).prop_map(Value::from),
            prop::collection::btree_map(names, inner, 0..3).prop_map(|it| json!(it)),
        ]
    })
}

proptest! {
    #![proptest_config(crate::base::seeded())]

    #[test]
    fn any_operation_is_refused_by_type_or_leaves_a_valid_user(
        op in "add|Remove|replace",
        path in prop::option::of("(emails|name|manager|active)(\\[type eq \"(work|é\\])\"\\]|[\\[\\]])?(\\.value|\\.)?"),
        value in any_json(),
    ) {
        match patched(&user(), json!({ "op": op, "path": path, "value": value })) {
            Err(scim_type) => prop_assert!(scim_type.is_some()),
            Ok(user) => {
                let again = read_resource(ResourceType::User, user.as_object().unwrap()).unwrap();
                prop_assert!(!user.to_string().contains("password"));
                prop_assert_eq!(Value::from(again), user);
            }
        }
    }

    #[test]
    fn what_is_added_by_a_filter_is_removed_by_it(label in "[ -~é]{1,8}", value in ".{0,8}") {
        let path = format!("ims[type eq {}]", json!(label));
        let add = json!({ "op": "add", "path": format!("{path}.value"), "value": value });
        let added = patched(&user(), add).unwrap();
        prop_assert_eq!(&added["ims"], &json!([{ "type": label, "value": value }]));
        prop_assert_eq!(patched(&added, json!({ "op": "remove", "path": path })), Ok(user()));
    }
}
