//! Roles, and organizations that run themselves.

mod access;
mod domains;
mod invitations;
mod members;
mod picker;
mod roles;

use postern_tests::{CUSTOMER, PASSWORD, Pairs, Postern, Reply, text};
use serde_json::{Value, json};

use crate::admin::{self, ADMIN, User};

/// Administers `acme`, and so `acme/emea`, of which the customer is a member.
pub const MANAGER: &str = "manager@acme.example";
pub const BUSINESS: &str = r#"
    [[roles]]
    name = "manager"
    permissions = ["postern:organization", "orders:read", "orders:write"]

    [[roles]]
    name = "viewer"
    description = "Looks at orders"
    permissions = ["orders:read"]

    [[roles]]
    name = "billing"
    permissions = ["orders:read", "invoices:pay"]

    [[roles]]
    name = "vip"

    [[accounts]]
    id = "manager"
    email = "manager@acme.example"
    password = "a long enough passphrase"
    email_verified = true
    organizations = ["acme"]
    organization_roles = { acme = ["manager"] }

    [[clients]]
    id = "app"
    secret = "app-secret-for-tests-0123456789abcdef"
    redirect_uris = ["https://app.example/callback"]
    scopes = ["openid", "profile", "roles", "groups", "postern:organization"]
"#;

pub async fn provider(more: &str) -> Postern {
    admin::provider(&format!("{more}\n{BUSINESS}")).await
}

pub async fn tokens_of(postern: &Postern, email: &str, changes: Pairs<'_>) -> Value {
    let mut flow = postern.begin("app", changes).await;
    flow.enter(email, PASSWORD).await;
    flow.tokens().await
}

/// An app that calls the organization API for someone.
pub struct App<'a> {
    postern: &'a Postern,
    token: String,
}

impl<'a> App<'a> {
    pub async fn of(postern: &'a Postern, email: &str) -> Self {
        Self::with(
            postern,
            &tokens_of(postern, email, &[("scope", "openid postern:organization")]).await,
        )
    }

    pub fn with(postern: &'a Postern, tokens: &Value) -> Self {
        Self { postern, token: text(&tokens["access_token"]).to_owned() }
    }

    /// `route` is a method and what follows `/organizations/api/`.
    pub async fn call(&self, route: &str, organization: &str, body: Value) -> Reply {
        let (method, path) = route.split_once(' ').unwrap();
        let mark = if path.contains('?') { '&' } else { '?' };
        let path = format!("/organizations/api/{path}{mark}organization={organization}");
        let call = self.postern.app.call(method, &path).bearer(&self.token);
        if body.is_null() { call.await } else { call.json(&body).await }
    }

    pub async fn get(&self, path: &str, organization: &str) -> Value {
        self.call(&format!("GET {path}"), organization, Value::Null).await.ok()
    }
}

/// The provider's administrator, and the path and id of the customer's account.
struct Operator<'a> {
    user: User<'a>,
    customer: String,
    customer_id: String,
}

impl<'a> Operator<'a> {
    async fn of(postern: &'a Postern) -> Self {
        let customer_id = text(&User::of(postern, CUSTOMER).await.id).to_owned();
        let customer = format!("/admin/api/accounts/{customer_id}");
        Self { user: User::of(postern, ADMIN).await, customer, customer_id }
    }

    async fn edit_customer(&self, patch: Value) -> Value {
        self.user.patch(&self.customer, patch).await.ok()
    }

    async fn give_manager(&self, roles: Value) {
        let patch = json!({ "organization_roles": { "acme": roles } });
        self.user.patch("/admin/api/accounts/manager", patch).await.ok();
    }
}
