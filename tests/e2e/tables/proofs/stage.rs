//! What every cell starts from.

use std::cell::RefCell;
use std::collections::BTreeMap;

use postern_domain::base::time::Seconds;
use postern_tests::{CALLBACK, Flow, PASSWORD, Postern, Reply, secret_of, text};
use serde_json::json;

use super::axes::{Cell, Change, Door, Factor, Proof, Row, Target};
use super::person::{Maker, Person};
use super::walks;
use crate::admin::{ADMIN, User, invite_token};
use crate::scim::Directory;
use crate::upstream::{Partner, SECRET};

pub const NEWCOMER: &str = "newcomer@example.com";
/// The address of an account that has not proved it.
pub const SQUATTED: &str = "squatted@example.com";
/// That of one whose password is still in the old store.
pub const UNMIGRATED: &str = "unmigrated@example.com";
pub const OLD_PASSWORD: &str = "what the old store knows";
pub const NEW_PASSWORD: &str = "plum ferry lantern oboe";

pub struct Stage<'a> {
    pub postern: &'a Postern,
    pub partner: &'a Partner,
    /// Sets the stage, and takes no part in any cell.
    pub root: User<'a>,
    pub owner: Person,
    pub administrator: Person,
    pub colleague: Person,
    /// Administers the owner's organization.
    pub manager: Person,
    /// Administers the one below it.
    pub rival: Person,
    /// The token of the owner's invitation to another organization.
    pub invitation: String,
    pub service_token: String,
    pub scim: Provisioned,
    /// In the project `ops`, of which the owner is an admin.
    pub admin_client: String,
    pub reset_link: String,
    pub resets: BTreeMap<Door, Reset<'a>>,
    /// Each at its last screen.
    pub enrolments: BTreeMap<Row, Flow<'a>>,
    /// By path, as read with the full proof.
    pub seen: RefCell<BTreeMap<String, Reply>>,
}

/// A user that SCIM has sent, and given an account.
pub struct Provisioned {
    pub user: String,
    pub token: String,
    /// That of another organization.
    pub rivals_token: String,
}

/// A flow that awaits the code that was mailed to the owner.
pub struct Reset<'a> {
    pub flow: Flow<'a>,
    pub code: String,
}

pub fn config(partner: &Partner) -> String {
    let [tool, robot, portal] = ["tool", "robot", "portal"].map(secret_of);
    let upstream = partner.entry(&format!("{SECRET}\ngroup_roles = {{ staff = ['reader'] }}"));
    format!(
        r#"
        organizations = [{{ route = "acme" }}, {{ route = "globex" }}, {{ route = "globex/labs" }}, {{ route = "globex/ops" }}, {{ route = "provisioned", domains = ["provisioned.example"] }}]
        roles = [{{ name = "manager", permissions = ["postern:organization", "read"] }}, {{ name = "reader", permissions = ["read"] }}]
        accounts = [{{ email = "{ADMIN}", password = "{PASSWORD}", email_verified = true, admin = true }}]
        clients = [
          {{ id = "spa", redirect_uris = ["{CALLBACK}"] }},
          {{ id = "native", type = "journey", redirect_uris = ["{CALLBACK}"] }},
          {{ id = "spa-with-form", journey = "form", redirect_uris = ["{CALLBACK}"] }},
          {{ id = "native-with-form", type = "journey", journey = "form", redirect_uris = ["{CALLBACK}"] }},
          {{ id = "portal", type = "simplified", secret = "{portal}", redirect_uris = ["{CALLBACK}"] }},
          {{ id = "tool", secret = "{tool}", consent = true, scopes = ["openid", "postern:admin"], redirect_uris = ["{CALLBACK}"] }},
          {{ id = "robot", secret = "{robot}", grant_types = ["client_credentials"], scopes = ["postern:admin"] }},
        ]

        [hooks]
        before_password_validation = "module.exports = (it) => it.password === '{OLD_PASSWORD}' ? new AcceptPassword({{}}) : undefined"

        [[journeys]]
        name = "form"
        steps = [
          {{ type = "identification" }},
          {{ type = "password" }},
          {{ type = "form", title = "About you", fields = [{{ attribute = "nickname", label = "Nickname", required = true }}] }},
        ]

        {upstream}
        "#
    )
}

impl<'a> Stage<'a> {
    pub async fn set(postern: &'a Postern, partner: &'a Partner, factor: Factor) -> Self {
        let root = User::of(postern, ADMIN).await;
        let maker = Maker { postern, partner, root: &root, factor };
        let owner = maker.person("owner", json!({ "organizations": ["globex"] })).await;
        let managing = |route: &str| json!({ "organizations": [route], "organization_roles": { route: ["manager"] } });
        let manager = maker.person("manager", managing("globex")).await;
        let rival = maker.person("rival", managing("globex/labs")).await;
        let administrator = maker.person("administrator", json!({ "admin": true })).await;
        let colleague = maker.person("colleague", json!({ "admin": true })).await;
        // Past the app's last code, and the minute in which no second code is mailed.
        postern.advance(Seconds(61));

        let service = postern.client_credentials("robot", &[]).await.ok();
        let directory = Directory::of(postern, &root, "provisioned").await;
        let scim = Provisioned {
            user: directory.hire("employee@provisioned.example").await,
            token: directory.token,
            rivals_token: Directory::of(postern, &root, "acme").await.token,
        };
        let mut stage = Self {
            postern,
            partner,
            root,
            owner,
            administrator,
            colleague,
            manager,
            rival,
            invitation: String::new(),
            service_token: text(&service["access_token"]).to_owned(),
            scim,
            admin_client: String::new(),
            reset_link: String::new(),
            resets: BTreeMap::new(),
            enrolments: BTreeMap::new(),
            seen: RefCell::default(),
        };
        stage.add_bystanders().await;
        stage.add_connections().await;
        stage.add_projects().await;
        stage.invite_owner().await;
        stage.mail_resets().await;
        stage.open_enrolments(factor).await;
        stage
    }

    pub fn target(&self, row: Row) -> &Person {
        match row.target {
            Target::Customer => &self.owner,
            Target::Colleague => &self.colleague,
            Target::Oneself => &self.administrator,
        }
    }

    /// Who has the full proof.
    pub fn entitled(&self, door: Door) -> &Person {
        match door {
            door if door.is_an_organizations() => &self.manager,
            door if door.is_for_administrators() => &self.administrator,
            _ => &self.owner,
        }
    }

    async fn invite_owner(&mut self) {
        let address = &self.owner.facts.default.text;
        let route = "POST /organizations/api/invitations?organization=acme";
        self.root.ok(route, json!({ "email": address })).await;
        self.invitation = invite_token(self.postern, address);
    }

    async fn add_bystanders(&self) {
        for (address, verified) in [(SQUATTED, false), (UNMIGRATED, true)] {
            let emails = json!([{ "address": address, "verified": verified }]);
            self.root.ok("POST /admin/api/accounts", json!({ "emails": emails })).await;
        }
        for client in [
            json!({ "id": "plain", "grant_types": ["client_credentials"] }),
            json!({ "id": "broker", "type": "token_exchange" }),
        ] {
            self.root.ok("POST /admin/api/clients", client).await;
        }
    }

    async fn add_connections(&self) {
        let mut saml = json!({ "protocol": "saml", "metadata_url": super::ways::METADATA_URL });
        self.root
            .ok("POST /organizations/api/connection?organization=globex/ops", saml.clone())
            .await;
        (saml["id"], saml["domains"]) = ("made".into(), json!(["made.example"]));
        self.root.ok("POST /admin/api/connections", saml).await;
    }

    async fn add_projects(&mut self) {
        let root = &self.root;
        for (name, member) in [("Ops", &self.owner), ("Club", &self.colleague)] {
            let project = root.ok("POST /projects", json!({ "name": name })).await;
            let member = json!({ "email": member.facts.default.text, "role": "admin" });
            root.ok(&format!("POST /projects/{}/members", text(&project["slug"])), member).await;
        }
        // Made by the administrator, so that it is among their own clients too.
        let call = self.postern.app.post("/projects/ops/clients");
        let call = call.json(&json!({ "name": "Ops", "redirect_uri": CALLBACK }));
        let made = call.bearer(&self.administrator.full.api_token).await.json();
        self.admin_client = text(&made["client_id"]).to_owned();
        let patch = json!({ "grant_types": ["client_credentials"], "scopes": ["postern:admin"] });
        root.patch(&format!("/admin/api/clients/{}", self.admin_client), patch).await.ok();
    }

    /// Once for all cells, as each of these is made to take as long as a mail does.
    async fn mail_resets(&mut self) {
        let (postern, address) = (self.postern, &self.owner.facts.default.text);
        postern.auth("password/forgot", json!({ "email": address })).await.ok();
        self.reset_link = postern.mailed_link(address);
        for door in [Door::HostedPages, Door::JourneyApi] {
            let mut flow = postern.begin(walks::client_of(door), &[]).await;
            flow.forget_password(address).await;
            self.resets.insert(door, Reset { flow, code: postern.mailed_code(address) });
        }
    }

    async fn open_enrolments(&mut self, factor: Factor) {
        for row in Row::all() {
            if (Cell { row, factor, proof: Proof::ScreenLeftOpen }).is_possible() {
                let (browser, client) = (&self.owner.full.browser, walks::client_of(row.door));
                let mut flow = self.postern.begin_in(browser, client, walks::ENROL).await;
                flow.submit("mfaEnrollStart", Self::choice_of(row.change)).await;
                self.enrolments.insert(row, flow);
            }
        }
    }

    pub fn choice_of(change: Change) -> serde_json::Value {
        json!({ "optional": [if change == Change::AddApp { "softToken" } else { "passkey" }] })
    }
}
