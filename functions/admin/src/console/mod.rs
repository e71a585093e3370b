//! The console: pages over the same rules as the admin API.

mod accounts;
mod applications;
mod client_settings;
mod clients;
mod connections;
mod examples;
mod figures;
mod logs;
mod organizations;
mod overviews;
mod provider;
mod roles;
mod scripts;
pub mod setting;
mod webhooks;

use postern_domain::accounts::Actor;
use postern_domain::base::error::{Error, ProtocolError};
use postern_domain::base::failure::Failure;
use postern_domain::base::identifier::Identifier;
use postern_domain::base::invalid::Invalid;
use postern_domain::base::params::{Params, with_query};
use postern_domain::base::routes;
use postern_domain::base::text::Text;
use postern_domain::manage::admin::Admin;
use postern_domain::manage::projects::Projects;
use postern_domain::model::authentication::ACR_MFA;
use postern_domain::model::client::built_in::{BuiltIn, CONSOLE};
use postern_domain::model::session::SignedIn;
use postern_domain::model::settings::Settings;
use postern_domain::ports::store::Paging;
use postern_domain::ports::vault::Vault;
use postern_http::{Request, Response, StatusCode};
use postern_pages::Visit;
use postern_pages::workspace::{Block, Cell, Field, Form, Link, Section, Tone, Workspace};
use serde_json::{Map, Value};

use crate::AdminFunction;
use crate::pages::{self, Done, Pages};

/// Each entry is also current on the page of one of its kind, whose path has no `s`.
const MENU: &[(&str, &str)] = &[
    ("/admin/applications", "Applications"),
    ("/admin/clients", "Clients"),
    ("/admin/accounts", "Accounts"),
    ("/admin/organizations", "Organizations"),
    ("/admin/roles", "Roles"),
    ("/admin/journeys", "Journeys"),
    ("/admin/connections", "Connections"),
    ("/admin/dialects", "Dialects"),
    ("/admin/hooks", "Hooks"),
    ("/admin/webhooks", "Webhooks"),
    ("/admin/keys", "Signing keys"),
    ("/admin/branding", "Branding"),
    ("/admin/logs", "Logs"),
];
const MANAGED: &str =
    "The configuration file declares this. Change it there, and run postern apply.";

struct Console<'a> {
    admin: Admin<'a>,
    projects: Projects<'a>,
    vault: &'a dyn Vault,
    visit: &'a Visit,
    page: &'a str,
}

pub async fn respond(function: &AdminFunction, request: &Request) -> Result<Response, Error> {
    let (provider, tenant) = (&function.provider, function.provider.tenant().await?);
    let (table, settings) = (&provider.table, &tenant.settings);
    let visit = match Visit::open(table, settings, request, CONSOLE).await? {
        Ok(visit) => visit,
        Err(elsewhere) => return Ok(elsewhere),
    };
    let SignedIn { account, session } = &visit.signed_in;
    let actor = Actor::person(settings, account.clone(), &session.authentication);
    let admin = match Admin::new(provider, &actor, postern_scripts::check).await {
        Ok(admin) => admin,
        Err(Error::Refused(refusal)) => {
            if account.admin {
                let url = CONSOLE.sign_in_url(settings, &visit.here, &[("acr_values", ACR_MFA)]);
                return Ok(Response::redirect(request, &url));
            }
            return Ok(postern_pages::error(&refusal.into()).status(StatusCode::FORBIDDEN));
        }
        Err(outage) => return Err(outage),
    };
    let projects = Projects {
        table,
        settings,
        actor: &actor,
        caller: &visit.caller,
        mailer: &function.mailer,
    };
    let page = request.path().trim_start_matches(routes::CONSOLE).trim_matches('/');
    let console = Console {
        admin,
        projects,
        vault: &function.vault,
        visit: &visit,
        page: if page.is_empty() { "applications" } else { page },
    };
    pages::respond(&console, request).await
}

impl Pages for Console<'_> {
    const CLIENT: BuiltIn = CONSOLE;
    const NEEDS_FRESH: &'static str = "Passwords and rights of administrators, scripts, connections, webhooks, roles and verified domains take a sign-in of the last ten minutes.";

    fn settings(&self) -> &Settings {
        &self.admin.settings
    }

    fn visit(&self) -> &Visit {
        self.visit
    }

    fn menu(&self) -> Vec<Link> {
        let path = format!("/admin/{}", self.page);
        let link = |&(href, label): &(&str, &'static str)| Link {
            label: label.into(),
            href: href.to_owned(),
            is_current: path.starts_with(href.trim_end_matches('s')),
        };
        MENU.iter().map(link).collect()
    }

    fn show(&self) -> futures_util::future::BoxFuture<'_, Result<Workspace, Failure>> {
        Box::pin(async {
            match self.page {
                "applications" => self.applications().await,
                "application" => self.application().await,
                "clients" => self.clients().await,
                "clients/new" => Ok(self.new_client()),
                "client" => self.client().await,
                "accounts" => self.accounts().await,
                "accounts/new" => Ok(accounts::new_account()),
                "account" => self.account().await,
                "organizations" => self.organizations().await,
                "organization" => self.organization().await,
                "roles" => Ok(self.roles()),
                "role" => self.role(),
                "journeys" => self.journeys().await,
                "keys" => self.keys().await,
                "connections" => self.connections().await,
                "connections/new" => Ok(self.new_connection()),
                "connection" => self.connection().await,
                "dialects" => Ok(self.dialects()),
                "hooks" => self.hooks(),
                "webhooks" => self.webhooks().await,
                "webhook" => self.webhook().await,
                "branding" => Ok(self.branding()),
                "logs" => Ok(Workspace::new("Logs", self.logs(None).await?)),
                _ => Err(Response::not_found().into()),
            }
        })
    }

    async fn act(&self, sent: &Params) -> Result<Done, Failure> {
        match self.page {
            "applications" => self.create_application(sent).await,
            "application" => self.change_application(sent).await,
            "clients/new" => self.create_client(sent).await,
            "client" => self.change_client(sent).await,
            "accounts/new" => self.create_account(sent).await,
            "account" => self.change_account(sent).await,
            "organizations" | "organization" => self.change_organization(sent).await,
            "roles" | "role" => self.change_role(sent).await,
            "connections/new" => self.create_connection(sent).await,
            "connection" => self.change_connection(sent).await,
            "dialects" => self.change_dialect(sent).await,
            "hooks" => self.change_hook(sent).await,
            "webhooks" => self.create_webhook(sent).await,
            "webhook" => self.change_webhook(sent).await,
            "branding" => self.change_branding(sent).await,
            _ => Err(Response::not_found().into()),
        }
    }
}

impl Console<'_> {
    /// A parameter of the page's own address.
    fn asked(&self, name: &str) -> &str {
        self.visit.query.value(name)
    }

    fn paging(&self) -> Result<Paging, ProtocolError> {
        Paging::parse(&self.visit.query)
    }

    fn next_page(&self, cursor: Option<impl ToString>) -> Option<Block> {
        pages::next_page(self.visit, cursor)
    }

    /// The tabs of the page for `id`, and the name of the one that is open.
    fn tabs(&self, tabs: &[(&'static str, &'static str)]) -> (Vec<Link>, &'static str) {
        let open = tabs
            .iter()
            .find(|(name, _)| *name == self.asked("tab"))
            .or(tabs.first())
            .map_or("", |it| it.0);
        let link = |&(name, label): &(&str, &'static str)| Link {
            label: label.into(),
            href: with_query(&url_of(self.page, self.asked("id")), [("tab", name)]),
            is_current: name == open,
        };
        (tabs.iter().map(link).collect(), open)
    }
}

/// Ids go in the query, as they may hold any character.
fn url_of(page: &str, id: &str) -> String {
    with_query(&format!("/admin/{page}"), Some(("id", id)).filter(|_| !id.is_empty()))
}

fn managed_badge(is_managed: bool) -> Option<Cell> {
    is_managed.then(|| Cell::badge("Managed by file", Tone::Plain))
}

/// Deleting takes typing `name`, which [`confirm`] checks.
pub fn danger_zone(
    warning: &'static str,
    button: &'static str,
    name: &str,
    revision: &str,
) -> Section {
    let field = Field::line("confirm", Text::new("Type {name} to confirm").with("name", name));
    let form = Form::new("delete", button).hidden("revision", revision).fields([field]);
    Section::new("Danger zone", [Block::text(warning), Block::Form(form)]).dangerous()
}

pub fn confirm(sent: &Params, name: &str) -> Result<(), Invalid> {
    if Identifier::parse(sent.value("confirm")) == Identifier::parse(name) && sent.has("confirm") {
        return Ok(());
    }
    Err(Invalid::new("that is not what was asked for, so nothing was deleted"))
}

fn members(object: Value) -> Map<String, Value> {
    if let Value::Object(members) = object { members } else { Map::new() }
}
