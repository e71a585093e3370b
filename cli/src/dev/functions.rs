//! The handlers of the function binaries, linked into this process.

use std::sync::Arc;

use anyhow::{Result, bail};
use futures_util::future::BoxFuture;
use postern_aws::Aws;
use postern_domain::base::error::Outage;
use postern_http::batch::{self, BatchHandler};
use postern_http::{Handler, Hosting, Reply};
use serde_json::Value;

pub type Function = Arc<dyn Fn(Value) -> BoxFuture<'static, Reply> + Send + Sync>;
pub type BatchFunction =
    Box<dyn Fn(Value) -> BoxFuture<'static, Result<Value, Outage>> + Send + Sync>;

/// Does what the `main` of `postern-NAME` does, short of the Lambda Runtime API.
pub fn start(name: &str, aws: &Aws, hosting: Hosting) -> Result<Function> {
    Ok(match name {
        "admin" => function(hosting, postern_admin::AdminFunction::new(aws)),
        "par" => function(hosting, postern_par::Par::new(aws)),
        "register" => function(hosting, postern_register::Register::new(aws)),
        "device" => function(hosting, postern_device::DeviceFunction::new(aws)),
        "saml" => function(hosting, postern_saml::SamlFunction::new(aws)),
        "authorize" => function(hosting, postern_authorize::Authorize::new(aws)),
        "discovery" => function(hosting, postern_discovery::Discovery::new(aws)),
        "introspect" => function(hosting, postern_introspect::Introspect::new(aws)),
        "login" => function(hosting, postern_login::Login::new(aws)),
        "logout" => function(hosting, postern_logout::Logout::new(aws)),
        "revoke" => function(hosting, postern_revoke::Revoke::new(aws)),
        "scim" => function(hosting, postern_scim::ScimFunction::new(aws)),
        "token" => function(hosting, postern_token::Token::new(aws)),
        "userinfo" => function(hosting, postern_userinfo::Userinfo::new(aws)),
        "flow" => function(hosting, postern_flow::Flow::new(aws)),
        "simplelogin-token" => {
            function(hosting, postern_simplelogin_token::SimpleLoginToken::new(aws))
        }
        "simplelogin-authenticate" => {
            function(hosting, postern_simplelogin_authenticate::SimpleLoginAuthenticate::new(aws))
        }
        "account" => function(hosting, postern_account::AccountFunction::new(aws)),
        _ => bail!("the manifest lists the function {name}, which is not linked in"),
    })
}

/// The same for a function that has a trigger, and no route.
pub fn start_triggered(name: &str, aws: &Aws) -> Result<BatchFunction> {
    Ok(match name {
        "relay" => batch_function(postern_relay::RelayFunction::new(aws)),
        "worker" => batch_function(postern_worker::WorkerFunction::new(aws)),
        _ => bail!("the manifest lists the function {name}, which is not linked in"),
    })
}

fn batch_function(handler: impl BatchHandler + 'static) -> BatchFunction {
    let handler = Arc::new(handler);
    Box::new(move |event| {
        let handler = handler.clone();
        Box::pin(async move { batch::invoke(&*handler, event).await })
    })
}

fn function(hosting: Hosting, handler: impl Handler + 'static) -> Function {
    let shared = Arc::new((hosting, handler));
    Arc::new(move |event| {
        let shared = shared.clone();
        Box::pin(async move {
            let (hosting, handler) = &*shared;
            postern_http::invoke_in(hosting, handler, event).await
        })
    })
}
