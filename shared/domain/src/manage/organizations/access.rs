//! Who calls the organization API.

use crate::accounts::Actor;
use crate::base::error::Error;
use crate::base::error::ErrorCode::InsufficientScope;
use crate::base::reason::Reason;
use crate::base::scope;
use crate::base::secret::Secret;
use crate::grants::access_token::{self, Active};
use crate::model::settings::Settings;
use crate::services::provider::Provider;

impl Actor {
    /// As [`Self::of_token`], or by the access token of an app that a person has signed in to.
    pub async fn of_token_or_app(
        provider: &Provider,
        settings: &Settings,
        token: &Secret,
    ) -> Result<Self, Error> {
        match Self::of_token(provider, settings, token).await {
            Err(error) if error.is(Reason::TokenNotFromClientCredentials) => {}
            result => return result,
        }
        let Active { claims, client, sign_in, .. } = access_token::verify(provider, token).await?;
        // Neither someone who acts for the person, nor an app that nobody vouches for.
        let is_first_hand = claims.exchanged_from.is_none() && !client.is_unchecked();
        let is_for_this =
            claims.scp.contains(scope::ORGANIZATION) && claims.aud.contains(&claims.iss);
        let Some((grant, account)) = sign_in.filter(|_| is_first_hand && is_for_this) else {
            let description = format!(
                "Use a token of the person's own sign-in, with the scope {} and the issuer as an audience.",
                scope::ORGANIZATION
            );
            return Err(InsufficientScope
                .because("organization_scope_missing", description)
                .into());
        };
        let bounds = client.base_organization.iter().chain(&grant.organization).cloned().collect();
        Ok(Self::through_app(account, &grant.authentication, bounds))
    }
}
