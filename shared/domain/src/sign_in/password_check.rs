//! Identifying an account and checking its password: once, for every door.

use std::time::Duration;

use futures_util::try_join;

use crate::accounts::Accounts;
use crate::accounts::claimant::{Claimant, wrong_credentials};
use crate::base::caller::Caller;
use crate::base::error::{Error, Outage};
use crate::base::identifier::Identifier;
use crate::base::password_hash::Match;
use crate::model::access::check_access;
use crate::model::account::{Account, AccountKey, Credentials};
use crate::model::password::Password;
use crate::model::settings::Settings;
use crate::ports::store::{Stored, Table, Write};
use crate::services::event::{self, Entry};
use crate::services::throttle::{Attempt, PASSWORDS};
use crate::sign_in::lifecycle::Lifecycle;

/// The account, if `password` is its password and it may sign in to the client.
pub async fn check_password(
    lifecycle: &Lifecycle<'_>,
    claimant: &Claimant,
    password: &Password,
) -> Result<Stored<Account>, Error> {
    let account = prove_password(lifecycle, claimant, password).await?;
    lifecycle.provider.connections(lifecycle.settings).check_may_do_without(&account).await?;
    Ok(account)
}

/// The same for a flow, in which a password may be the proof that links a required connection.
pub(super) async fn prove_password(
    lifecycle: &Lifecycle<'_>,
    claimant: &Claimant,
    password: &Password,
) -> Result<Stored<Account>, Error> {
    let (table, caller) = (&lifecycle.provider.table, lifecycle.caller);
    let (key, identifier) = (claimant.key(), &claimant.identifier);
    let (found, attempt) =
        try_join!(load(table, &key), Attempt::enter(table, &PASSWORDS, key.as_str(), caller))?;
    let familiar = found.1.as_ref().map(|it| it.familiar.clone()).unwrap_or_default();
    let attempt = attempt.admit(&familiar).await?;

    let (account, credentials) = match migrated(lifecycle, identifier, found, password).await {
        Ok(found) => found,
        // The hook may have tried the password elsewhere, so even its failure counts as a guess.
        Err(error) => return Err(attempt.count().await.map_or_else(Error::from, |()| error)),
    };
    let stored = credentials.as_ref().and_then(|credentials| credentials.password.as_ref());
    let started = table.clock.millis();
    let outcome = password.check(stored.map(|stored| &stored.hash))?;
    let spent = Duration::from_millis(table.clock.millis().saturating_sub(started));
    let (account, credentials) = match (account, credentials) {
        (Some(account), Some(credentials)) if outcome != Match::No => (account, credentials),
        (account, _) => {
            let cause = if account.is_some() { "password_wrong" } else { "account_unknown" };
            account.as_deref().into_iter().for_each(event::about_account);
            Entry::failed_sign_in(cause).log();
            // First, so that a caller who hangs up during the wait has still used a guess.
            let counted = attempt.count().await;
            if let Some(rest) = rest_of_floor(lifecycle.settings, password, spent) {
                table.clock.pad(rest).await;
            }
            counted?;
            let refusal = wrong_credentials(cause);
            return Err(lifecycle.after_failure(identifier, account.as_deref(), refusal).await);
        }
    };
    event::about_account(&account);
    let to_rehash = (outcome == Match::Outdated).then_some(password);
    try_join!(attempt.succeed(), remember(table, &credentials, caller, to_rehash))?;
    match check_access(&account, lifecycle.client) {
        Ok(()) => Ok(account),
        Err(refusal) => Err(lifecycle.after_failure(identifier, Some(&account), refusal).await),
    }
}

/// How much longer a failed check must last, so that it takes the same time with any hash or none.
fn rest_of_floor(settings: &Settings, password: &Password, spent: Duration) -> Option<Duration> {
    let floor = Duration::from_millis(settings.failed_password_min_ms?.into());
    (floor * password.forms()).checked_sub(spent).filter(|rest| !rest.is_zero())
}

type Found = (Option<Stored<Account>>, Option<Stored<Credentials>>);

async fn load(table: &Table, key: &AccountKey) -> Result<Found, Outage> {
    try_join!(Account::load(table, key), Credentials::load(table, key))
}

/// What was `found`, or what a hook has brought over from another store in its place.
async fn migrated(
    lifecycle: &Lifecycle<'_>,
    identifier: &Identifier,
    found: Found,
    password: &Password,
) -> Result<Found, Error> {
    let (table, account) = (&lifecycle.provider.table, found.0.as_deref());

    match lifecycle.before_password(identifier, account, found.1.as_deref(), password).await? {
        None => Ok(found),
        Some(migration) => {
            let account = migration
                .apply(Accounts::of(lifecycle.provider), identifier, found.0.as_ref(), password)
                .await?;
            Ok(load(table, &account.account_key()).await?)
        }
    }
}

async fn remember(
    table: &Table,
    read: &Stored<Credentials>,
    caller: &Caller,
    to_rehash: Option<&Password>,
) -> Result<(), Outage> {
    let mut credentials = read.record.clone();
    if let Some((stored, password)) = credentials.password.as_mut().zip(to_rehash) {
        stored.hash = password.hash()?;
    }
    if credentials.familiar.add(caller) || to_rehash.is_some() {
        // Losing a race only postpones this to the next sign-in.
        let _ = table.write(&[Write::replace(read, &credentials)?]).await?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_time_spent_on_hashing_counts_towards_the_floor() {
        let settings = Settings { failed_password_min_ms: Some(500), ..Settings::default() };
        let password = Password::parse("a guess").unwrap();
        let rest = |spent| rest_of_floor(&settings, &password, Duration::from_millis(spent));
        assert_eq!(rest(120), Some(Duration::from_millis(380)));
        assert_eq!(rest(700), None);
    }
}
