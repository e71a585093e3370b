//! The pages of connections.

use postern_domain::base::failure::Failure;
use postern_domain::base::params::{Params, with_query};
use postern_domain::base::text::Text;
use postern_domain::manage::connections::ServiceUrls;
use postern_domain::model::upstream::{Preset, Upstream};
use postern_domain::ports::store::Stored;
use postern_pages::workspace::{Block, Cell, Control, Field, Form, Section, Tone, Workspace};
use serde_json::json;

use super::{Console, MANAGED, confirm, danger_zone, managed_badge, url_of};
use crate::connection_page::{
    self, ConnectionForm, DELETION, Editor, protocol_label, protocol_named,
};
use crate::organization_page;
use crate::pages::Done;

/// Each is a protocol or a preset.
const KINDS: &[(&str, &str)] = &[
    ("oidc", "OpenID Connect"),
    ("saml", "SAML 2.0"),
    ("google", "Google"),
    ("microsoft", "Microsoft"),
    ("apple", "Apple"),
    ("github", "GitHub"),
];

impl Console<'_> {
    pub async fn connections(&self) -> Result<Workspace, Failure> {
        let prefix = self.asked("prefix");
        let found = self.admin.connections().list(prefix.trim(), &self.paging()?).await?;
        let search =
            Form::search("Search").fields([Field::line("prefix", "ID starts with").value(prefix)]);
        let table = Block::table(
            ["Name", "Protocol", "Reached by", ""],
            found.items.iter().map(row),
            "There are none.",
        );
        let new = Block::Button("New connection".into(), url_of("connections/new", ""));
        let all =
            Section::new("Providers that people sign in through", [Block::Form(search), table]);
        let all = all.with(self.next_page(found.next)).with([new]);
        Ok(Workspace::new("Connections", [all, self.clients_and_languages()]))
    }

    /// The id comes first, as the other provider asks for URLs that hold it.
    pub fn new_connection(&self) -> Workspace {
        let Some(blank) = self.blank_connection() else {
            let fields = [
                Field::line("id", "ID")
                    .value(self.asked("id"))
                    .help("Up to 64 letters, digits, _ and -."),
                Field::new("kind", "Kind", Control::select(KINDS)).value(self.asked("kind")),
            ];
            let form = Form::new("choose", "Continue").fields(fields);
            return Workspace::new(
                "New connection",
                [Section::new("What it is", [Block::Form(form)])],
            );
        };
        let form =
            Form::new("create", "Create connection").fields(self.connection_form(&blank).fields());
        let settings = Section::new(protocol_label(blank.protocol), [Block::Form(form)]);
        Workspace::new("New connection", [self.connection_urls(&blank), settings])
    }

    pub async fn create_connection(&self, sent: &Params) -> Result<Done, Failure> {
        let Some(blank) = self.blank_connection().filter(|_| sent.value("do") == "create") else {
            Upstream::check_id(sent.value("id").trim())?;
            let chosen = [("id", sent.value("id").trim()), ("kind", sent.value("kind"))];
            return Ok(Done::Onward(with_query(&url_of("connections/new", ""), chosen)));
        };
        let mut fields = self.connection_form(&blank).patch(sent)?;
        let chosen = json!({ "id": blank.id, "protocol": blank.protocol, "preset": blank.preset });
        fields.extend(super::members(chosen));
        let created = self.admin.connections().create(fields).await?;
        Ok(Done::Go(url_of("connection", &created.id)))
    }

    pub async fn connection(&self) -> Result<Workspace, Failure> {
        let connections = self.admin.connections();
        let it = connections.get(self.asked("id")).await?;
        let trial =
            connection_page::trial(connections.test_result(&it.id, self.asked("test")).await)?;
        let form = Form::new("save", "Save").hidden("revision", &it.revision);
        let form = form.fields(self.connection_form(&it).fields()).locked(it.managed);
        let settings = Section::new(
            protocol_label(it.protocol),
            it.managed.then(|| Block::Notice(MANAGED.into())),
        );
        let sections = [trial, self.connection_urls(&it), settings.with([Block::Form(form)])];
        let danger =
            (!it.managed).then(|| danger_zone(DELETION, "Delete connection", &it.id, &it.revision));
        let mut page = Workspace::new(Text::verbatim(&it.name), sections.into_iter().chain(danger));
        page.subtitle = vec![Cell::code(&it.id)];
        Ok(page)
    }

    pub async fn change_connection(&self, sent: &Params) -> Result<Done, Failure> {
        let (connections, id, revision) =
            (self.admin.connections(), self.asked("id"), sent.get("revision")?);
        let here = url_of("connection", id);
        match sent.value("do") {
            "test" => Ok(Done::Onward(connections.begin_test(id, Some(&here)).await?.url)),
            "delete" => {
                confirm(sent, id)?;
                connections.delete(id, revision).await?;
                Ok(Done::Go(url_of("connections", "")))
            }
            _ => {
                let patch = self.connection_form(&connections.get(id).await?.record).patch(sent)?;
                connections.edit(id, revision, patch).await?;
                Ok(Done::Go(here))
            }
        }
    }

    fn blank_connection(&self) -> Option<Upstream> {
        let (id, kind) =
            (Some(self.asked("id")).filter(|it| Upstream::is_id(it))?, self.asked("kind"));
        let preset = serde_json::from_value::<Preset>(kind.into()).ok();
        let protocol = protocol_named(kind).unwrap_or_default();
        Some(Upstream { protocol, ..Upstream::new(id.to_owned(), preset) })
    }

    fn connection_form<'f>(&self, upstream: &'f Upstream) -> ConnectionForm<'f> {
        let roles = self.admin.settings.roles.0.keys().cloned().collect();
        ConnectionForm { upstream, editor: Editor::Provider, roles }
    }

    fn connection_urls(&self, it: &Upstream) -> Section {
        connection_page::urls(it.protocol, ServiceUrls::of(&self.admin.settings.issuer, &it.id))
    }
}

/// An organization's own connection is edited on that organization's page.
fn row(it: &Stored<Upstream>) -> [Cell; 4] {
    let own = it.organization.as_ref().filter(|_| it.self_service);
    let page = own.map_or_else(
        || url_of("connection", &it.id),
        |it| organization_page::url_of("connection", it),
    );
    let reach = match it.has_button() {
        true => Cell::badge("A button", Tone::Plain),
        false => Cell::text(it.domains.join(", ")),
    };
    let badges = [
        it.required.then(|| Cell::badge("Required", Tone::Good)),
        own.map(|_| Cell::badge("The organization's own", Tone::Plain)),
        managed_badge(it.managed),
    ];
    [
        Cell::Link(it.name.clone(), page),
        Cell::text(protocol_label(it.protocol)),
        reach,
        Cell::several(badges),
    ]
}
