//! Whatever can change an account is in the table, or is listed here with the reason why not.

use std::collections::BTreeSet;

use postern_domain::accounts::Operation;
use postern_http::openapi::ACCOUNT_API;
use postern_tests::Reply;
use scraper::{Html, Selector};
use strum::VariantArray;

use super::axes::{Change, Door, Row};
use super::stage::Stage;
use super::ways::{self, Facts, Way};
use crate::tables::functions_that_may;

const NOT_SENSITIVE: &[&str] = &[
    // Steps of signing in, which leave the account as it is.
    "POST /auth/2fa/verify",
    "POST /auth/token/refresh",
    // They mail or check a proof, which a route of the table then takes.
    "POST /auth/register/start",
    "POST /auth/register/resend",
    "POST /auth/register/verify",
    "POST /auth/password/forgot",
    // The mailed invitation is the proof, and gives no way in to an account that exists.
    "POST /auth/register/with-invite",
    "POST /invites/{token}/accept",
    // They touch no account.
    "POST /admin/api/organizations",
    "PATCH /admin/api/organizations/{route+}",
    "DELETE /admin/api/organizations/{route+}",
    // They change no account, and are behind the same proof as the rows of the organization API.
    "POST /organizations/api/invitations",
    "DELETE /organizations/api/invitations/{invitation}",
    "POST /organizations/api/domains",
    "POST /organizations/api/domains/{domain}/verify",
    "DELETE /organizations/api/domains/{domain}",
    // No way in to an account. `webhooks::administration` tries them with a stale sign-in.
    "POST /admin/api/webhooks",
    "PATCH /admin/api/webhooks/{webhook}",
    "DELETE /admin/api/webhooks/{webhook}",
    "POST /admin/api/webhooks/{webhook}/secret",
    "POST /admin/api/webhooks/{webhook}/resume",
    "POST /admin/api/webhooks/{webhook}/test",
    "POST /admin/api/webhooks/{webhook}/deliveries/{delivery}/replay",
    // They only take a right away, or carry out what a SCIM token has asked for.
    "DELETE /admin/api/scim-tokens/{id}",
    "DELETE /organizations/api/scim/tokens/{id}",
    "POST /organizations/api/scim/resync",
    // A test sign-in signs nobody in.
    "POST /admin/api/connections/{id}/tests",
    "POST /organizations/api/connection/tests",
    // The client that they make cannot administer.
    "POST /oauth/clients",
    "POST /projects/{slug}/clients",
    // A project's roles govern these, and they reach no further than that project.
    "POST /projects",
    "PATCH /projects/{slug}",
    "POST /projects/{slug}/join",
    "DELETE /projects/{slug}/leave",
    "POST /projects/{slug}/transfer-ownership",
    "PATCH /projects/{slug}/members/{id}",
    "POST /projects/{slug}/permissions",
    "PATCH /projects/{slug}/permissions/{id}",
    "DELETE /projects/{slug}/permissions/{id}",
    "POST /projects/{slug}/invites",
    "DELETE /projects/{slug}/invites/{id}",
];

/// A row that performs it. The table checks that by the event of the row's control.
pub fn row_of(operation: Operation) -> (Change, Door) {
    match operation {
        Operation::SetProfile => (Change::Profile, Door::AccountPage),
        Operation::SetAttributes => (Change::Profile, Door::HostedPages),
        Operation::SignOut => (Change::EndAllSessions, Door::AccountPage),
        Operation::AddAddress => (Change::AddAddress, Door::AccountApi),
        Operation::VerifyAddress => (Change::VerifyAddress, Door::AccountApi),
        Operation::SetDefaultAddress => (Change::DefaultAddress, Door::AccountApi),
        Operation::RemoveAddress => (Change::RemoveAddress, Door::AccountApi),
        Operation::ChangePassword => (Change::Password, Door::AccountPage),
        Operation::BeginTotp => (Change::SetUpApp, Door::AccountApi),
        Operation::EnableTotp => (Change::AddApp, Door::AccountApi),
        Operation::RemoveTotp => (Change::RemoveApp, Door::AccountPage),
        Operation::AddPasskey => (Change::AddPasskey, Door::HostedPages),
        Operation::RemovePasskey => (Change::RemovePasskey, Door::AccountPage),
        Operation::ReplaceRecoveryCodes => (Change::RecoveryCodes, Door::AccountPage),
        Operation::ConnectUpstream => (Change::Connect, Door::HostedPages),
        Operation::DisconnectUpstream => (Change::Disconnect, Door::AccountPage),
        Operation::Delete => (Change::Delete, Door::AccountPage),
        Operation::ResetPassword => (Change::ResetPassword, Door::ResetPage),
        Operation::AdoptPassword => (Change::MigratePassword, Door::SimplifiedToken),
        Operation::FollowConnection => (Change::RolesOfGroups, Door::HostedPages),
        Operation::Edit => (Change::Password, Door::AdminApi),
        Operation::ResetSecondFactors => (Change::ResetFactors, Door::AdminApi),
        Operation::JoinOrganization => (Change::JoinOrganization, Door::AccountPage),
        Operation::SetMemberRoles => (Change::GrantRole, Door::OrganizationApi),
        Operation::RemoveMember => (Change::RemoveFromOrganization, Door::OrganizationPage),
        Operation::Provision => (Change::Profile, Door::Scim),
        Operation::Deprovision => (Change::Disable, Door::Scim),
        Operation::Declare => (Change::GrantAdministration, Door::ConfigurationFile),
        Operation::Appoint => (Change::GrantAdministration, Door::Command),
        Operation::SignOutEveryone => (Change::EndEveryonesSessions, Door::Command),
        Operation::Import => (Change::Disable, Door::Import),
    }
}

fn ways_at(doors: &[Door]) -> Vec<Way> {
    let rows = Row::all().into_iter().filter(|row| doors.contains(&row.door));
    rows.filter_map(|row| ways::of(row.change, row.door, &Facts::default())).collect()
}

#[test]
fn every_function_that_may_write_an_account_is_a_door() {
    let writes = ["PutItem", "UpdateItem", "DeleteItem"];
    let doors = Row::all().into_iter().filter_map(|row| row.door.function());
    assert_eq!(
        functions_that_may(&writes, &["account#", "credentials#"]),
        doors.map(str::to_owned).collect()
    );
}

#[test]
fn every_operation_has_a_row() {
    let rows: BTreeSet<_> = Row::all().into_iter().map(|row| (row.change, row.door)).collect();
    for &operation in Operation::VARIANTS {
        assert!(rows.contains(&row_of(operation)), "{operation:?}");
    }
}

#[test]
fn every_door_has_a_row() {
    for &door in Door::VARIANTS {
        assert!(!ways_at(&[door]).is_empty(), "{door:?}");
    }
}

#[test]
fn every_route_that_changes_something_has_a_row_or_is_not_sensitive() {
    let route_of = |way| match way {
        Way::Route { route, .. } | Way::WalkTo(route) => Some(route),
        _ => None,
    };
    let tried: BTreeSet<_> = ways_at(Door::VARIANTS).into_iter().filter_map(route_of).collect();
    let listed: BTreeSet<_> = NOT_SENSITIVE.iter().copied().collect();
    let apis = postern_admin::APIS.into_iter().chain([&ACCOUNT_API]);
    let served: BTreeSet<_> = apis.flat_map(|api| api.operations).map(|it| it.route).collect();

    let (known, none) = (&tried | &listed, BTreeSet::new());
    let mut forgotten = &served - &known;
    forgotten.retain(|route| !route.starts_with("GET "));
    assert_eq!(forgotten, none, "these need a row");
    assert_eq!(&known - &served, none, "these are not served");
    assert_eq!(&tried & &listed, none, "these have a row");
}

/// A form, by the door that shows it and what it does.
pub type Forms = BTreeSet<(Door, String)>;

/// Those of the account page, and of an account's page in the console. Each page is found by its
/// menu or its tabs, so that a new one is found too.
pub async fn forms_shown(stage: &Stage<'_>) -> Forms {
    let mut shown = Forms::new();
    let in_console = format!("/admin/account?id={}", stage.owner.facts.id);
    for (door, first) in [(Door::AccountPage, "/account"), (Door::Console, &in_console)] {
        for link in links_under(&stage.page(door, first).await, first) {
            let forms = stage.page(door, &link).await.forms();
            let verbs = forms.iter().filter_map(|form| form.value("do"));
            shown.extend(verbs.map(|verb| (door, verb.to_owned())));
        }
    }
    let link = format!("/account/join?token={}", stage.invitation);
    let invited = stage.page(Door::AccountPage, &link).await.forms();
    let verbs = invited.iter().filter_map(|form| form.value("do"));
    shown.extend(verbs.map(|verb| (Door::AccountPage, verb.to_owned())));
    shown
}

/// Those of the same pages that have a row.
pub fn forms_tried() -> Forms {
    let mut tried = Forms::new();
    for (door, first) in [(Door::AccountPage, "/account"), (Door::Console, "/admin/account?")] {
        tried.extend(ways_at(&[door]).into_iter().filter_map(|way| match way {
            Way::Form { page, verb, .. } if page.starts_with(first) => Some((door, verb.into())),
            _ => None,
        }));
    }
    tried
}

fn links_under(page: &Reply, prefix: &str) -> BTreeSet<String> {
    let (html, anchors) = (Html::parse_document(&page.body), Selector::parse("a[href]").unwrap());
    let links = html.select(&anchors).filter_map(|it| it.attr("href"));
    links.filter(|link| link.starts_with(prefix)).map(str::to_owned).collect()
}
