//! What a request reads does not grow with the directory.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use postern_domain::base::secret::{fingerprint, sha256};
use postern_domain::base::time::Timestamp;
use postern_domain::model::sweep::Sweep;
use postern_domain::ports::store::{Expect, Item, Key, Store, Write, Written};
use serde_json::{Value, json};

use super::*;

#[tokio::test]
async fn a_deep_page_and_a_change_of_members_read_little_and_a_large_deletion_is_swept() {
    let postern = provider().await;
    let (_, directory) = parties(&postern).await;
    let (group, ids) = check_costs(&directory, 450).await;

    directory.ok(&format!("DELETE {group}"), Value::Null).await;
    assert_eq!(Sweep::pending(&postern.dev.target.table).await.unwrap().len(), 1);
    postern.work_to_the_end().await;
    assert!(Sweep::pending(&postern.dev.target.table).await.unwrap().is_empty());
    assert_eq!(directory.get(&format!("/Users/{}", ids[449])).await["groups"], json!([]));
    assert!(directory.find("Users", &of_group(&group)).await.is_empty());
}

#[tokio::test]
#[ignore = "takes minutes; POSTERN_SCIM_USERS sets a size from 20,001 up"]
async fn a_directory_of_100_000_users_stays_workable() {
    let size = std::env::var("POSTERN_SCIM_USERS").map_or(100_000, |it| it.parse().unwrap());
    let postern = provider().await;
    let (_, directory) = parties(&postern).await;
    let (group, ids) = check_costs(&directory, size).await;
    assert_refused(&directory.search("Users", "title pr").await, 400, Some("tooMany"));
    assert_refused(
        &directory.call(&format!("GET {group}"), Value::Null).await,
        400,
        Some("tooMany"),
    );

    let leaving: Vec<_> = ids.iter().take(1_010).map(String::as_str).collect();
    let patch =
        json!({ "Operations": [{ "op": "remove", "path": "members", "value": listed(&leaving) }] });
    assert_refused(&directory.call(&format!("PATCH {group}"), patch.clone()).await, 429, None);
    directory.ok(&format!("PATCH {group}"), patch).await;
    assert_eq!(
        directory.search("Users", &of_group(&group)).await.ok()["totalResults"],
        size - 1_009
    );
}

/// Returns a group that everyone is in, and the ids of those who were stored directly.
async fn check_costs(directory: &Directory<'_>, size: usize) -> (String, Vec<String>) {
    let group = directory.group("Everyone", &[]).await;
    let ids = store_members(directory.postern, &group.replace("/Groups/", ""), size).await;
    let deep = format!("/Users?startIndex={}&count=100", size - 99);
    let (page, read) = items_read(directory.postern, directory.get(&deep)).await;
    assert_eq!(
        (&page["totalResults"], column(&page["Resources"], "id")),
        (&json!(size), ids[size - 100..].to_vec())
    );
    println!("the last page of {size} users reads up to {read} items besides the counts");
    assert!(read <= 120 + size / 200, "{read}");

    let id = directory.hire(EMPLOYEE).await;
    let filter = format!("userName eq {EMPLOYEE}");
    let (found, read) = items_read(directory.postern, directory.find("Users", &filter)).await;
    assert_eq!((found, read <= 5), (vec![id.clone()], true), "{read}");
    let add = json!([{ "op": "add", "path": "members", "value": listed(&[&id]) }]);
    let (_, read) = items_read(directory.postern, directory.patch(&group, add)).await;
    assert!(read <= 5, "{read}");
    assert_eq!(directory.search("Users", &of_group(&group)).await.ok()["totalResults"], size + 1);
    (group, ids)
}

fn of_group(group: &str) -> String {
    format!("groups.value eq {}", group.replace("/Groups/", ""))
}

/// The most users, groups and memberships that the calls could have returned.
async fn items_read<T>(postern: &Postern, request: impl Future<Output = T>) -> (T, usize) {
    let count = Arc::new(Mutex::new(0));
    let seen = count.clone();
    postern.dev.services.tap().watch(move |call| {
        let body = call.body.to_string();
        let keys: usize =
            [" Users\"", " Groups\"", " members\""].map(|it| body.matches(it).count()).iter().sum();
        *seen.lock().unwrap() += match &*call.action {
            "dynamodb:Query" if keys > 0 => call.body["Limit"].as_u64().expect("no limit") as usize,
            "dynamodb:GetItem" | "dynamodb:BatchGetItem" => keys,
            _ => 0,
        };
        None
    });
    let answer = request.await;
    postern.dev.services.tap().clear();
    (answer, *count.lock().unwrap())
}

/// Stores users as the function would, but fifty to a call and with no index. Returns their ids,
/// in order.
async fn store_members(postern: &Postern, group: &str, size: usize) -> Vec<String> {
    let put = |partition: &str, sort: String, data: Value| {
        let key = Key::new("scim", &format!("{} {partition}", fingerprint("initech")), sort);
        let item =
            Item { key, format: 1, revision: "-".into(), expires_at: None, data: data.to_string() };
        Write::Put(item, Expect::Anything)
    };
    let id_of = |number: usize| {
        let hex: String =
            sha256(number.to_string())[..4].iter().map(|it| format!("{it:02x}")).collect();
        format!("{hex}-0000-4000-8000-{number:012}")
    };
    let mut ids: Vec<String> = (0..size).map(id_of).collect();
    ids.sort();
    let (mut writes, mut counts) = (Vec::new(), BTreeMap::<&str, usize>::new());
    for id in &ids {
        let user = json!({
            "organization": "initech", "kind": "User", "id": id, "attributes": { "userName": id },
            "created_at": 0, "updated_at": 0, "user": { "is_deactivated": false, "groups": [group] },
        });
        writes.push(put("Users", id.clone(), user));
        writes.push(put("members", format!("{group} {id}"), json!({ "id": id })));
        *counts.entry(&id[..2]).or_default() += 1;
    }
    for (digits, count) in counts {
        let bucket =
            json!({ "organization": "initech", "kind": "User", "digits": digits, "count": count });
        writes.push(put("counts", format!("User {digits}"), bucket));
    }
    let store = postern.dev.target.aws.store();
    for batch in writes.chunks(100) {
        assert_eq!(store.write(batch, Timestamp(0)).await.unwrap(), Written::Applied);
    }
    ids
}
