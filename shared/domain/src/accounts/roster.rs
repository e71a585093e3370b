//! The members of an organization, a page at a time.
//!
//! The account says where it belongs. A roster only points at accounts, and may point at one that
//! has left, so every reader asks the account.

use futures_util::future::try_join_all;
use serde::{Deserialize, Serialize};

use crate::base::error::Outage;
use crate::model::account::{Account, AccountKey};
use crate::model::organization::Route;
use crate::model::organization_invite::OrganizationInvite;
use crate::ports::store::{Key, Page, Paging, Record, Stored, Table, Write};

#[derive(Serialize, Deserialize)]
pub(crate) struct Member {
    pub organization: Route,
    pub account: AccountKey,
}

impl Record for Member {
    fn key(&self) -> Key {
        Key::new("member", self.organization.as_str(), self.account.as_str())
    }
}

/// Each page takes one query and one read for each member, wherever it lies in the roster.
pub async fn page(
    table: &Table,
    route: &Route,
    paging: &Paging,
) -> Result<Page<Stored<Account>>, Outage> {
    let listed = table.page::<Member>(Key::new("member", route.as_str(), ""), paging).await?;
    let accounts = listed.items.iter().map(|member| Account::load(table, &member.account));
    let accounts = try_join_all(accounts).await?.into_iter().flatten();
    Ok(Page {
        items: accounts.filter(|it| it.places().contains(route)).collect(),
        next: listed.next,
    })
}

/// The writes that list `account` wherever `before` was not.
pub(crate) fn entries(before: Option<&Account>, account: &Account) -> Result<Vec<Write>, Outage> {
    not_in(account, before).iter().map(Write::put).collect()
}

/// The writes that strike `before` from wherever `after` is not. They may be left out.
pub(super) fn exits(before: &Account, after: Option<&Account>) -> Vec<Write> {
    not_in(before, after).iter().map(|member| Write::delete(member.key())).collect()
}

/// The writes that cancel the invitations by which `before` could come back to where it has left.
pub(super) fn cancellations(before: &Account, after: &Account) -> Vec<Write> {
    let keys = |member: Member| {
        before.addresses().map(move |to| OrganizationInvite::key_to(&member.organization, to))
    };
    not_in(before, Some(after)).into_iter().flat_map(keys).map(Write::delete).collect()
}

fn not_in(account: &Account, other: Option<&Account>) -> Vec<Member> {
    let (own, others) = (account.places(), other.map(Account::places).unwrap_or_default());
    let member =
        |route: &&Route| Member { organization: (*route).clone(), account: account.account_key() };
    own.difference(&others).map(member).collect()
}
