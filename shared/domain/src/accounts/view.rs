//! An account as its owner and administrators see it.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::Serialize;
use serde_json::{Value, json};

use crate::base::setting::schema::view_schema;
use crate::model::account::Account;
use crate::ports::store::Stored;

/// All of an account but its stamp and its bookkeeping.
pub fn account_view(account: &Stored<Account>) -> Value {
    let mut view = json!(account.record);
    for internal in ["stamp", "removed_from"] {
        view.as_object_mut().and_then(|members| members.remove(internal));
    }
    // Storage leaves them out while they are empty.
    (view["roles"], view["organization_roles"]) =
        (json!(account.roles), json!(account.organization_roles));
    view["revision"] = account.revision.as_str().into();
    view
}

/// [`account_view`], with the schema that [`Account`] declares.
#[derive(Clone, Debug, Serialize)]
#[serde(transparent)]
pub struct AccountView(Value);

impl AccountView {
    pub fn of(account: &Stored<Account>) -> Self {
        Self(account_view(account))
    }
}

impl JsonSchema for AccountView {
    fn schema_name() -> Cow<'static, str> {
        "Account".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        view_schema::<Account>(generator)
    }
}
