//! SCIM, as an organization's identity provider and its administrators use it.

mod accounts;
mod groups;
mod protocol;
mod scale;
mod setup;
mod vendors;

use postern_tests::{PASSWORD, Postern, Reply, text};
use serde_json::{Value, json};

use crate::admin::{self, User};

const EMPLOYEE: &str = "employee@initech.example";
const ENTERPRISE: &str = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User";
const CONFIG: &str = r#"
    [[organizations]]
    route = "initech"
    domains = ["initech.example"]

    [[roles]]
    name = "manager"
    permissions = ["postern:organization", "read"]

    [[roles]]
    name = "reader"
    permissions = ["read"]

    [[roles]]
    name = "writer"
    permissions = ["write"]
"#;

/// An organization's identity provider.
pub struct Directory<'a> {
    postern: &'a Postern,
    pub token: String,
}

impl<'a> Directory<'a> {
    pub async fn of(postern: &'a Postern, admin: &User<'_>, organization: &str) -> Self {
        let body = json!({ "organization": organization });
        let made = admin.ok("POST /admin/api/scim-tokens", body).await;
        Self { postern, token: text(&made["token"]).to_owned() }
    }

    /// `route` is a method and a path below the base URL.
    pub async fn call(&self, route: &str, body: Value) -> Reply {
        let (method, path) = route.split_once(' ').unwrap();
        let call = self.postern.app.call(method, &format!("/scim/v2{path}")).bearer(&self.token);
        match body {
            Value::Null => call.await,
            body => call.body("application/scim+json; charset=utf-8", body.to_string()).await,
        }
    }

    pub async fn ok(&self, route: &str, body: Value) -> Value {
        let reply = self.call(route, body).await;
        assert!(reply.status < 300, "{route}: {}", reply.summary());
        if reply.status == 204 { Value::Null } else { reply.json() }
    }

    /// The id of a new user whose `userName` is that e-mail address.
    pub async fn hire(&self, address: &str) -> String {
        text(&self.ok("POST /Users", json!({ "userName": address })).await["id"]).to_owned()
    }

    pub async fn set_active(&self, id: &str, is_active: bool) {
        let operation = json!({ "op": "replace", "path": "active", "value": is_active });
        self.patch(&format!("/Users/{id}"), json!([operation])).await;
    }

    async fn patch(&self, path: &str, operations: Value) -> Value {
        self.ok(&format!("PATCH {path}"), json!({ "Operations": operations })).await
    }

    async fn get(&self, path: &str) -> Value {
        self.ok(&format!("GET {path}"), Value::Null).await
    }

    async fn search(&self, endpoint: &str, filter: &str) -> Reply {
        let call = self.postern.app.get(&format!("/scim/v2/{endpoint}")).bearer(&self.token);
        call.query(&[("filter", filter), ("excludedAttributes", "members")]).await
    }

    async fn find(&self, endpoint: &str, filter: &str) -> Vec<String> {
        column(&self.search(endpoint, filter).await.ok()["Resources"], "id")
    }

    /// The path of a new group.
    async fn group(&self, name: &str, members: &[&str]) -> String {
        let body = json!({ "displayName": name, "members": listed(members) });
        format!("/Groups/{}", text(&self.ok("POST /Groups", body).await["id"]))
    }

    async fn members(&self, group: &str) -> Vec<String> {
        column(&self.get(group).await["members"], "value")
    }
}

async fn provider() -> Postern {
    admin::provider(CONFIG).await
}

/// A service that administers the provider, and the directory of `initech`.
async fn parties(postern: &Postern) -> (User<'_>, Directory<'_>) {
    let root = User::service(postern, "robot").await;
    let directory = Directory::of(postern, &root, "initech").await;
    (root, directory)
}

/// As the admin API shows it. Null if there is none.
async fn account(root: &User<'_>, address: &str) -> Value {
    root.get(&format!("/admin/api/accounts?prefix={address}")).await["items"][0].clone()
}

/// An account with a password. Returns its path in the admin API.
async fn add_account(root: &User<'_>, address: &str, mut fields: Value) -> String {
    fields["password"] = PASSWORD.into();
    if fields["emails"].is_null() {
        fields["emails"] = json!([{ "address": address, "verified": true }]);
    }
    format!(
        "/admin/api/accounts/{}",
        text(&root.ok("POST /admin/api/accounts", fields).await["id"])
    )
}

async fn map_groups(by: &User<'_>, mapping: Value) -> Reply {
    let body = json!({ "group_roles": mapping });
    by.call("PATCH /organizations/api/scim?organization=initech", body).await
}

/// Those that an account has from SCIM.
async fn roles(root: &User<'_>, address: &str) -> Vec<String> {
    let roles = account(root, address).await["mapped_roles"][0]["roles"].clone();
    serde_json::from_value::<Option<_>>(roles).unwrap().unwrap_or_default()
}

fn listed(members: &[&str]) -> Value {
    members.iter().map(|id| json!({ "value": id })).collect()
}

fn column(rows: &Value, name: &str) -> Vec<String> {
    rows.as_array().unwrap().iter().map(|it| text(&it[name]).to_owned()).collect()
}

fn sorted<const N: usize>(mut ids: [&str; N]) -> [&str; N] {
    ids.sort_unstable();
    ids
}

#[track_caller]
fn assert_refused(reply: &Reply, status: u16, scim_type: Option<&str>) {
    let body = reply.json();
    assert_eq!((reply.status, body["scimType"].as_str()), (status, scim_type), "{body}");
    assert_eq!(body["schemas"], json!(["urn:ietf:params:scim:api:messages:2.0:Error"]));
    assert_eq!(body["status"], status.to_string());
    assert_eq!(reply.header("content-type"), Some("application/scim+json"));
}
