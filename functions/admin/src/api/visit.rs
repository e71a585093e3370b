//! The checks that come before every operation.

use std::sync::Arc;

use postern_domain::accounts::Actor;
use postern_domain::base::caller::Caller;
use postern_domain::base::error::ErrorCode::InvalidToken;
use postern_domain::base::error::ProtocolError;
use postern_domain::base::failure::Failure;
use postern_domain::manage::projects::{Access, Projects};
use postern_domain::ports::store::Table;
use postern_domain::services::provider::Tenant;
use postern_http::Request;
use postern_http::api::Body;
use postern_http::openapi::Operation;

use crate::AdminFunction;

/// A request whose caller is known, unless its operation is public.
pub struct Visit<'a> {
    function: &'a AdminFunction,
    pub tenant: Arc<Tenant>,
    actor: Option<Actor>,
    caller: Caller,
}

impl<'a> Visit<'a> {
    pub async fn admit(
        function: &'a AdminFunction,
        request: &Request,
        operation: &Operation,
    ) -> Result<(Self, Body), Failure> {
        let body = Body::json(request)?;
        let tenant = function.provider.tenant().await?;
        let mut actor = None;
        if operation.security.is_some() {
            let token = request.bearer().ok_or_else(no_token)?;
            actor = Some(Actor::of_token(&function.provider, &tenant.settings, &token).await?);
        }
        Ok((Self { function, tenant, actor, caller: request.peer() }, body))
    }

    pub fn table(&self) -> &Table {
        &self.function.provider.table
    }

    pub fn projects(&self) -> Result<Projects<'_>, ProtocolError> {
        Ok(Projects {
            table: self.table(),
            settings: &self.tenant.settings,
            actor: self.actor.as_ref().ok_or_else(no_token)?,
            caller: &self.caller,
            mailer: &self.function.mailer,
        })
    }

    pub async fn open(&self, slug: &str) -> Result<Access<'_>, Failure> {
        Ok(self.projects()?.open(slug).await?)
    }
}

pub fn no_token() -> ProtocolError {
    InvalidToken.because("bearer_missing", "Send a bearer token.")
}
