//! SCIM: its tokens, and the roles of its groups.

use postern_domain::base::failure::Failure;
use postern_domain::base::invalid::Invalid;
use postern_domain::base::params::Params;
use postern_domain::base::secret::Secret;
use postern_domain::model::role::GroupRoles;
use postern_domain::model::scim::Token;
use postern_pages::workspace::{Block, Cell, Field, Form, Section, Workspace};

use super::OrganizationPage;
use crate::pages::Done;
use crate::role_fields;

impl OrganizationPage<'_> {
    pub async fn scim(&self) -> Result<Workspace, Failure> {
        let scim = self.own.scim().await?;
        let about = "Your identity provider can create, change and deactivate your people's accounts by SCIM. Give it this URL and a token.";
        let facts = vec![
            ("SCIM URL".into(), Cell::code(&scim.url)),
            ("Users received".into(), Cell::text(scim.users)),
            ("Groups received".into(), Cell::text(scim.groups)),
        ];
        let unverified = self.own.by.organization().verified_domains().is_empty().then(|| {
            Block::Notice("Verify a domain first. Until then, no user gets an account.".into())
        });
        let overview = Section::new("Directory sync", [Block::text(about), Block::Facts(facts)])
            .with(unverified);
        let resync = (scim.users > 0).then(|| {
            let why =
                "Do this after you verify a domain, so that the users there get their accounts.";
            let form = Block::Form(Form::new("resync", "Match users again"));
            Section::new("Match users with accounts", [Block::text(why), form])
        });
        let sections =
            [overview, tokens(&scim.setup.tokens), self.mapping(&scim.setup.group_roles)];
        Ok(self.page(sections.into_iter().chain(resync)))
    }

    pub async fn change_scim(&self, sent: &Params) -> Result<Done, Failure> {
        match sent.value("do") {
            "create-token" => {
                let url = self.own.scim().await?.url;
                let issued = self.own.issue_scim_token().await?;
                return Ok(Done::Once(self.new_token(&url, &issued.secret)));
            }
            "revoke-token" => self.own.revoke_scim_token(sent.value("token")).await?,
            "resync" => self.own.resync_scim().await?,
            verb => {
                let (group, roles) =
                    (sent.value("group").trim(), role_fields::ticked(sent, "roles")?);
                if verb == "map" && roles.is_empty() {
                    return Err(Invalid::at("roles", "choose at least one role").into());
                }
                self.own.map_scim_group(group, roles).await?;
            }
        }
        Ok(Done::Saved)
    }

    fn new_token(&self, url: &str, token: &Secret) -> Workspace {
        let facts = vec![
            ("SCIM URL".into(), Cell::code(url)),
            ("Token".into(), Cell::code(token.expose())),
        ];
        let blocks = [
            Block::Notice("Copy the token now. It is not shown again.".into()),
            Block::Facts(facts),
            Block::Button("Done".into(), self.url_of("scim")),
        ];
        self.page([Section::new("Your new SCIM token", blocks)])
    }

    fn mapping(&self, mapping: &GroupRoles) -> Section {
        let rows = mapping.0.iter().map(|(group, roles)| {
            let remove = Form::new("unmap", "Remove").hidden("group", group);
            [Cell::text(group), role_fields::badges(roles), Cell::Action(remove)]
        });
        let table = Block::table(["Group", "Roles", ""], rows, "No group gives a role yet.");
        let (by, none) = (&self.own.by, Default::default());
        let roles = role_fields::checks(
            "roles",
            "Roles",
            &by.settings().roles,
            &by.grantable_roles(),
            &none,
        );
        let group = Field::line("group", "Group")
            .help("Its name in your identity provider. Any roles that it has are replaced.");
        let form = roles.map(|it| Block::Form(Form::new("map", "Save roles").fields([group, it])));
        Section::new("Roles of groups", [table]).with(form)
    }
}

fn tokens(tokens: &[Token]) -> Section {
    let rows = tokens.iter().map(|it| {
        let revoke = Form::new("revoke-token", "Revoke").hidden("token", &it.id);
        [
            Cell::code(&it.id),
            Cell::time(it.created_at),
            Cell::text(&it.created_by),
            Cell::Action(revoke),
        ]
    });
    let blocks = [
        Block::table(["ID", "Created", "By", ""], rows, "No tokens yet."),
        Block::Form(Form::new("create-token", "Create token")),
    ];
    Section::new("Tokens", blocks)
}
