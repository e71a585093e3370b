//! The pages of branding and dialects.

use postern_domain::base::failure::Failure;
use postern_domain::base::invalid::Invalid;
use postern_domain::base::params::Params;
use postern_domain::base::setting::{Catalog, Setting};
use postern_domain::base::text::Text;
use postern_domain::manage::admin::settings_view;
use postern_domain::model::dialect::{self, Dialect};
use postern_domain::model::settings::Settings;
use postern_pages::workspace::{Block, Control, Field, Form, Section, Workspace};
use serde_json::{Map, json};

use super::setting::{self, Input};
use super::{Console, Done, MANAGED};

fn branding() -> Vec<Input> {
    let is_shown = |it: &&Setting| it.path == "name" || it.path.starts_with("branding.");
    setting::inputs(Catalog::of::<Settings>().all().into_iter().filter(is_shown))
}

impl Console<'_> {
    pub fn branding(&self) -> Workspace {
        let (settings, view) = (&self.admin.settings, settings_view(&self.admin.settings));
        let (inputs, is_managed) =
            (branding(), |it: &Input| settings.managed.contains(&it.setting.path));
        let fields = inputs.iter().map(|it| it.field("", &view).locked(is_managed(it)));
        let form = Form::new("save", "Save").hidden("revision", &settings.revision).fields(fields);
        let notice = inputs.iter().any(is_managed).then(|| {
            Block::Notice("The configuration file declares the fields that are locked.".into())
        });
        Workspace::new(
            "Branding",
            [Section::new("How the pages look", notice).with([Block::Form(form)])],
        )
    }

    pub async fn change_branding(&self, sent: &Params) -> Result<Done, Failure> {
        let (settings, view) = (&self.admin.settings, settings_view(&self.admin.settings));
        let open: Vec<_> = branding()
            .into_iter()
            .filter(|it| !settings.managed.contains(&it.setting.path))
            .collect();
        let patch = setting::patch(&view, &setting::read(&open, sent, &view)?);
        self.admin.edit_settings(sent.get("revision")?, &patch).await.map(|_| Done::Saved)
    }

    pub fn dialects(&self) -> Workspace {
        let settings = &self.admin.settings;
        let form = |verb, dialect: &Dialect| {
            let line = |(claim, it): (&String, &dialect::Mapping)| {
                format!("{claim} {} {}", it.attribute, it.scope())
            };
            let in_access_tokens = dialect.claims.iter().filter(|(_, it)| it.access_token);
            let in_access_tokens: Vec<_> =
                in_access_tokens.map(|(claim, _)| claim.as_str()).collect();
            let claims = Field::new("claims", "Claims", Control::Lines)
                .value(dialect.claims.iter().map(line).collect::<Vec<_>>().join("\n"));
            Form::new(verb, "Save").hidden("revision", &settings.revision).fields((verb == "create").then(|| Field::line("name", "Name"))).fields([
                claims.help("On each line a claim, its attribute and optionally its scope, as in: tier attributes.tier loyalty"),
                Field::line("access_token", "Also in access tokens").value(in_access_tokens.join(" ")).help("The names of those claims that APIs need, with spaces between."),
                Field::new("standard", "Also release OpenID Connect's claims", Control::Check).value(if dialect.standard_claims { "true" } else { "" }),
            ])
        };
        let sections = settings.dialects.iter().map(|(name, dialect)| {
            let is_managed = settings.managed.contains(&format!("dialects.{name}"));
            let form = form("save", dialect).hidden("name", name).or("Delete").locked(is_managed);
            Section::new(Text::verbatim(name), is_managed.then(|| Block::Notice(MANAGED.into())))
                .with([Block::Form(form)])
        });
        let about = Block::text(
            "A dialect says which attribute goes out under which claim name. A client whose dialect is deleted gets no claims.",
        );
        Workspace::new(
            "Dialects",
            sections.chain([Section::new(
                "New dialect",
                [about, Block::Form(form("create", &Dialect::default()))],
            )]),
        )
    }

    pub async fn change_dialect(&self, sent: &Params) -> Result<Done, Failure> {
        let (before, name) = (settings_view(&self.admin.settings), sent.value("name").trim());
        if sent.value("do") == "create" && self.admin.settings.dialects.contains_key(name) {
            return Err(Invalid::new("a dialect has this name already").into());
        }
        let in_access_tokens: Vec<_> = sent.value("access_token").split_whitespace().collect();
        let mapping = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
            [claim, attribute, ref scope @ ..] if scope.len() < 2 => Ok((
                claim.to_owned(),
                json!({ "attribute": attribute, "scope": scope.first(), "access_token": in_access_tokens.contains(&claim) }),
            )),
            _ => Err(Invalid::new(format!(
                "{line:?} is not a claim, an attribute and an optional scope"
            ))),
        };
        let claims: Map<_, _> = sent
            .value("claims")
            .lines()
            .filter(|it| !it.trim().is_empty())
            .map(mapping)
            .collect::<Result<_, _>>()?;
        if let Some(claim) = in_access_tokens.iter().find(|it| !claims.contains_key(**it)) {
            return Err(Invalid::new(format!("{claim:?} is not among the dialect's claims")).into());
        }
        let mut after = before.clone();
        after["dialects"][name] = (!sent.has("instead"))
            .then(|| json!({ "claims": claims, "standard_claims": sent.has("standard") }))
            .into();
        self.admin
            .edit_settings(sent.get("revision")?, &setting::patch(&before, &after))
            .await
            .map(|_| Done::Saved)
    }
}
