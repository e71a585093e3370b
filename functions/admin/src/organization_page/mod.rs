//! The page on which an organization's own administrators run it. Each section has a file.

mod connection;
mod domains;
mod invitations;
mod members;
mod scim;

use futures_util::future::BoxFuture;
use postern_domain::accounts::{Actor, OrganizationAdmin};
use postern_domain::base::error::{Error, ProtocolError};
use postern_domain::base::failure::Failure;
use postern_domain::base::params::{Params, with_query};
use postern_domain::base::reason::Reason;
use postern_domain::base::routes;
use postern_domain::base::text::Text;
use postern_domain::manage::organizations::{OwnOrganization, administered};
use postern_domain::model::authentication::ACR_MFA;
use postern_domain::model::client::built_in::{BuiltIn, ORGANIZATION_PAGE};
use postern_domain::model::organization::Route;
use postern_domain::model::session::SignedIn;
use postern_domain::model::settings::Settings;
use postern_domain::ports::store::{Paging, Table};
use postern_http::{Request, Response, StatusCode};
use postern_pages::workspace::{Block, Cell, Link, Section, Workspace};
use postern_pages::{Visit, error_page};

use crate::AdminFunction;
use crate::pages::{self, Done, Pages};

/// Each entry is also current on the page of one of its kind, whose name has no `s`.
const MENU: &[(&str, &str)] = &[
    ("members", "Members"),
    ("invitations", "Invitations"),
    ("domains", "Domains"),
    ("connection", "Single sign-on"),
    ("scim", "Directory sync"),
];

struct OrganizationPage<'a> {
    own: OwnOrganization<'a>,
    visit: &'a Visit,
    section: &'a str,
}

pub async fn respond(function: &AdminFunction, request: &Request) -> Result<Response, Error> {
    let settings = &function.provider.tenant().await?.settings;
    Ok(match open(function, settings, request).await {
        Ok(response) => response,
        Err(error) if error.is(Reason::NotOrganizationAdmin) => {
            error_page(settings, &error, None).status(StatusCode::FORBIDDEN)
        }
        Err(error) => error_page(settings, &error, None),
    })
}

/// The URL of one section of an organization's page.
pub fn url_of(section: &str, route: &Route) -> String {
    with_query(&format!("{}/{section}", routes::ORGANIZATIONS), [("id", route.as_str())])
}

async fn open(
    function: &AdminFunction,
    settings: &Settings,
    request: &Request,
) -> Result<Response, Error> {
    let (provider, table) = (&function.provider, &function.provider.table);
    let visit = match Visit::open(table, settings, request, ORGANIZATION_PAGE).await? {
        Ok(visit) => visit,
        Err(elsewhere) => return Ok(elsewhere),
    };
    let SignedIn { account, session } = &visit.signed_in;
    let actor = Actor::person(settings, account.clone(), &session.authentication);
    let Ok(route) = Route::parse(visit.query.value("id")) else {
        return choose(table, settings, &actor, &visit, request).await;
    };
    let by = match OrganizationAdmin::of(table, settings, &actor, &route).await {
        // The provider's administrators need a second factor here as in the console, and so does
        // anyone who has one.
        Err(error)
            if error.is(Reason::SecondFactorRequired)
                || (error.is(Reason::NotOrganizationAdmin) && account.admin) =>
        {
            let url =
                ORGANIZATION_PAGE.sign_in_url(settings, &visit.here, &[("acr_values", ACR_MFA)]);
            return Ok(Response::redirect(request, &url));
        }
        by => by?,
    };
    let section = request.path().trim_start_matches(routes::ORGANIZATIONS).trim_matches('/');
    let page = OrganizationPage {
        own: OwnOrganization { provider, by, caller: &visit.caller },
        visit: &visit,
        section: if section.is_empty() { "members" } else { section },
    };
    pages::respond(&page, request).await
}

/// For a visitor who has named no organization.
async fn choose(
    table: &Table,
    settings: &Settings,
    actor: &Actor,
    visit: &Visit,
    request: &Request,
) -> Result<Response, Error> {
    let own = administered(table, settings, actor).await?;
    match &own[..] {
        [only] => return Ok(Response::redirect(request, &url_of("members", &only.route))),
        [] if actor.is_admin() => return Ok(Response::redirect(request, "/admin/organizations")),
        _ => {}
    }
    let rows = own.iter().map(|it| {
        [Cell::Link(it.name.clone(), url_of("members", &it.route)), Cell::code(&it.route)]
    });
    let table = Block::table(["Name", "Route"], rows, "You do not administer any organization.");
    let page =
        Workspace::new("Organizations", [Section::new("Those that you administer", [table])]);
    Ok(page.respond(settings, visit, &[account_link()]))
}

impl Pages for OrganizationPage<'_> {
    const CLIENT: BuiltIn = ORGANIZATION_PAGE;
    const NEEDS_FRESH: &'static str =
        "Giving roles, and changing how people sign in, take a sign-in of the last ten minutes.";

    fn settings(&self) -> &Settings {
        self.own.by.settings()
    }

    fn visit(&self) -> &Visit {
        self.visit
    }

    fn menu(&self) -> Vec<Link> {
        let section = |&(name, label): &(&str, &'static str)| Link {
            label: label.into(),
            href: self.url_of(name),
            is_current: self.section.starts_with(name.trim_end_matches('s')),
        };
        let way_out = match self.own.by.is_providers() {
            true => Link {
                label: "Console".into(),
                href: "/admin/organizations".into(),
                is_current: false,
            },
            false => account_link(),
        };
        MENU.iter().map(section).chain([way_out]).collect()
    }

    fn show(&self) -> BoxFuture<'_, Result<Workspace, Failure>> {
        Box::pin(async {
            match self.section {
                "connection" => self.connection().await,
                "members" => self.members().await,
                "member" => self.member().await,
                "invitations" => self.invitations().await,
                "domains" => Ok(self.domains()),
                "scim" => self.scim().await,
                _ => Err(Response::not_found().into()),
            }
        })
    }

    async fn act(&self, sent: &Params) -> Result<Done, Failure> {
        match self.section {
            "connection" => self.change_connection(sent).await,
            "member" => self.change_member(sent).await,
            "invitations" => self.change_invitations(sent).await,
            "domains" => self.change_domains(sent).await,
            "scim" => self.change_scim(sent).await,
            _ => Err(Response::not_found().into()),
        }
    }
}

impl OrganizationPage<'_> {
    /// A page under the organization's name.
    fn page(&self, sections: impl IntoIterator<Item = Section>) -> Workspace {
        let organization = self.own.by.organization();
        let mut page = Workspace::new(Text::verbatim(&organization.name), sections);
        page.subtitle = vec![Cell::code(&organization.route)];
        page
    }

    fn url_of(&self, section: &str) -> String {
        url_of(section, self.own.by.route())
    }

    fn paging(&self) -> Result<Paging, ProtocolError> {
        Paging::parse(&self.visit.query)
    }
}

fn account_link() -> Link {
    Link { label: "Your account".into(), href: routes::ACCOUNT.into(), is_current: false }
}
