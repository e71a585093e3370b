//! The organization's own connection.

use postern_domain::base::failure::Failure;
use postern_domain::base::invalid::Invalid;
use postern_domain::base::params::{Params, with_query};
use postern_domain::manage::connections::OwnConnection;
use postern_domain::model::upstream::{Protocol, Upstream};
use postern_pages::workspace::{Block, Form, Section, Workspace};
use serde_json::json;

use super::OrganizationPage;
use crate::connection_page::{
    self, ConnectionForm, DELETION, Editor, protocol_label, protocol_named,
};
use crate::console::{confirm, danger_zone};
use crate::pages::Done;

const SECTION: &str = "connection";

impl OrganizationPage<'_> {
    pub async fn connection(&self) -> Result<Workspace, Failure> {
        let own = self.own_connection();
        let Some(stored) = own.find().await? else { return Ok(self.new_connection()) };
        let trial = connection_page::trial(own.test_result(self.visit.query.value("test")).await)?;
        let idle = "Nobody is sent to it yet. Test it, and then tick your e-mail domains below.";
        let form = Form::new("save", "Save").hidden("revision", &stored.revision);
        let form = form.fields(self.connection_form(&stored).fields());
        Ok(self.page([
            trial.with(stored.domains.is_empty().then(|| Block::Notice(idle.into()))),
            connection_page::urls(stored.protocol, own.urls()),
            Section::new(protocol_label(stored.protocol), [Block::Form(form)]),
            danger_zone(
                DELETION,
                "Delete connection",
                self.own.by.route().as_str(),
                &stored.revision,
            ),
        ]))
    }

    pub async fn change_connection(&self, sent: &Params) -> Result<Done, Failure> {
        let (own, here) = (self.own_connection(), self.url_of(SECTION));
        match sent.value("do") {
            "test" => return Ok(Done::Onward(own.begin_test(Some(&here)).await?.url)),
            "create" => {
                let blank =
                    self.blank_connection().ok_or_else(|| Invalid::new("choose a protocol"))?;
                let mut fields = self.connection_form(&blank).patch(sent)?;
                fields.insert("protocol".to_owned(), json!(blank.protocol));
                own.create(fields).await?;
            }
            "delete" => {
                confirm(sent, self.own.by.route().as_str())?;
                own.delete(sent.get("revision")?).await?;
            }
            _ => {
                let patch = self.connection_form(&own.get().await?.record).patch(sent)?;
                own.edit(sent.get("revision")?, patch).await?;
            }
        }
        Ok(Done::Go(here))
    }

    fn new_connection(&self) -> Workspace {
        let Some(blank) = self.blank_connection() else { return self.choice_of_protocol() };
        let form = Form::new("create", "Save").fields(self.connection_form(&blank).fields());
        self.page([
            connection_page::urls(blank.protocol, self.own_connection().urls()),
            Section::new(protocol_label(blank.protocol), [Block::Form(form)]),
        ])
    }

    fn choice_of_protocol(&self) -> Workspace {
        let about = "Let your people sign in at your own identity provider, such as Microsoft Entra ID, Okta or Google Workspace.";
        let button = |label: &'static str, protocol| {
            Block::Button(label.into(), with_query(&self.url_of(SECTION), [("protocol", protocol)]))
        };
        let blocks = [
            Block::text(about),
            button("Set up SAML", "saml"),
            button("Set up OpenID Connect", "oidc"),
        ];
        self.page([Section::new("Single sign-on", blocks)])
    }

    fn blank_connection(&self) -> Option<Upstream> {
        let protocol: Protocol = protocol_named(self.visit.query.value("protocol"))?;
        let name = self.own.by.organization().name.clone();
        Some(Upstream { protocol, name, ..Upstream::new(String::new(), None) })
    }

    fn connection_form<'f>(&'f self, upstream: &'f Upstream) -> ConnectionForm<'f> {
        let by = &self.own.by;
        ConnectionForm {
            upstream,
            editor: Editor::Organization(by.organization()),
            roles: by.grantable_roles(),
        }
    }

    fn own_connection(&self) -> OwnConnection<'_> {
        OwnConnection::of(self.own.provider, &self.own.by)
    }
}
