//! The pages of accounts.

use postern_domain::accounts::view::account_view;
use postern_domain::accounts::{directory, listing};
use postern_domain::base::failure::Failure;
use postern_domain::base::identifier::Email;
use postern_domain::base::invalid::Invalid;
use postern_domain::base::params::{Params, with_query};
use postern_domain::base::setting::Catalog;
use postern_domain::base::text::Text;
use postern_domain::grants::activity;
use postern_domain::model::account::Account;
use postern_pages::workspace::{
    Block, Cell, Control, Field, Form, Link, Section, Tone, Workspace, sign_ins,
};
use serde_json::{Value, json};

use super::setting::{self, Input};
use super::{Console, Done, confirm, danger_zone, managed_badge, members, url_of};

const DETAILS: [&str; 8] = [
    "username",
    "profile.given_name",
    "profile.family_name",
    "profile.phone_number",
    "organizations",
    "attributes",
    "admin",
    "disabled",
];

impl Console<'_> {
    pub async fn accounts(&self) -> Result<Workspace, Failure> {
        let found =
            listing::accounts(self.admin.table, self.asked("prefix"), &self.paging()?).await?;
        let search = Form::search("Search").fields([Field::line(
            "prefix",
            "E-mail address or username starts with",
        )
        .value(self.asked("prefix"))]);
        let rows = found.items.iter().map(|it| {
            let link = Cell::Link(it.label().to_owned(), url_of("account", it.id.as_str()));
            [
                link,
                Cell::text(it.profile.full_name().unwrap_or_default()),
                state(it),
                Cell::time(it.created_at),
            ]
        });
        let blocks = [
            Block::Form(search),
            Block::table(["Account", "Name", "State", "Created"], rows, "No account matches."),
        ];
        let create = Block::Button("Create account".into(), url_of("accounts/new", ""));
        Ok(Workspace::new(
            "Accounts",
            [Section::new("Find an account", blocks)
                .with(self.next_page(found.next))
                .with([create])],
        ))
    }

    pub async fn create_account(&self, sent: &Params) -> Result<Done, Failure> {
        let account = self.admin.create_account(members(edited(sent, &json!({}))?)).await?;
        Ok(Done::Go(url_of("account", account.id.as_str())))
    }

    pub async fn account(&self) -> Result<Workspace, Failure> {
        let (table, account) = (self.admin.table, self.admin.account(self.asked("id")).await?);
        let (is_declared, (tabs, open)) =
            (directory::is_declared(table, &account).await?, self.account_tabs());
        let action = |text: &'static str, verb, button: &'static str| {
            [Block::text(text), Block::Form(Form::new(verb, button))]
        };
        let sections = if open == "roles" {
            self.roles_of(&account)
        } else if open == "security" {
            let sessions = sign_ins(
                &activity::sign_ins(self.admin.provider, &account).await?,
                &self.visit.signed_in.session.id,
            );
            let factors = match (account.factors.totp, account.factors.passkey) {
                (false, false) => vec![Block::text("It has none.")],
                _ => action(
                    "Resetting removes its app, passkeys and recovery codes, and signs it out.",
                    "reset",
                    "Reset second factor",
                )
                .into(),
            };
            let issuers: Vec<_> = account.identities.iter().map(|it| it.issuer.as_str()).collect();
            let disconnect = Form::new("disconnect", "Disconnect and sign out")
                .hidden("revision", &account.revision);
            let links = match issuers.is_empty() {
                true => vec![Block::text("It has none.")],
                false => vec![Block::Code(issuers.join("\n")), Block::Form(disconnect)],
            };
            vec![
                Section::new(
                    "Sessions",
                    [sessions, Block::Form(Form::new("end-all", "End every session"))],
                ),
                Section::new("Second factor", factors),
                Section::new("Connected identities", links),
                Section::new(
                    "Lockout",
                    action("Unlocking forgets its wrong passwords and codes.", "unlock", "Unlock"),
                ),
            ]
        } else {
            let form = Form::new("save", "Save")
                .hidden("revision", &account.revision)
                .fields(fields(&account_view(&account)));
            let declared = "The configuration file declares this account. What you change here stands until that value changes in the file.";
            let details =
                Section::new("Details", is_declared.then(|| Block::Notice(declared.into())))
                    .with([Block::Form(form)]);
            let warning = "This deletes the account with its credentials, sessions, consents and events. It cannot be undone.";
            [details]
                .into_iter()
                .chain((!is_declared).then(|| {
                    danger_zone(warning, "Delete account", account.label(), &account.revision)
                }))
                .collect()
        };
        let mut page = Workspace::new(Text::verbatim(account.label()), sections);
        let events = Cell::Link(
            "Its events".to_owned(),
            with_query(&url_of("logs", ""), [("account", account.id.as_str())]),
        );
        page.subtitle = [Cell::code(&account.id), state(&account)]
            .into_iter()
            .chain(managed_badge(is_declared))
            .chain([events])
            .collect();
        page.tabs = tabs;
        Ok(page)
    }

    pub async fn change_account(&self, sent: &Params) -> Result<Done, Failure> {
        let (admin, id, revision) = (&self.admin, self.asked("id"), sent.get("revision")?);
        match sent.value("do") {
            "roles" => self.change_roles_of(id, sent).await?,
            "unlock" => admin.unlock_account(id).await?,
            "reset" => admin.reset_second_factor(id, self.projects.mailer).await?,
            "disconnect" => {
                drop(admin.edit_account(id, revision, members(json!({ "identities": [] }))).await?)
            }
            "end-all" => admin.end_sessions(id, None).await?,
            "end-session" => admin.end_sessions(id, Some(sent.value("session"))).await?,
            "delete" => {
                confirm(sent, admin.account(id).await?.label())?;
                return Ok(admin
                    .delete_account(id, revision)
                    .await
                    .map(|()| Done::Go(url_of("accounts", "")))?);
            }
            _ => {
                let view = account_view(&admin.account(id).await?);
                admin
                    .edit_account(id, revision, setting::patch(&view, &edited(sent, &view)?))
                    .await?;
            }
        }
        Ok(Done::Saved)
    }

    fn account_tabs(&self) -> (Vec<Link>, &'static str) {
        self.tabs(&[
            ("details", "Details"),
            ("roles", "Roles"),
            ("security", "Sessions and security"),
        ])
    }
}

pub fn new_account() -> Workspace {
    let form = Form::new("create", "Create account").fields(fields(&json!({})));
    Workspace::new("Create account", [Section::new("New account", [Block::Form(form)])])
}

fn details() -> Vec<Input> {
    setting::inputs(DETAILS.iter().filter_map(|path| Catalog::of::<Account>().at(path)))
}

fn fields(view: &Value) -> Vec<Field> {
    let email = &view["emails"][0];
    let address = [
        Field::line("email", "E-mail address").value(email["address"].as_str().unwrap_or_default()),
        Field::new("verified", "The e-mail address is verified", Control::Check)
            .value(if email["verified"] == true { "true" } else { "" }),
    ];
    let password =
        Field::new("password", "New password", Control::Typed("password", "new-password"));
    address
        .into_iter()
        .chain(setting::fields(&details(), view))
        .chain([password.help("Blank leaves it as it is. Its owner can always reset it by mail.")])
        .collect()
}

/// The form has the default address. Any others stay as they are.
fn edited(sent: &Params, view: &Value) -> Result<Value, Invalid> {
    let mut edited = setting::read(&details(), sent, view)?;
    // The box was ticked for the address that it was shown with.
    let (shown, address) = (&view["emails"][0], sent.value("email"));
    let is_replaced = shown["verified"] == true
        && Email::parse(address).is_ok_and(|it| shown["address"] != it.as_str());
    let verified = sent.has("verified") && !is_replaced;
    let first = sent.has("email").then(|| json!({ "address": address, "verified": verified }));
    edited["emails"] = first
        .into_iter()
        .chain(view["emails"].as_array().into_iter().flatten().skip(1).cloned())
        .collect();
    edited["password"] = sent.value("password").into();
    Ok(edited)
}

fn state(account: &Account) -> Cell {
    Cell::several([
        Some(if account.disabled {
            Cell::badge("Disabled", Tone::Bad)
        } else {
            Cell::badge("Active", Tone::Good)
        }),
        account.admin.then(|| Cell::badge("Administrator", Tone::Warn)),
        account.factors.any().then(|| Cell::badge("Second factor", Tone::Plain)),
    ])
}
