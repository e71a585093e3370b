//! What each form of the account page does.

use postern_domain::accounts::invitation::Invitation;
use postern_domain::accounts::{Fresh, Owner};
use postern_domain::base::failure::Failure;
use postern_domain::base::identifier::{Email, Identifier};
use postern_domain::base::invalid::Invalid;
use postern_domain::base::params::Params;
use postern_domain::base::routes;
use postern_domain::grants::activity;
use postern_domain::model::account::Link;
use postern_domain::model::client::ClientId;
use postern_domain::sign_in::account_api::ProfileChange;
use postern_http::header::CONTENT_DISPOSITION;
use postern_http::{Response, cookies};
use postern_pages::workspace::{Block, Section, Workspace};

use super::Own;
use crate::organization_invitation_page;

impl Own<'_> {
    pub async fn change(&self, sent: &Params) -> Result<Response, Failure> {
        let (api, account, issuer) = (self.api, self.account(), &self.api.settings.issuer);
        let (owner, mut cookie) = (&Owner::of(&self.visit.signed_in)?, None);
        match sent.value("do") {
            "profile" => {
                let names = ["givenNames", "surname", "displayName", "username"];
                // Only an account that brought a whole name from elsewhere has that field.
                let whole_name = account.profile.get("name").map(|_| "name");
                let body = names
                    .into_iter()
                    .chain(whole_name)
                    .map(|name| (name.to_owned(), sent.value(name).into()))
                    .collect();
                api.set_profile(owner, &ProfileChange::parse(&body, account)?).await?;
            }
            "end-session" => activity::end(api.provider, account, sent.value("session")).await?,
            "end-others" => {
                cookie = Some(api.accounts().sign_out_elsewhere(owner, api.caller).await?)
            }
            "withdraw" => {
                activity::withdraw_consent(
                    api.table,
                    account,
                    &ClientId::parse(sent.value("client"))?,
                )
                .await?
            }
            "join" => {
                let invitation =
                    Invitation::open(api.table, &self.visit.query.require_secret("token")?).await?;
                invitation.accept(api.table, account).await?;
                return Ok(match &invitation.invite.redirect_url {
                    Some(url) => Response::redirect(self.request, url),
                    None => Workspace::saved(self.request, routes::ACCOUNT),
                });
            }
            "join-organization" => {
                let owner = Owner::of(&self.visit.signed_in)?;
                return Ok(organization_invitation_page::accept(api, self.request, &owner).await?);
            }
            _ => return Box::pin(self.change_sensitive(&self.fresh()?, sent)).await,
        }
        Ok(self.saved().cookies(cookies::session(issuer, cookie)))
    }

    async fn change_sensitive(
        &self,
        fresh: &Fresh<'_>,
        sent: &Params,
    ) -> Result<Response, Failure> {
        let (api, account, issuer) = (self.api, fresh.account(), &self.api.settings.issuer);
        let (accounts, caller) = (api.accounts(), api.caller);
        let email = || Email::parse(sent.value("email"));
        match sent.value("do") {
            "add-email" => drop(accounts.add_address(fresh, &email()?, caller).await?),
            "verify-email" if sent.has("instead") => {
                accounts.resend_address_code(fresh, &email()?, caller).await?
            }
            "verify-email" => {
                drop(accounts.verify_address(fresh, &email()?, sent.value("code"), caller).await?)
            }
            "default-email" => drop(accounts.set_default_address(fresh, sent.value("id")).await?),
            "remove-email" => drop(accounts.remove_address(fresh, sent.value("id")).await?),
            "disconnect" => {
                let link = Link {
                    issuer: sent.value("issuer").into(),
                    subject: sent.value("subject").into(),
                };
                let cookie = accounts.disconnect(fresh, &link, caller).await?;
                return Ok(self.saved().cookies(cookies::session(issuer, Some(cookie))));
            }
            "remove-totp" => drop(accounts.remove_totp(fresh).await?),
            "remove-passkey" => drop(accounts.remove_passkey(fresh, sent.value("id")).await?),
            "password" => {
                let cookie = api.change_password(fresh, sent.value("password")).await?;
                return Ok(self.saved().cookies(cookies::session(issuer, Some(cookie))));
            }
            // They are not kept, so no redirect could show them.
            "recovery-codes" => {
                let codes = accounts.replace_recovery_codes(fresh).await?;
                let advice = "If you lose your app, each of these signs you in once. Keep them somewhere safe: they are not shown again.";
                let blocks = [
                    Block::text(advice),
                    Block::Code(codes.iter().collect::<Vec<_>>().join("\n")),
                    Block::Button("I have saved them".into(), self.visit.here.clone()),
                ];
                return Ok(self.show(Workspace::new(
                    "Security",
                    [Section::new("Save your recovery codes", blocks)],
                )));
            }
            "download" => {
                let file =
                    Response::ok("application/json", format!("{:#}", api.own_data(fresh).await?));
                return Ok(
                    file.header(CONTENT_DISPOSITION, r#"attachment; filename="account.json""#)
                );
            }
            "delete"
                if Identifier::parse(sent.value("confirm"))
                    != Identifier::parse(account.label()) =>
            {
                return Err(
                    Invalid::new("that is not what was asked for, so nothing was deleted").into()
                );
            }
            "delete" => {
                accounts.delete_own(fresh).await?;
                let page = match self.request.is_posted_by_a_browser() {
                    true => Response::redirect(self.request, routes::ACCOUNT_DELETED),
                    false => super::deleted(api.settings),
                };
                return Ok(page.cookies([cookies::SESSION.clear(issuer)]));
            }
            _ => return Err(Response::not_found().into()),
        }
        Ok(self.saved())
    }

    fn saved(&self) -> Response {
        Workspace::saved(self.request, &self.visit.here)
    }
}
