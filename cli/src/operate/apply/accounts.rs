//! Declared accounts. Their owners change them too, so only what changed in the file is applied.

use anyhow::{Context, Result, ensure};
use postern_domain::accounts::{Declared, Operator, directory};
use postern_domain::base::password_hash::PasswordHash;
use postern_domain::model::account::profile::ATTRIBUTES;
use postern_domain::model::account::{
    Account, AccountId, AccountKey, Credentials, EmailAddress, SetBy,
};
use postern_domain::model::organization::Route;
use postern_domain::model::role::Roles;
use postern_domain::ports::store::{Key, Range, Record, Stored, Table, Write};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::Plan;
use super::change::{Action, Change, Sign, differences};
use crate::config::{Declaration, DeclaredAccount};

/// What the file said of an account when it was last applied.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Applied {
    account: AccountKey,
    declaration: Declaration,
}

impl Record for Applied {
    fn key(&self) -> Key {
        directory::declared_key(self.account.as_str())
    }
}

pub(super) async fn plan(
    plan: &mut Plan,
    table: &Table,
    operator: &Operator,
    declared: &[DeclaredAccount],
) -> Result<()> {
    let mut unclaimed: Vec<Stored<Applied>> =
        table.list(&Range::under(directory::declared_key(""))).await?;
    for entry in declared {
        let earlier =
            earlier_entry(&unclaimed, entry, declared).map(|at| unclaimed.swap_remove(at));
        let mut read = None;
        if let Some(key) = earlier.as_ref().map(|it| it.account.clone()).or(declared_key(entry)) {
            read = Account::load(table, &key).await?;
        }
        if read.is_none() {
            let email = &entry.declaration.email;
            read = match directory::find(table, &email.identifier()).await? {
// One that the file made is the file's, whatever it said of the address.
Some(own) if unclaimed.iter().any(|it| it.account == own.account_key()) => Some(own),
_ => operator.account_at(table, email).await.with_context(|| format!("cannot take over {email}; delete that account, or give its `id` if it is the right one"))?,
};
        }
        // The account was deleted since, so what was applied to it no longer counts.
        let (kept, stale): (Vec<_>, Vec<_>) = earlier.into_iter().partition(|earlier| {
            read.as_ref().is_some_and(|it| it.account_key() == earlier.account)
        });
        let found = read.as_ref().map(|read| read.account_key());
        let adopted = unclaimed.iter().position(|other| Some(&other.account) == found.as_ref());
        let earlier = kept.into_iter().next().or(adopted.map(|at| unclaimed.swap_remove(at)));
        plan_one(plan, table, entry, read, earlier, stale).await?;
    }
    for earlier in unclaimed {
        let (label, forget) =
            (format!("account {}", earlier.declaration.email), Write::remove(&earlier));
        let action = match Account::load(table, &earlier.account).await? {
            Some(account) => Action::DeleteAccount(Box::new(account)),
            None => Action::Write(vec![forget]),
        };
        plan.remove(label, action);
    }
    Ok(())
}

/// The same id, or else the same address, or else the same username under an address that is gone.
fn earlier_entry(
    applied: &[Stored<Applied>],
    entry: &DeclaredAccount,
    all: &[DeclaredAccount],
) -> Option<usize> {
    let find = |same: &dyn Fn(&Applied) -> bool| applied.iter().position(|it| same(it));
    let (key, now) = (declared_key(entry), &entry.declaration);
    let renamed = |then: &Applied| {
        now.username.is_some()
            && then.declaration.username == now.username
            && !all.iter().any(|other| other.declaration.email == then.declaration.email)
    };
    find(&|then| Some(&then.account) == key.as_ref())
        .or_else(|| find(&|then| then.declaration.email == now.email))
        .or_else(|| find(&renamed))
}

fn declared_key(entry: &DeclaredAccount) -> Option<AccountKey> {
    entry.id.as_ref().map(|id| AccountKey::of(id.as_str()))
}

async fn plan_one(
    plan: &mut Plan,
    table: &Table,
    entry: &DeclaredAccount,
    read: Option<Stored<Account>>,
    earlier: Option<Stored<Applied>>,
    stale: Vec<Stored<Applied>>,
) -> Result<()> {
    let label = format!("account {}", entry.declaration.email);
    let mut account = match (&read, &entry.id) {
        (Some(read), _) => read.record.clone(),
        (None, Some(id)) => Account::new(id.clone(), table.now())?,
        (None, None) => Account::new(AccountId::generate()?, table.now())?,
    };
    let keeps_id = entry.id.as_ref().is_none_or(|id| *id == account.id);
    ensure!(
        keeps_id,
        "{label} has the id {}, and an id never changes; remove `id` or set it to that",
        account.id
    );
    merge(&mut account, earlier.as_ref().map(|it| &it.declaration), &entry.declaration)?;
    account.validate()?;

    let mut details =
        read.as_ref().map_or(Ok(Vec::new()), |read| differences(&read.record, &account))?;
    let mut password = None;
    match password_change(table, entry, &account).await? {
        PasswordChange::None => {}
        PasswordChange::KeptForOwner => {
            plan.notes.push(format!("{label} keeps the password that its owner set"));
        }
        PasswordChange::Set(hash) => {
            details.extend(read.is_some().then(|| "password: changed".to_owned()));
            password = Some(hash);
        }
    }
    let applied =
        Applied { account: account.account_key(), declaration: entry.declaration.clone() };
    if details.is_empty() && earlier.as_deref() == Some(&applied) {
        return Ok(());
    }
    let mut also = vec![Write::put(&applied)?];
    also.extend(stale.iter().filter(|it| it.account != applied.account).map(Write::remove));
    let sign = if read.is_some() { Sign::Update } else { Sign::Add };
    let action = Action::SaveAccount(Box::new(Declared { read, account, password, also }));
    plan.changes.push(Change { details, ..Change::new(sign, label, action) });
    Ok(())
}

/// With no earlier declaration, only what the file spells out is applied.
fn merge(account: &mut Account, then: Option<&Declaration>, now: &Declaration) -> Result<()> {
    fn follow<T: Clone + Default + PartialEq>(own: &mut T, then: Option<&T>, now: &T) {
        if *now != then.cloned().unwrap_or_default() {
            own.clone_from(now);
        }
    }
    if then
        .is_none_or(|then| (&then.email, then.email_verified) != (&now.email, now.email_verified))
    {
        let proven = account.emails.iter().any(|own| own.address == now.email && own.verified);
        let verified = now.email_verified || (proven && then.is_none());
        account.emails.retain(|own| {
            own.address != now.email && then.is_none_or(|it| own.address != it.email)
        });
        account.emails.insert(0, EmailAddress { address: now.email.clone(), verified });
        account.awaiting_code.retain(|own| *own != now.email);
    }
    follow(&mut account.username, then.map(|it| &it.username), &now.username);
    match then {
        Some(then) => follow_memberships(&mut account.organizations, then, now),
        None => follow(&mut account.organizations, None, &now.organizations),
    }
    follow_roles(&mut account.roles, then.map(|it| &it.roles), &now.roles);
    let earlier = then.map(|it| it.organization_roles.clone()).unwrap_or_default();
    for route in earlier.keys().chain(now.organization_roles.keys()) {
        let (own, declared) = (&mut account.organization_roles, now.organization_roles.get(route));
        let own = own.entry(route.clone()).or_default();
        follow_roles(own, earlier.get(route), declared.unwrap_or(&Roles::new()));
    }
    account.settle_roles();
    follow(&mut account.admin, then.map(|it| &it.admin), &now.admin);
    follow(&mut account.disabled, then.map(|it| &it.disabled), &now.disabled);
    for name in ATTRIBUTES {
        let value = now.profile.get(name);
        if value != then.and_then(|then| then.profile.get(name)) {
            account.profile.set(name, value.unwrap_or(&Value::Null))?;
        }
    }
    let then = then.map(|then| then.attributes.clone()).unwrap_or_default();
    for (name, _) in then.iter().chain(now.attributes.iter()) {
        let value = now.attributes.get(name);
        if value != then.get(name) {
            account.attributes.set(name, value.unwrap_or(&Value::Null))?;
        }
    }
    Ok(())
}

/// In the file's order. Those that began or ended elsewhere, as by an invitation, stay so.
fn follow_memberships(own: &mut Vec<Route>, then: &Declaration, now: &Declaration) {
    let (then, now) = (&then.organizations, &now.organizations);
    if then != now {
        let declared = now.iter().filter(|it| own.contains(it) || !then.contains(it));
        let others = own.iter().filter(|it| !now.contains(it) && !then.contains(it));
        *own = declared.chain(others).cloned().collect();
    }
}

/// Adds what the file has gained and removes what it has lost, so that roles given elsewhere stay.
fn follow_roles(own: &mut Roles, then: Option<&Roles>, now: &Roles) {
    let then = then.cloned().unwrap_or_default();
    own.retain(|role| now.contains(role) || !then.contains(role));
    own.extend(now.difference(&then).cloned());
}

enum PasswordChange {
    None,
    KeptForOwner,
    Set(PasswordHash),
}

async fn password_change(
    table: &Table,
    entry: &DeclaredAccount,
    account: &Account,
) -> Result<PasswordChange> {
    let Some(password) = &entry.password else { return Ok(PasswordChange::None) };
    let read = Credentials::load(table, &account.account_key()).await?;
    match read.as_ref().and_then(|read| read.password.as_ref()) {
        Some(stored) if stored.set_by == SetBy::Owner => return Ok(PasswordChange::KeptForOwner),
        Some(stored) if password.matches(Some(&stored.hash))? => return Ok(PasswordChange::None),
        _ => {}
    }
    Ok(PasswordChange::Set(password.hash()?))
}
