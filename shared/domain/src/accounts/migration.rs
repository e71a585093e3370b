//! Taking an account over from another store, at the one moment that its password is known.

use serde::Deserialize;
use serde_json::{Map, Value};

use super::authority::{Authority, Change};
use super::change::{self, Unsaved};
use super::{Accounts, Operation, import};
use crate::accounts::directory;
use crate::base::error::Error;
use crate::base::identifier::{Email, Identifier, Username};
use crate::base::invalid::Invalid;
use crate::model::account::{Account, AccountId, Credentials, EmailAddress};
use crate::model::organization::Route;
use crate::model::password::Password;
use crate::model::role::Roles;
use crate::model::sweep::Sweep;
use crate::ports::script::{Answer, Failure, Script};
use crate::ports::store::Stored;

/// A hook's word that a password is right, and what it knows of the account.
pub(crate) struct Migration<'a> {
    script: &'a Script,
    fields: Map<String, Value>,
}

/// There is no `admin`: no script makes an administrator.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Fields {
    id: Option<AccountId>,
    email: Option<Email>,
    email_verified: bool,
    username: Option<Username>,
    organizations: Vec<Route>,
    roles: Roles,
    attributes: Map<String, Value>,
    #[serde(flatten)]
    profile: Map<String, Value>,
}

impl<'a> Migration<'a> {
    /// None unless the hook vouched for the password, and the account has nothing else to go by.
    pub fn of(
        script: &'a Script,
        answer: Answer,
        account: Option<&Account>,
        credentials: Option<&Credentials>,
    ) -> Option<Self> {
        // Otherwise a password from the old store would outlive every change of it here.
        let has_password = credentials.is_some_and(|it| it.password.is_some());
        // Its owner came by an upstream, and may not be whoever gave the old store that address.
        let is_claimed = account.is_some_and(|account| {
            !account.identities.is_empty()
                && !credentials.is_some_and(|it| import::has_only_imported_links(account, it))
        });
        // A service can edit hooks, and must not come by an administrator's password.
        let is_admin = account.is_some_and(|it| it.admin);
        match answer {
            Answer::AcceptPassword { account } if !has_password && !is_claimed && !is_admin => {
                Some(Self { script, fields: account })
            }
            _ => None,
        }
    }

    /// Stores the password, and the account if there is none. Whatever a rival stored first stands,
    /// so the caller checks the password against the account that this returns.
    pub async fn apply(
        self,
        accounts: Accounts<'_>,
        identifier: &Identifier,
        existing: Option<&Stored<Account>>,
        password: &Password,
    ) -> Result<Account, Error> {
        let (table, hash) = (accounts.table, password.hash()?);
        if let Some(account) = existing {
            let set = |_: &mut Account, credentials: &mut Credentials| {
                if credentials.password.is_none() {
                    credentials.set_password(hash.clone());
                }
                Ok(())
            };
            let change = Change::new(Operation::AdoptPassword, Authority::Newcomer, account);
            return Ok(accounts.change(change, set).await?.record);
        }
        let failed = |why: String| self.script.failed(Failure::new(format!("its account: {why}")));
        let blank = Account::new(AccountId::generate()?, table.now())?;
        let account = describe(blank, identifier, self.fields).map_err(|it| failed(it.message))?;
        let mut credentials = Credentials::new(account.account_key());
        credentials.set_password(hash);
        // Only the functions that delete accounts may sweep.
        if Sweep::of_account(table, &account.account_key()).await?.is_some() {
            return Err(failed(
                "a deleted account of that id is still being swept; run `postern apply`".to_owned(),
            )
            .into());
        }
        match change::create(table, Authority::Newcomer, account, &credentials, Vec::new(), None)
            .await
        {
            Ok(account) => return Ok(account.record),
            Err(Unsaved::Failed(Error::Outage(outage))) => return Err(outage.into()),
            Err(_) => {}
        }
        let rival = directory::find(table, identifier).await?.map(|rival| rival.record);
        Ok(rival
            .ok_or_else(|| failed("another has that id, e-mail address or username".to_owned()))?)
    }
}

fn describe(
    mut account: Account,
    identifier: &Identifier,
    mut fields: Map<String, Value>,
) -> Result<Account, Invalid> {
    // An old store says "none" in both ways, and may number its accounts.
    fields.retain(|_, value| !value.is_null() && value.as_str() != Some(""));
    if let Some(id) = fields.get_mut("id").filter(|id| id.is_number()) {
        *id = id.to_string().into();
    }
    let fields: Fields =
        serde_json::from_value(fields.into()).map_err(|error| Invalid::new(error.to_string()))?;
    let typed = identifier.as_str();
    let (email, verified) = (fields.email.or(Email::parse(typed).ok()), fields.email_verified);
    account.id = fields.id.unwrap_or(account.id);
    account.emails.extend(email.map(|address| EmailAddress { address, verified }));
    account.username = fields.username.or(Username::parse(typed).ok());
    (account.organizations, account.roles) = (fields.organizations, fields.roles);
    fields.profile.iter().try_for_each(|(name, value)| account.profile.set(name, value))?;
    fields.attributes.iter().try_for_each(|(name, value)| account.attributes.set(name, value))?;
    if !account.identifiers().contains(identifier) {
        return Err(Invalid::new(
            "neither its e-mail address nor its username is the one that was typed",
        ));
    }
    account.validate().map(|()| account)
}
