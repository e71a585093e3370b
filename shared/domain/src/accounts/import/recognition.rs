//! Which stored account, if any, an account in a file is.

use futures_util::future::try_join_all;

use crate::accounts::directory;
use crate::base::error::Outage;
use crate::base::identifier::Identifier;
use crate::base::time::Timestamp;
use crate::model::account::{Account, Departed};
use crate::ports::store::{Stored, Table};

/// An account in a file, and what else tells who it is.
#[derive(Clone, Copy)]
pub struct Sought<'a> {
    pub account: &'a Account,
    /// Whether the id is the file's, and not one made for it.
    pub has_id: bool,
    /// As the file gives it.
    pub created_at: Option<Timestamp>,
    /// Whether the file is a later export, which may change the account that it is taken for.
    pub is_update: bool,
}

/// What the store has under its id or names.
pub enum Found {
    Nothing,
    /// Our own write, whose reply was lost.
    Itself,
    Same(Box<Stored<Account>>),
    /// An import made it, and it has been deleted since.
    Deleted,
    Another(Box<Stored<Account>>, Clash),
}

/// What another account has already.
pub enum Clash {
    Id,
    Name(Identifier),
    Identity,
}

impl Sought<'_> {
    pub(super) async fn find(self, table: &Table) -> Result<Found, Outage> {
        let (account, key) = (self.account, self.account.account_key());
        if let Some(stored) = Account::load(table, &key).await? {
            return Ok(if stored.stamp == account.stamp {
                Found::Itself
            } else if self.is_same_person(&stored) {
                Found::Same(stored.into())
            } else {
                Found::Another(stored.into(), Clash::Id)
            });
        }
        if self.is_update && self.has_id && Departed::exists(table, &key).await? {
            return Ok(Found::Deleted);
        }
        let names = account.identifiers();
        let holders = try_join_all(names.iter().map(|name| directory::find(table, name))).await?;
        let mut held = names.into_iter().zip(holders).enumerate();
        match held.find_map(|(at, (name, holder))| Some((at, name, holder?))) {
            // With no id, the default address or else the username says who is meant.
            Some((0, _, holder)) if !self.has_id => return Ok(Found::Same(holder.into())),
            Some((_, name, holder)) => return Ok(Found::Another(holder.into(), Clash::Name(name))),
            None => {}
        }
        for link in &account.identities {
            if let Some(holder) = link.account(table).await? {
                return Ok(Found::Another(holder.into(), Clash::Identity));
            }
        }
        Ok(Found::Nothing)
    }

    /// Two systems can both have a user 1 called `admin`, so the id alone does not show it.
    fn is_same_person(self, stored: &Account) -> bool {
        let account = self.account;
        let shares_an_email = account
            .emails
            .iter()
            .any(|it| stored.emails.iter().any(|own| own.address == it.address));
        let shares_the_username = account.username.is_some()
            && account.identifiers().iter().any(|it| stored.identifiers().contains(it));
        if shares_an_email || account.identifiers().is_empty() || !self.is_update {
            return shares_an_email || shares_the_username || account.identifiers().is_empty();
        }
        match self.created_at {
            // A date without a time of day is a whole quarter of an hour, in any time zone.
            Some(time) => time == stored.created_at && (shares_the_username || time.0 % 900 != 0),
            None => shares_the_username && account.emails.is_empty(),
        }
    }
}
