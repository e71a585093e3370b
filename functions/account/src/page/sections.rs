//! What each page of the account shows.

use postern_domain::accounts::email_id;
use postern_domain::accounts::invitation::Invitation;
use postern_domain::base::error::{Error, Outage};
use postern_domain::base::identifier::Email;
use postern_domain::base::identifier::Username;
use postern_domain::base::routes;
use postern_domain::base::text::Text;
use postern_domain::grants::activity;
use postern_domain::model::account::Credentials;
use postern_domain::model::organization::Organization;
use postern_domain::model::password;
use postern_domain::model::upstream::Connections;
use postern_http::Response;
use postern_pages::workspace::{
    Block, Cell, Control, Field, Form, Section, Tone, Workspace, sign_ins,
};

use super::Own;
use crate::organization_invitation_page;

impl Own<'_> {
    pub async fn page(&self) -> Result<Workspace, Error> {
        Ok(match self.request.path().trim_end_matches('/') {
            routes::ACCOUNT => {
                let sections = [self.profile(), self.addresses()].into_iter();
                Workspace::new("Profile", sections.chain(self.organizations().await?))
            }
            "/account/security" => self.security().await?,
            "/account/sessions" => self.sessions().await?,
            "/account/data" => self.data(),
            routes::INVITATION => self.invitation().await?,
            routes::ORGANIZATION_INVITATION => self.organization_invitation().await?,
            _ => return Err(Response::not_found()),
        })
    }

    fn profile(&self) -> Section {
        let account = self.account();
        let field = |name, label: &'static str, attribute, autocomplete| {
            Field::new(name, label, Control::Typed("text", autocomplete))
                .value(account.profile.text(attribute).unwrap_or_default())
        };
        let whole_name =
            account.profile.get("name").map(|_| field("name", "Full name", "name", "name"));
        let form = Form::new("profile", "Save").fields(whole_name).fields([
            field("givenNames", "Given name", "given_name", "given-name"),
            field("surname", "Family name", "family_name", "family-name"),
            field("displayName", "Display name", "display_name", "nickname"),
            Field::line("username", "Username")
                .value(account.username.as_ref().map_or("", Username::as_str)),
        ]);
        Section::new("About you", [Block::Form(form)])
    }

    fn addresses(&self) -> Section {
        let (emails, is_fresh) = (&self.account().emails, self.fresh().is_ok());
        let rows = emails.iter().enumerate().map(|(at, email)| {
            let action = |verb, label: &'static str| {
                Cell::Action(Form::new(verb, label).hidden("id", email_id(&email.address)))
            };
            let states = [
                (self.account().email() == Some(email)).then(|| Cell::badge("Default", Tone::Good)),
                (!email.verified).then(|| Cell::badge("Not verified", Tone::Warn)),
            ];
            let actions = [
                (at > 0 && email.verified).then(|| action("default-email", "Make default")),
                (emails.len() > 1 || self.account().email().is_none())
                    .then(|| action("remove-email", "Remove")),
            ];
            [
                Cell::text(&email.address),
                Cell::several(states),
                Cell::several(actions.into_iter().filter(|_| is_fresh)),
            ]
        });
        let table = Block::table(["E-mail address", "", ""], rows, "This account has no address.");
        let codes = emails.iter().filter(|it| !it.verified).map(|email| {
            let label = Text::new("Code mailed to {address}").with("address", &email.address);
            let code = Field::new("code", label, Control::Typed("text", "one-time-code"));
            Block::Form(
                Form::new("verify-email", "Verify")
                    .or("Send a new code")
                    .hidden("email", &email.address)
                    .fields([code]),
            )
        });
        let add = Form::new("add-email", "Add").fields([Field::new(
            "email",
            "Another address",
            Control::Typed("email", "email"),
        )]);
        Section::new("E-mail addresses", [table])
            .with(self.if_fresh(codes.chain([Block::Form(add)])))
    }

    async fn security(&self) -> Result<Workspace, Outage> {
        let (key, is_fresh) = (self.account().account_key(), self.fresh().is_ok());
        let credentials = Credentials::load(self.api.table, &key)
            .await?
            .map_or_else(|| Credentials::new(key), |it| it.record);
        let password =
            Field::new("password", "New password", Control::Typed("password", "new-password"));
        let password = [
            Block::Text(password::advice(self.api.settings.password_min_length)),
            Block::Form(
                Form::new("password", "Change password")
                    .fields([password.help("This signs you out everywhere else.")]),
            ),
        ];
        let buttons = |forms: Vec<Form>| {
            Cell::Several(forms.into_iter().filter(|_| is_fresh).map(Cell::Action).collect())
        };
        let app = credentials.totp.iter().map(|_| {
            let left = Text::new("Recovery codes left: {count}")
                .with("count", credentials.recovery_codes.len());
            let forms = vec![
                Form::new("recovery-codes", "New recovery codes"),
                Form::new("remove-totp", "Remove"),
            ];
            [Cell::Text("An authenticator app".into()), Cell::Text(left), buttons(forms)]
        });
        let passkeys = credentials.passkeys.iter().map(|it| {
            let remove = Form::new("remove-passkey", "Remove").hidden("id", &it.id);
            [
                Cell::text(&it.name),
                Cell::time(it.last_used_at.unwrap_or(it.created_at)),
                buttons(vec![remove]),
            ]
        });
        let factors = [
            Block::table(
                ["Second factor", "", ""],
                app.chain(passkeys),
                "You have no second factor yet.",
            ),
            Block::Button("Add an app or a passkey".into(), self.sign_in_url("enroll")),
        ];
        let (account, mut names) = (self.account(), Vec::new());
        for link in &account.identities {
            names.push(
                Connections::uncached(self.api.table, self.api.settings)
                    .name_of(link, account)
                    .await?,
            );
        }
        let links = account.identities.iter().zip(names).map(|(it, name)| {
            let remove = Form::new("disconnect", "Remove")
                .hidden("issuer", &it.issuer)
                .hidden("subject", &it.subject);
            [Cell::text(name), buttons(vec![remove])]
        });
        let links = (links.len() > 0)
            .then(|| Section::new("Connected accounts", [Block::table(["Where", ""], links, "")]));
        let sections = [
            Section::new("Password", self.if_fresh(password)),
            Section::new("Second factors", factors),
        ];
        Ok(Workspace::new("Security", sections.into_iter().chain(links)))
    }

    async fn sessions(&self) -> Result<Workspace, Outage> {
        let account = self.account();
        let (all, consents) = (
            activity::sign_ins(self.api.provider, account).await?,
            activity::consents(self.api.provider, account).await?,
        );
        let mut names = Vec::new();
        for consent in &consents {
            names.push(self.api.provider.name_of(&consent.client).await?);
        }
        let rows = consents.iter().zip(names).map(|(it, name)| {
            [
                Cell::text(name),
                Cell::code(
                    it.scopes
                        .iter()
                        .chain(it.audiences.iter().flatten().map(String::as_str))
                        .collect::<Vec<_>>()
                        .join(" "),
                ),
                Cell::Action(Form::new("withdraw", "Withdraw").hidden("client", &it.client)),
            ]
        });
        let sessions = [
            sign_ins(&all, &self.visit.signed_in.session.id),
            Block::Form(Form::new("end-others", "Sign out everywhere else")),
        ];
        let consents =
            Block::table(["App", "Access", ""], rows, "No app has asked for your consent.");
        Ok(Workspace::new(
            "Sessions and apps",
            [
                Section::new("Where you are signed in", sessions),
                Section::new("Consents", [consents]),
            ],
        ))
    }

    fn data(&self) -> Workspace {
        if self.fresh().is_err() {
            return Workspace::new(
                "Your data",
                [Section::new("Download or delete", self.if_fresh([]))],
            );
        }
        let download = [
            Block::text("One file with your profile, sessions, consents and recent activity."),
            Block::Form(Form::new("download", "Download")),
        ];
        let confirm = Field::line(
            "confirm",
            Text::new("Type {name} to confirm").with("name", self.account().label()),
        );
        let delete = [
            Block::text("This deletes the account and its data. It cannot be undone."),
            Block::Form(Form::new("delete", "Delete my account").fields([confirm])),
        ];
        Workspace::new(
            "Your data",
            [
                Section::new("A copy of your data", download),
                Section::new("Delete your account", delete).dangerous(),
            ],
        )
    }

    async fn invitation(&self) -> Result<Workspace, Error> {
        let invitation =
            Invitation::open(self.api.table, &self.visit.query.require_secret("token")?).await?;
        Ok(invited("join", &invitation.project.name, &invitation.invite.email))
    }

    async fn organization_invitation(&self) -> Result<Workspace, Error> {
        let it = organization_invitation_page::open(self.api, &self.visit.query).await?;
        Ok(invited("join-organization", &it.organization.name, &it.invite.email))
    }

    /// None if it is a member of none.
    async fn organizations(&self) -> Result<Option<Section>, Error> {
        let (account, catalog) = (self.account(), &self.api.settings.roles);
        let names = Organization::names(self.api.table, &Vec::from_iter(account.places())).await?;
        let rows = names.iter().map(|(route, name)| {
            let roles = catalog.rights_of(&account.roles_in(route)).roles;
            let name = match account.administers(catalog, route) {
                true => Cell::Link(name.clone(), routes::organization_page(route.as_str())),
                false => Cell::text(name),
            };
            [
                name,
                Cell::Several(
                    roles.iter().map(|it| Cell::Badge(Text::verbatim(it), Tone::Plain)).collect(),
                ),
            ]
        });
        let table = Block::table(["Organization", "Roles"], rows, "");
        Ok((!names.is_empty()).then(|| Section::new("Your organizations", [table])))
    }

    /// `blocks`, or in their place the way to a fresh sign-in.
    fn if_fresh(&self, blocks: impl IntoIterator<Item = Block>) -> Vec<Block> {
        match self.fresh() {
            Ok(_) => blocks.into_iter().collect(),
            Err(_) => vec![
                Block::text("To go on, sign in once more."),
                Block::Button("Confirm that it is you".into(), self.sign_in_url("login")),
            ],
        }
    }
}

fn invited(verb: &'static str, to_join: &str, email: &Email) -> Workspace {
    let text = Text::new("This invitation was sent to {address}.").with("address", email);
    let blocks = [Block::Text(text), Block::Form(Form::new(verb, "Join"))];
    Workspace::new("You are invited", [Section::new(Text::verbatim(to_join), blocks)])
}
