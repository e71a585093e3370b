//! The request that makes each change at each door.

use postern_tests::{CALLBACK, Pairs};
use serde_json::{Value, json};

use super::axes::{Change, Door};
use super::stage::{NEW_PASSWORD, NEWCOMER};

/// No test fetches it.
pub const METADATA_URL: &str = "https://idp.example/metadata";
const ADDED: &str = "added@example.com";
const SCIM_PAGE: &str = "/organizations/scim?id=globex";
const SCRIPT: &str = "module.exports = () => {}";

/// What a request must know of its target.
#[derive(Clone, Default)]
pub struct Facts {
    pub id: String,
    /// Its id as a member, and part of the partition of each of its items.
    pub key: String,
    pub default: Address,
    /// Verified.
    pub spare: Address,
    /// Not yet verified.
    pub pending: Address,
    pub mailed_code: String,
    /// Of the account's app, or of the one that it is setting up.
    pub app_code: String,
    pub session: String,
    pub admin_client: String,
    pub invitation: String,
}

#[derive(Clone, Default)]
pub struct Address {
    pub id: String,
    pub text: String,
}

pub enum Way {
    /// The form that does `verb` on a page, with `values` typed in.
    Form {
        page: String,
        verb: &'static str,
        values: Vec<(String, String)>,
    },
    /// `route` is as its table lists it, and `path` has the arguments filled in.
    Route {
        route: &'static str,
        path: String,
        body: Value,
    },
    /// A request to `/scim/v2/Users`, or unless it is a POST, to the stage's user there.
    Scim {
        method: &'static str,
        body: Value,
    },
    /// More than one request, from a sign-in or a mail.
    Walk,
    /// A JSON route at the end of a walk.
    WalkTo(&'static str),
    Command(Vec<String>),
    /// A line for the account's entry in the configuration file.
    Declare(&'static str),
    Import,
    /// A later export, in which the account is banned.
    ImportBan,
}

pub fn of(change: Change, door: Door, facts: &Facts) -> Option<Way> {
    use Change::*;
    let walk_for = |changes: &[Change]| changes.contains(&change).then_some(Way::Walk);
    let in_any_flow = [Create, Profile, ResetPassword, MigratePassword, AddApp, AddPasskey];
    match door {
        Door::AccountPage => account_page(change, facts),
        Door::AccountApi => account_api(change, facts),
        Door::HostedPages => walk_for(&in_any_flow).or(walk_for(&[Connect, RolesOfGroups])),
        Door::JourneyApi => walk_for(&in_any_flow),
        Door::ResetPage => walk_for(&[ResetPassword]),
        Door::SimplifiedCookie | Door::SimplifiedToken => walk_for(&[MigratePassword]),
        Door::Console => console(change, facts),
        Door::AdminApi if change == CreateScimToken => {
            Some(route("POST /admin/api/scim-tokens", &[], json!({ "organization": "globex" })))
        }
        Door::AdminApi => admin_api(change, facts),
        Door::ProjectsApi => projects_api(change, facts),
        Door::OwnClientsApi => own_clients_api(change, facts),
        Door::OrganizationPage => organization_page(change, facts),
        Door::Scim => scim(change),
        Door::OrganizationApi => organization_api(change, facts).or_else(|| own_connection(change)),
        Door::Command => command(change, facts),
        Door::ConfigurationFile => match change {
            Profile => Some(Way::Declare("family_name = 'Other'")),
            Disable => Some(Way::Declare("disabled = true")),
            GrantAdministration => Some(Way::Declare("admin = true")),
            _ => None,
        },
        Door::Import => match change {
            Create => Some(Way::Import),
            Disable => Some(Way::ImportBan),
            _ => None,
        },
    }
}

fn account_page(change: Change, facts: &Facts) -> Option<Way> {
    use Change::*;
    let [profile, security, sessions, data] =
        ["/account", "/account/security", "/account/sessions", "/account/data"];
    Some(match change {
        Profile => form(profile, "profile", &[("surname", "Other")]),
        Username => form(profile, "profile", &[("username", "other")]),
        AddAddress => form(profile, "add-email", &[("email", ADDED)]),
        ResendCode => form(profile, "verify-email", &[("instead", "1")]),
        VerifyAddress => form(profile, "verify-email", &[("code", &facts.mailed_code)]),
        DefaultAddress => form(profile, "default-email", &[]),
        RemoveAddress => form(profile, "remove-email", &[]),
        Password => form(security, "password", &[("password", NEW_PASSWORD)]),
        RemoveApp => form(security, "remove-totp", &[]),
        RemovePasskey => form(security, "remove-passkey", &[]),
        RecoveryCodes => form(security, "recovery-codes", &[]),
        Disconnect => form(security, "disconnect", &[]),
        EndSession => form(sessions, "end-session", &[("session", &facts.session)]),
        EndAllSessions => form(sessions, "end-others", &[]),
        WithdrawConsent => form(sessions, "withdraw", &[]),
        JoinOrganization => {
            form(&format!("/account/join?token={}", facts.invitation), "join-organization", &[])
        }
        Download => form(data, "download", &[]),
        Delete => form(data, "delete", &[("confirm", &facts.default.text)]),
        _ => return None,
    })
}

fn account_api(change: Change, facts: &Facts) -> Option<Way> {
    use Change::*;
    let (pending, app_code) = (&facts.pending.text, json!({ "code": facts.app_code }));
    Some(match change {
        Create => Way::WalkTo("POST /auth/register/password"),
        ResetPassword => Way::WalkTo("POST /auth/password/reset"),
        MigratePassword => Way::WalkTo("POST /auth/login"),
        Profile => route("PATCH /auth/profile", &[], json!({ "surname": "Other" })),
        Username => route("PATCH /auth/profile", &[], json!({ "username": "other" })),
        AddAddress => route("POST /auth/emails", &[], json!({ "email": ADDED })),
        ResendCode => route("POST /auth/emails/resend", &[], json!({ "email": pending })),
        VerifyAddress => {
            let body = json!({ "email": pending, "code": facts.mailed_code });
            route("POST /auth/emails/verify", &[], body)
        }
        DefaultAddress => route("PATCH /auth/emails/{id}/default", &[&facts.spare.id], json!({})),
        RemoveAddress => route("DELETE /auth/emails/{id}", &[&facts.default.id], Value::Null),
        SetUpApp => route("GET /auth/2fa/setup", &[], Value::Null),
        AddApp => route("POST /auth/2fa/enable", &[], app_code),
        RemoveApp => route("POST /auth/2fa/disable", &[], app_code),
        EndSession => route("POST /auth/logout", &[], Value::Null),
        _ => return None,
    })
}

fn console(change: Change, facts: &Facts) -> Option<Way> {
    use Change::*;
    let details = &format!("/admin/account?id={}", facts.id);
    let security = &format!("{details}&tab=security");
    let client = &format!("/admin/client?id={}", facts.admin_client);
    let club = "/admin/application?id=club&tab=members";
    let save = |name, value| form(details, "save", &[(name, value)]);
    let create = |admin| {
        let values = [("email", NEWCOMER), ("verified", "true"), ("admin", admin)];
        form("/admin/accounts/new", "create", &values)
    };
    Some(match change {
        Create => create(""),
        CreateAdministrator => create("true"),
        Profile => save("profile.family_name", "Other"),
        Username => save("username", "other"),
        DefaultAddress => save("email", ADDED),
        RemoveAddress => save("email", ""),
        Password => save("password", NEW_PASSWORD),
        Organizations => save("organizations", "acme"),
        GrantRole => form(&format!("{details}&tab=roles"), "roles", &[("roles", "reader")]),
        Disable => save("disabled", "true"),
        GrantAdministration => save("admin", "true"),
        RevokeAdministration => save("admin", ""),
        Delete => form(details, "delete", &[("confirm", &facts.default.text)]),
        ResetFactors => form(security, "reset", &[]),
        Unlock => form(security, "unlock", &[]),
        Disconnect => form(security, "disconnect", &[]),
        EndSession => form(security, "end-session", &[("session", &facts.session)]),
        EndAllSessions => form(security, "end-all", &[]),
        AddToProject => form(club, "add", &[("email", &facts.default.text)]),
        RemoveFromProject => form(club, "remove", &[]),
        CreateConnection => form(
            "/admin/connections/new?id=new&kind=saml",
            "create",
            &[("metadata_url", METADATA_URL)],
        ),
        EditConnection => form("/admin/connection?id=made", "save", &[("name", "Other")]),
        DeleteConnection => form("/admin/connection?id=made", "delete", &[("confirm", "made")]),
        EditHook => form("/admin/hooks", "save", &[("source", SCRIPT)]),
        TestScript => form("/admin/hooks", "save", &[("source", SCRIPT), ("instead", "1")]),
        EditClaimMapping => {
            form("/admin/client?id=broker&tab=mapping", "save", &[("source", SCRIPT)])
        }
        GiveAdminScope => {
            form("/admin/client?id=plain&tab=oauth", "save", &[("scopes", "postern:admin")])
        }
        EditAdminClient => form(client, "save", &[("name", "Other")]),
        RotateAdminClient => form(&format!("{client}&tab=oauth"), "rotate", &[]),
        DeleteAdminClient => form(client, "delete", &[("confirm", "Ops")]),
        DeleteAdminClientsProject => {
            form("/admin/application?id=ops&tab=settings", "delete", &[("confirm", "Ops")])
        }
        _ => return None,
    })
}

fn admin_api(change: Change, facts: &Facts) -> Option<Way> {
    use Change::*;
    let Facts { id, default, spare, pending, admin_client, .. } = facts;
    let at_account = |name| route(name, &[id, &facts.session], Value::Null);
    let edit = |patch| route("PATCH /admin/api/accounts/{id}", &[id], patch);
    let edit_client = |id, patch| route("PATCH /admin/api/clients/{id}", &[id], patch);
    let emails = |addresses: &[&str]| -> Value {
        addresses.iter().map(|it| json!({ "address": it, "verified": true })).collect()
    };
    let addresses = |addresses| edit(json!({ "emails": emails(addresses) }));
    let create = |admin| {
        let body = json!({ "emails": emails(&[NEWCOMER]), "admin": admin });
        route("POST /admin/api/accounts", &[], body)
    };
    let script = json!({ "name": "script", "source": SCRIPT });
    let hooks = json!({ "hooks": { "after_login": script } });
    Some(match change {
        Create => create(false),
        CreateAdministrator => create(true),
        Profile => edit(json!({ "profile": { "family_name": "Other" } })),
        Username => edit(json!({ "username": "other" })),
        AddAddress => addresses(&[&default.text, &spare.text, ADDED]),
        VerifyAddress => addresses(&[&default.text, &spare.text, &pending.text]),
        DefaultAddress => addresses(&[&spare.text, &default.text]),
        RemoveAddress => addresses(&[&default.text]),
        Password => edit(json!({ "password": NEW_PASSWORD })),
        Disconnect => edit(json!({ "identities": [] })),
        Organizations => edit(json!({ "organizations": ["acme"] })),
        GrantRole => edit(json!({ "roles": ["reader"] })),
        Disable => edit(json!({ "disabled": true })),
        GrantAdministration => edit(json!({ "admin": true })),
        RevokeAdministration => edit(json!({ "admin": false })),
        Delete => at_account("DELETE /admin/api/accounts/{id}"),
        ResetFactors => at_account("DELETE /admin/api/accounts/{id}/second-factors"),
        Unlock => at_account("POST /admin/api/accounts/{id}/unlock"),
        EndSession => at_account("DELETE /admin/api/accounts/{id}/sessions/{session}"),
        EndAllSessions => at_account("DELETE /admin/api/accounts/{id}/sessions"),
        CreateConnection => {
            let body = json!({ "id": "new", "protocol": "saml", "metadata_url": METADATA_URL });
            route("POST /admin/api/connections", &[], body)
        }
        EditConnection => {
            route("PATCH /admin/api/connections/{id}", &["made"], json!({ "name": "Other" }))
        }
        DeleteConnection => route("DELETE /admin/api/connections/{id}", &["made"], Value::Null),
        EditHook => route("PATCH /admin/api/settings", &[], hooks),
        EditClientHook => edit_client("plain", hooks),
        EditClaimMapping => {
            edit_client("broker", json!({ "exchange": { "claim_mapping": script } }))
        }
        TestScript => route("POST /admin/api/scripts/test", &[], json!({ "source": SCRIPT })),
        CreateAdminClient => {
            let body = json!({ "redirect_uris": [CALLBACK], "scopes": ["postern:admin"] });
            route("POST /admin/api/clients", &[], body)
        }
        GiveAdminScope => edit_client("plain", json!({ "scopes": ["postern:admin"] })),
        EditAdminClient => edit_client(admin_client, json!({ "name": "Other" })),
        RotateAdminClient => {
            route("POST /admin/api/clients/{id}/secret", &[admin_client], json!({}))
        }
        DeleteAdminClient => route("DELETE /admin/api/clients/{id}", &[admin_client], Value::Null),
        _ => return None,
    })
}

fn projects_api(change: Change, facts: &Facts) -> Option<Way> {
    use Change::*;
    let at_client = |name| route(name, &["ops", &facts.admin_client], Value::Null);
    Some(match change {
        AddToProject => route(
            "POST /projects/{slug}/members",
            &["club"],
            json!({ "email": facts.default.text }),
        ),
        RemoveFromProject => {
            route("DELETE /projects/{slug}/members/{id}", &["club", &facts.key], Value::Null)
        }
        RotateAdminClient => at_client("POST /projects/{slug}/clients/{id}/secret"),
        DeleteAdminClient => at_client("DELETE /projects/{slug}/clients/{id}"),
        DeleteAdminClientsProject => at_client("DELETE /projects/{slug}"),
        _ => return None,
    })
}

fn own_clients_api(change: Change, facts: &Facts) -> Option<Way> {
    let name = match change {
        Change::RotateAdminClient => "POST /oauth/clients/{id}/secret",
        Change::DeleteAdminClient => "DELETE /oauth/clients/{id}",
        _ => return None,
    };
    Some(route(name, &[&facts.admin_client], Value::Null))
}

fn organization_page(change: Change, facts: &Facts) -> Option<Way> {
    let member = &format!("/organizations/member?id=globex&member={}", facts.id);
    let [new, made] = ["globex&protocol=saml", "globex/ops"]
        .map(|it| format!("/organizations/connection?id={it}"));
    match change {
        Change::CreateConnection => Some(form(&new, "create", &[("metadata_url", METADATA_URL)])),
        Change::EditConnection => Some(form(&made, "save", &[("name", "Other")])),
        Change::DeleteConnection => Some(form(&made, "delete", &[("confirm", "globex/ops")])),
        Change::GrantRole => Some(form(member, "roles", &[("roles", "reader")])),
        Change::RemoveFromOrganization => Some(form(member, "remove", &[])),
        Change::CreateScimToken => Some(form(SCIM_PAGE, "create-token", &[])),
        Change::MapScimGroups => {
            Some(form(SCIM_PAGE, "map", &[("group", "Staff"), ("roles", "reader")]))
        }
        _ => None,
    }
}

fn organization_api(change: Change, facts: &Facts) -> Option<Way> {
    let (name, body) = match change {
        Change::GrantRole => {
            ("PATCH /organizations/api/members/{member+}", json!({ "roles": ["reader"] }))
        }
        Change::RemoveFromOrganization => {
            ("DELETE /organizations/api/members/{member+}", Value::Null)
        }
        Change::CreateScimToken => {
            return Some(at_globex("POST /organizations/api/scim/tokens", Value::Null));
        }
        Change::MapScimGroups => {
            let body = json!({ "group_roles": { "Staff": ["reader"] } });
            return Some(at_globex("PATCH /organizations/api/scim", body));
        }
        _ => return None,
    };
    Some(route(name, &[&format!("{}?organization=globex", facts.id)], body))
}

fn at_globex(route: &'static str, body: Value) -> Way {
    let path = format!("{}?organization=globex", route.split_once(' ').unwrap().1);
    Way::Route { route, path, body }
}

fn scim(change: Change) -> Option<Way> {
    let patch = |value| ("PATCH", json!({ "Operations": [{ "op": "replace", "value": value }] }));
    let (method, body) = match change {
        Change::Create => ("POST", json!({ "userName": "newcomer@provisioned.example" })),
        Change::Profile => patch(json!({ "nickName": "Other" })),
        Change::DefaultAddress => patch(json!({ "userName": "moved@provisioned.example" })),
        Change::Disable => patch(json!({ "active": false })),
        Change::RemoveFromOrganization => ("DELETE", Value::Null),
        _ => return None,
    };
    Some(Way::Scim { method, body })
}

fn own_connection(change: Change) -> Option<Way> {
    let new = json!({ "protocol": "saml", "metadata_url": METADATA_URL });
    let (route, organization, body) = match change {
        Change::CreateConnection => ("POST /organizations/api/connection", "globex", new),
        Change::EditConnection => {
            ("PATCH /organizations/api/connection", "globex/ops", json!({ "name": "Other" }))
        }
        Change::DeleteConnection => {
            ("DELETE /organizations/api/connection", "globex/ops", Value::Null)
        }
        _ => return None,
    };
    let path = format!("/organizations/api/connection?organization={organization}");
    Some(Way::Route { route, path, body })
}

fn command(change: Change, facts: &Facts) -> Option<Way> {
    let address = facts.default.text.as_str();
    let words: &[&str] = match change {
        Change::CreateAdministrator => &["admin", "add", NEWCOMER],
        Change::GrantAdministration => &["admin", "add", address],
        Change::RevokeAdministration => &["admin", "remove", address],
        Change::EndAllSessions => &["sign-out", address],
        Change::EndEveryonesSessions => &["sign-out", "--everyone"],
        _ => return None,
    };
    Some(Way::Command(words.iter().map(|&it| it.into()).collect()))
}

fn form(page: &str, verb: &'static str, values: Pairs<'_>) -> Way {
    let values = values.iter().map(|&(name, value)| (name.into(), value.into())).collect();
    Way::Form { page: page.into(), verb, values }
}

fn route(route: &'static str, arguments: &[&str], body: Value) -> Way {
    let mut arguments = arguments.iter();
    let segments = route.split_once(' ').unwrap().1.split('/');
    let filled =
        segments.map(|it| if it.starts_with('{') { arguments.next().unwrap() } else { it });
    Way::Route { route, path: filled.collect::<Vec<_>>().join("/"), body }
}
