//! `/admin/api/*`.

mod accounts;
mod clients;
mod connections;
mod events;
mod organizations;
mod overviews;
mod scim_tokens;
mod sessions;
mod settings;
mod webhooks;

use postern_domain::manage::admin::Admin;
use postern_domain::manage::projects::Projects;
use postern_domain::ports::vault::Vault;
use postern_http::openapi::{Api, Errors, Media};

use super::{CLIENT_ID, CODES, PERSON_OR_SERVICE};

pub const ADMIN: Api = Api {
    name: "Administration",
    description: "What the console can do, for an administrator or for a service with the scope `postern:admin`.",
    error: Errors::HitKey(CODES),
    security: PERSON_OR_SERVICE,
    media: &[Media::Json],
    refusals: &[],
    placeholders: &[
        ("clients/{id}", CLIENT_ID),
        ("connections/{id}", "The connection's id."),
        ("tests/{test}", "The `id` of a test sign-in."),
        (
            "accounts/{id}",
            "The account's id. If it has a `/`, `?` or `%`, write `-` here and send it in the query parameter `id`.",
        ),
        ("webhooks/{webhook}", "The webhook's id."),
        ("deliveries/{delivery}", "The `id` of one of the webhook's deliveries."),
        ("scim-tokens/{id}", super::scim_shapes::TOKEN_ID),
        ("sessions/{session}", "The `id` of one of the account's sign-ins."),
        (
            "organizations/{route+}",
            "The organization's route, as in `acme/emea`. Its slashes may be percent-encoded.",
        ),
    ],
    operations: AdminOperations::OPERATIONS,
};

postern_http::operations! {
    pub struct AdminOperations = [
        overviews::ListAllProjects,
        clients::ListClients,
        clients::CreateClient,
        clients::GetClient,
        clients::UpdateClient,
        clients::DeleteClient,
        clients::RotateClientSecret,
        clients::ListClientVariants,
        accounts::ListAccounts,
        accounts::CreateAccount,
        accounts::GetAccount,
        accounts::UpdateAccount,
        accounts::DeleteAccount,
        accounts::UnlockAccount,
        accounts::ResetSecondFactors,
        sessions::ListSessions,
        sessions::EndAllSessions,
        sessions::EndOneSession,
        organizations::ListOrganizations,
        organizations::CreateOrganization,
        organizations::RenameOrganization,
        organizations::DeleteOrganization,
        scim_tokens::ListScimTokens,
        scim_tokens::CreateScimToken,
        scim_tokens::RevokeScimToken,
        settings::GetSettings,
        settings::UpdateSettings,
        settings::TestScript,
        overviews::ListJourneys,
        connections::ListConnections,
        connections::CreateConnection,
        connections::GetConnection,
        connections::UpdateConnection,
        connections::DeleteConnection,
        connections::BeginConnectionTest,
        connections::GetConnectionTest,
        overviews::ListKeys,
        webhooks::ListWebhooks,
        webhooks::CreateWebhook,
        webhooks::GetWebhook,
        webhooks::UpdateWebhook,
        webhooks::DeleteWebhook,
        webhooks::RotateWebhookSecret,
        webhooks::ResumeWebhook,
        webhooks::TestWebhook,
        webhooks::ListDeliveries,
        webhooks::GetDelivery,
        webhooks::ReplayDelivery,
        events::ListEvents,
        events::CountEvents,
    ];
}

/// A request whose caller is an administrator.
pub struct Administration<'a> {
    pub admin: Admin<'a>,
    pub projects: Projects<'a>,
    pub vault: &'a dyn Vault,
}
