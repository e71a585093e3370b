//! RFC 7644. `tests/clients/test_scim.py` also runs an independent checker.

use futures_util::future::join_all;
use postern::local::tap::Fault;
use postern_domain::base::time::Seconds;
use serde_json::{Value, json};

use super::*;

#[tokio::test]
async fn a_user_comes_back_as_it_was_sent_with_the_attributes_asked_for() {
    let postern = provider().await;
    let (_, directory) = parties(&postern).await;
    let sent = json!({
        "userName": "Any Name ", "externalId": "X-1", "active": false,
        "name": { "givenName": "Given", "familyName": "Family" },
        "emails": [{ "value": "Not An Address", "type": "odd" }],
        ENTERPRISE: { "department": "Sales", "manager": { "value": "m" } },
    });
    let created = directory.call("POST /Users", sent.clone()).await;
    let (user, location) = (created.json(), created.header("location").unwrap());
    assert_eq!((created.status, text(&user["meta"]["location"])), (201, location));
    assert_eq!(user["schemas"][1], ENTERPRISE);
    for (name, value) in sent.as_object().unwrap() {
        assert_eq!(&user[name], value);
    }

    let path = format!("/Users/{}", text(&user["id"]));
    assert_eq!(directory.get(&path).await, user);
    let some =
        directory.get(&format!("{path}?attributes=NAME.givenName,{ENTERPRISE}:manager")).await;
    let expected = json!({
        "id": user["id"], "schemas": user["schemas"],
        "name": { "givenName": "Given" }, ENTERPRISE: { "manager": { "value": "m" } },
    });
    assert_eq!(some, expected);
    let rest = directory.get(&format!("{path}?excludedAttributes=id,emails.type,name")).await;
    assert_eq!((&rest["id"], &rest["name"]), (&user["id"], &Value::Null));
    assert_eq!(rest["emails"], json!([{ "value": "Not An Address" }]));
}

#[tokio::test]
async fn an_index_follows_each_change_and_a_name_has_one_holder() {
    let postern = provider().await;
    let (_, directory) = parties(&postern).await;
    let user = |name: &str| {
        let emails =
            json!([{ "value": format!("{name}@x.example") }, { "value": "all@x.example" }]);
        json!({ "userName": name, "externalId": name, "displayName": name, "emails": emails })
    };
    let racing = join_all((0..4).map(|_| directory.call("POST /Users", user("old")))).await;
    let (won, lost): (Vec<_>, Vec<_>) = racing.iter().partition(|it| it.status == 201);
    assert_eq!(won.len(), 1);
    lost.iter().for_each(|it| assert_refused(it, 409, Some("uniqueness")));

    let id = text(&won[0].json()["id"]).to_owned();
    directory.ok(&format!("PUT /Users/{id}"), user("new")).await;
    for filter in [
        "userName eq NAME",
        "externalId eq NAME",
        "displayName eq NAME",
        "emails eq NAME@x.example",
    ] {
        assert_eq!(directory.find("Users", &filter.replace("NAME", "new")).await, [&*id]);
        assert!(directory.find("Users", &filter.replace("NAME", "old")).await.is_empty());
    }
    assert!(directory.find("Users", "externalId eq NEW").await.is_empty());
    let other = text(&directory.ok("POST /Users", user("old")).await["id"]).to_owned();
    assert_eq!(directory.find("Users", "emails eq ALL@x.example").await, sorted([&id, &other]));
    assert_eq!(directory.find("Users", "userName sw n or title pr").await, [&*id]);
    let clash = directory.call(&format!("PUT /Users/{other}"), user("NEW")).await;
    assert_refused(&clash, 409, Some("uniqueness"));
}

#[tokio::test]
async fn pages_are_stable_and_a_search_at_the_root_has_both_kinds() {
    let postern = provider().await;
    let (_, directory) = parties(&postern).await;
    let names: Vec<_> = (0..12).map(|n| format!("user{n}")).collect();
    let mut ids = join_all(names.iter().map(|name| directory.hire(name))).await;
    directory.ok(&format!("DELETE /Users/{}", ids.pop().unwrap()), Value::Null).await;
    ids.sort();
    for (query, start, expected) in [
        ("", 1, &ids[..]),
        ("startIndex=4&count=5", 4, &ids[3..8]),
        ("startIndex=-3&count=2", 1, &ids[..2]),
        ("startIndex=11", 11, &ids[10..]),
        ("startIndex=12", 12, &[]),
        ("count=-1", 1, &[]),
        ("filter=userName%20pr&startIndex=3&count=2", 3, &ids[2..4]),
    ] {
        let page = directory.get(&format!("/Users?{query}")).await;
        assert_eq!(column(&page["Resources"], "id"), expected, "{query}");
        let numbers = ["totalResults", "startIndex", "itemsPerPage"].map(|it| page[it].clone());
        assert_eq!(numbers, [11, start, expected.len()], "{query}");
    }

    let group = directory.group("Staff", &[]).await.replace("/Groups/", "");
    let both = directory.ok("POST /.search", json!({ "startIndex": 11 })).await;
    assert_eq!(column(&both["Resources"], "id"), [&*ids[10], &group]);
    let named = json!({ "filter": "userName eq \"user3\"", "attributes": ["userName"] });
    for route in ["POST /.search", "POST /Users/.search"] {
        let found = directory.ok(route, named.clone()).await;
        assert_eq!(column(&found["Resources"], "userName"), ["user3"]);
    }
}

#[tokio::test]
async fn every_refusal_is_a_scim_error_and_a_refused_patch_changes_nothing() {
    let postern = provider().await;
    let (_, directory) = parties(&postern).await;
    let path = format!("/Users/{}", directory.hire("user").await);
    let user = |name: &str, value: Value| json!({ "userName": "other", name: value });
    let nested = (0..10).fold(json!(1), |inner, _| json!([inner]));
    let title = json!({ "op": "add", "path": "title", "value": "Changed" });
    let patch = &*format!("PATCH {path}");
    for (route, body, status, scim_type) in [
        ("POST /Users", json!([]), 400, Some("invalidSyntax")),
        ("POST /Users", user("unknown", nested), 400, Some("invalidSyntax")),
        ("POST /Users", json!({}), 400, Some("invalidValue")),
        ("POST /Users", user("title", json!(1)), 400, Some("invalidValue")),
        ("POST /Users", user("title", "a".repeat(16 * 1024).into()), 400, Some("invalidValue")),
        ("POST /Users", user("emails", listed(&["a"; 11])), 400, Some("invalidValue")),
        ("POST /Users", user("unknown", "a".repeat(2 << 20).into()), 413, None),
        ("POST /Groups", json!({ "displayName": "g", "members": [1] }), 400, Some("invalidValue")),
        (
            patch,
            json!({ "Operations": [title, { "op": "remove", "path": "userName" }] }),
            400,
            Some("mutability"),
        ),
        (patch, json!({ "Operations": vec![&title; 1_001] }), 400, Some("tooMany")),
        ("GET /Users?filter=shoe%20pr", Value::Null, 400, Some("invalidFilter")),
        ("GET /Groups?filter=members%20pr", Value::Null, 400, Some("invalidFilter")),
        ("GET /Users?count=many", Value::Null, 400, Some("invalidValue")),
        ("GET /Users/unknown", Value::Null, 404, None),
        ("GET /Shoes", Value::Null, 404, None),
        ("DELETE /Users", Value::Null, 405, None),
        ("PUT /Schemas", json!({}), 405, None),
        ("POST /Bulk", json!({}), 501, None),
    ] {
        assert_refused(&directory.call(route, body).await, status, scim_type);
    }
    assert_eq!(directory.get(&path).await["title"], Value::Null);

    let stranger = postern.app.get("/scim/v2/Users").await;
    assert_refused(&stranger, 401, None);
    assert!(stranger.header("www-authenticate").unwrap().starts_with("Bearer"));
    let down = Fault::Refuse { status: 400, code: "ResourceNotFoundException" };
    postern.dev.services.tap().watch(move |_| Some(down.clone()));
    assert_refused(&directory.call("GET /Users", Value::Null).await, 503, None);
}

#[tokio::test]
async fn an_organization_has_3000_requests_a_minute() {
    let postern = provider().await;
    let (root, directory) = parties(&postern).await;
    let other = Directory::of(&postern, &root, "other").await;
    postern.advance(Seconds(60 - postern.now() % 60));
    // One request that counts as 2,999.
    postern.dev.services.tap().watch(|call| {
        let mut body = call.body.clone();
        *body.pointer_mut("/ExpressionAttributeValues/:one")? = json!({ "N": "2999" });
        body["ExpressionAttributeValues"][":format"] = json!({ "N": "1" });
        body["UpdateExpression"] =
            text(&body["UpdateExpression"]).replace("= :one", "= :format").into();
        Some(Fault::Rewrite(body))
    });
    directory.get("/Users").await;
    postern.dev.services.tap().clear();

    directory.get("/Users").await;
    let refused = directory.call("GET /Users", Value::Null).await;
    assert_refused(&refused, 429, None);
    other.get("/Users").await;
    postern.advance(Seconds(refused.header("retry-after").unwrap().parse().unwrap()));
    directory.get("/Users").await;
}
