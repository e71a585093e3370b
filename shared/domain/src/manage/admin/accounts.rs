//! Accounts, as an administrator edits them.

use std::collections::{BTreeMap, BTreeSet};

use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::{Admin, check_revision};
use crate::accounts::view::account_view;
use crate::base::error::{self, Error};
use crate::base::failure::Failure;
use crate::base::invalid::Invalid;
use crate::base::secret::Secret;
use crate::grants::activity;
use crate::manage::document;
use crate::model::account::{
    Account, AccountId, AccountKey, EmailAddress, Profile, SoleEmail, profile, roles,
};
use crate::model::organization::Route;
use crate::model::password::ChosenPassword;
use crate::ports::mailer::Mailer;
use crate::ports::store::Stored;

impl Admin<'_> {
    pub async fn account(&self, id: &str) -> Result<Stored<Account>, Error> {
        let account = Account::load(self.table, &AccountKey::of(id.trim())).await?;
        Ok(account.ok_or_else(|| error::not_found("account"))?)
    }

    /// `fields` are those of a [`NewAccount`](super::NewAccount).
    pub async fn create_account(
        &self,
        mut fields: Map<String, Value>,
    ) -> Result<Stored<Account>, Failure> {
        let id = document::take(&mut fields, "id")?.map_or_else(AccountId::generate, Ok)?;
        if Account::load(self.table, &AccountKey::of(id.as_str())).await?.is_some() {
            return Err(Invalid::at("id", "another account has this id").into());
        }
        let (account, password) = self.patched(Account::new(id, self.table.now())?, fields).await?;
        Ok(self.operations().add(self.proof, account, password.as_ref()).await?)
    }

    pub async fn edit_account(
        &self,
        id: &str,
        revision: Option<&str>,
        patch: Map<String, Value>,
    ) -> Result<Stored<Account>, Failure> {
        let read = self.editable_account(id).await?;
        check_revision(&read, revision)?;
        let (account, password) = self.patched(read.record.clone(), patch).await?;
        Ok(self.operations().edit(self.proof, &read, &account, password.as_ref()).await?)
    }

    pub async fn unlock_account(&self, id: &str) -> Result<(), Error> {
        self.operations().unlock(self.proof, &*self.account(id).await?).await
    }

    pub async fn reset_second_factor(&self, id: &str, mailer: &dyn Mailer) -> Result<(), Error> {
        self.operations()
            .mailing_by(mailer)
            .reset_second_factors(self.proof, &self.account(id).await?)
            .await
    }

    /// One of [`activity::sign_ins`], or all.
    pub async fn end_sessions(&self, id: &str, session: Option<&str>) -> Result<(), Error> {
        let account = self.editable_account(id).await?;
        let Some(session) = session else {
            return self.operations().sign_out(self.proof, &account).await;
        };
        activity::end(self.provider, &account, session).await?;
        self.actor.changed("ended a session").account(&account).log();
        Ok(())
    }

    pub async fn delete_account(&self, id: &str, revision: Option<&str>) -> Result<(), Error> {
        let account = self.editable_account(id).await?;
        check_revision(&account, revision)?;
        self.operations().remove(self.proof, &account).await
    }

    async fn editable_account(&self, id: &str) -> Result<Stored<Account>, Error> {
        let account = self.account(id).await?;
        Ok(self.proof.check_may_touch(&account).map(|()| account)?)
    }

    /// `before` with `patch` merged in, and the password that it sets.
    async fn patched(
        &self,
        before: Account,
        mut patch: Map<String, Value>,
    ) -> Result<(Account, Option<ChosenPassword>), Failure> {
        let password: Option<Secret> = document::take(&mut patch, "password")?;
        respell_profile(&mut patch)?;
        respell_email(&mut patch, &before)?;
        respell_routes(&mut patch)?;
        let view = account_view(&Stored { record: before.clone(), revision: String::new() });
        let mut account = document::edit(&before, &view, &patch)?;
        account.profile = checked_profile(&before.profile, &account.profile, patch.get("profile"))?;
        let account = normalized(account)?;
        if !account.identities.iter().all(|link| before.identities.contains(link)) {
            return Err(Invalid::at("identities", "these can only be removed").into());
        }
        // One that it has already may have been deleted since, which must not block this edit.
        let joined: Vec<_> = account
            .organizations
            .iter()
            .filter(|it| !before.organizations.contains(it))
            .cloned()
            .collect();
        self.check_organizations("organizations", &joined).await?;
        self.check_new_roles(&before, &account).await?;
        let password = password
            .map(|it| ChosenPassword::parse(it.expose(), &self.settings, &account.names()))
            .transpose()?;
        Ok((account, password))
    }

    async fn check_new_roles(&self, before: &Account, after: &Account) -> Result<(), Failure> {
        let mut places = BTreeSet::new();
        for (place, role) in after.held().filter(|role| !before.held().any(|own| own == *role)) {
            places.extend(place.cloned());
            let field = if place.is_some() { "organization_roles" } else { "roles" };
            self.settings.roles.check_defined(field, [role])?;
            if let Some(route) = place.filter(|route| !after.is_member_within(route)) {
                return Err(roles::not_a_member(route).into());
            }
        }
        self.check_organizations("organization_roles", &Vec::from_iter(places)).await
    }
}

/// A route may be written in any case, as a key too.
fn respell_routes(patch: &mut Map<String, Value>) -> Result<(), Invalid> {
    let Some(Value::Object(by_route)) = patch.get_mut("organization_roles") else { return Ok(()) };
    for (route, roles) in std::mem::take(by_route) {
        let route = Route::parse(&route).map_err(|it| it.of("organization_roles"))?;
        by_route.insert(route.to_string(), roles);
    }
    Ok(())
}

/// Moves attributes from the top level, where the file has them, into `profile`.
fn respell_profile(patch: &mut Map<String, Value>) -> Result<(), Invalid> {
    let mut flat = Vec::new();
    for name in profile::ATTRIBUTES {
        // `profile` is the whole profile, unless it is the text of the attribute of that name.
        if name != "profile" || patch.get(name).is_some_and(Value::is_string) {
            flat.extend(patch.remove(name).map(|value| (name, value)));
        }
    }
    for (name, value) in flat {
        let Value::Object(whole) = patch.entry("profile").or_insert(json!({})) else {
            return Err(Invalid::at("profile", "write the profile as an object"));
        };
        if *whole.entry(name).or_insert(value.clone()) != value {
            return Err(document::differing(name, &format!("profile.{name}")));
        }
    }
    Ok(())
}

/// Turns the file's `email` and `email_verified` into `emails`.
fn respell_email(patch: &mut Map<String, Value>, before: &Account) -> Result<(), Invalid> {
    let is_blank = |name: &&str| patch.get(*name).is_some_and(|it| it.is_null() || it == "");
    if let Some(name) = ["email", "email_verified"].into_iter().find(is_blank) {
        let message = format!("`{name}` cannot be blank; leave it out, or change `emails`");
        return Err(Invalid::at(name, message));
    }
    let sole = SoleEmail {
        email: document::take(patch, "email")?,
        email_verified: document::take(patch, "email_verified")?,
    };
    let sent = patch.get("emails").map(Vec::<EmailAddress>::deserialize);
    // The edit itself refuses `emails` that cannot be read.
    let Ok(sent) = sent.transpose() else { return Ok(()) };
    let Some(emails) = sole.replacing(sent.as_ref().unwrap_or(&before.emails))? else {
        return Ok(());
    };
    if sent.is_some_and(|sent| sent != emails) {
        return Err(document::differing("email", "emails"));
    }
    patch.insert("emails".to_owned(), json!(emails));
    Ok(())
}

/// Each change goes through [`Profile::set`], by which a new phone number is no longer verified,
/// unless the same `patch` says that it is.
fn checked_profile(
    before: &Profile,
    sent: &Profile,
    patch: Option<&Value>,
) -> Result<Profile, Invalid> {
    let mut profile = before.clone();
    for (name, _) in before.iter().chain(sent.iter()).collect::<BTreeMap<_, _>>() {
        if before.get(name) != sent.get(name) || patch.is_some_and(|it| it.get(name).is_some()) {
            profile.set(name, sent.get(name).unwrap_or(&Value::Null))?;
        }
    }
    Ok(profile)
}

/// Stored attributes are trusted as they are read, so those that were sent are set anew.
fn normalized(mut account: Account) -> Result<Account, Invalid> {
    let attributes = std::mem::take(&mut account.attributes);
    attributes.iter().try_for_each(|(name, value)| account.attributes.set(name, value))?;
    if account.emails.iter().map(|it| &it.address).collect::<BTreeSet<_>>().len()
        < account.emails.len()
    {
        return Err(Invalid::at("emails", "an e-mail address is there twice"));
    }
    account.validate().map(|()| account)
}
