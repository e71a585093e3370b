//! The one way in which an account is written, and all that follows from that.

use futures_util::future::join;
use futures_util::try_join;

use super::authority::{Authority, Change};
use super::changes::{Changes, Part, State};
use super::directory::{self, Saved};
use super::{Accounts, Operation, notices};
use crate::base::error::ErrorCode::InvalidRequest;
use crate::base::error::{self, Error, Outage, ProtocolError};
use crate::base::failure::Failure;
use crate::base::identifier::Identifier;
use crate::base::invalid::Invalid;
use crate::base::level::Level;
use crate::base::reason::Reason;
use crate::model::account::{Account, Credentials, Factors};
use crate::ports::store::{Stored, Table, Write};
use crate::services::event::{self, ActorId, Entry};

const MAX_ROUNDS: usize = 8;

/// Why an account was not written.
#[derive(Debug)]
pub enum Unsaved {
    /// Another account signs in with this.
    Taken(Identifier),
    Failed(Error),
}

impl Accounts<'_> {
    /// Applies `edit` to the account and its credentials as they are now, atomically, if the proof
    /// still holds for them. Then it signs out, mails and logs as the difference demands.
    pub(super) async fn change(
        &self,
        change: Change<'_>,
        mut edit: impl FnMut(&mut Account, &mut Credentials) -> Result<(), Error> + Send,
    ) -> Result<Stored<Account>, Unsaved> {
        let (table, key) = (self.table, change.seen.account_key());
        for _ in 0..MAX_ROUNDS {
            let (read, stored) =
                try_join!(Account::load(table, &key), Credentials::load(table, &key))?;
            let read = change.by.check(read)?;
            if change.operation.needs_same_revision() && read.revision != change.seen.revision {
                return Err(error::conflict().into());
            }
            let earlier =
                stored.as_deref().cloned().unwrap_or_else(|| Credentials::new(key.clone()));
            let before = State { account: &read, credentials: &earlier };
            let (mut account, mut credentials) = (read.record.clone(), earlier.clone());
            edit(&mut account, &mut credentials)?;
            settle(&change, before, &mut account, &credentials)?;

            let mut also = change.also.clone();
            if credentials != earlier {
                also.push(Write::over(stored.as_ref(), &credentials)?);
            }
            match directory::write(table, Some(&read), account, also).await? {
                Ok(saved) => {
                    let after = State { account: &saved, credentials: &credentials };
                    self.announce(&change, &Changes { before, after }).await;
                    return Ok(saved);
                }
                Err(Saved::Taken(name)) => return Err(Unsaved::Taken(name)),
                Err(_) => {}
            }
        }
        Err(Outage::new("contention", "the account keeps changing").into())
    }

    async fn announce(&self, change: &Change<'_>, changes: &Changes<'_>) {
        let (parts, before) = (changes.parts(), changes.before.account);
        // Signing everyone out is one event, and not one for each account.
        if !parts.is_empty() && change.operation != Operation::SignOutEveryone {
            let entry = match change.by.actor() {
                Some(actor) => Entry::change_by(&actor, &describe(change.operation, &parts)),
                None => Entry::of(Level::Info, event::Kind::AccountChanged)
                    .by(ActorId::Account(before.id.clone())),
            };
            record(
                self.table,
                change.by,
                entry.account(before).with("changed", parts).with("operation", change.operation),
            )
            .await;
        }
        let tell_clients = async {
            if changes.include(Part::Sessions) {
                self.tell_of_sign_out(&before.account_key(), change.by.spared_session()).await;
            }
        };
        join(self.notify(before, notices::letters(change, changes)), tell_clients).await;
    }
}

/// Stores a new account. `upstream` is the issuer that it came from, for its event.
pub(super) async fn create(
    table: &Table,
    by: Authority<'_>,
    mut account: Account,
    credentials: &Credentials,
    mut also: Vec<Write>,
    upstream: Option<&str>,
) -> Result<Stored<Account>, Unsaved> {
    account.factors = Factors::of(credentials);
    account.settle_roles();
    account.validate().map_err(invalid)?;
    also.push(Write::put(credentials)?);
    let saved = match directory::write(table, None, account, also).await? {
        Ok(saved) => saved,
        Err(Saved::Taken(name)) => return Err(Unsaved::Taken(name)),
        Err(_) => return Err(error::conflict().into()),
    };
    let entry = match by.actor() {
        Some(actor) => Entry::change_by(&actor, "created the account")
            .with("changed", saved.admin.then_some([Part::Admin])),
        None => Entry::of(Level::Info, event::Kind::AccountCreated).with("upstream", upstream),
    };
    record(table, by, entry.account(&saved)).await;
    Ok(saved)
}

/// A command has no request whose journal would write the entry.
pub(super) async fn record(table: &Table, by: Authority<'_>, entry: Entry) {
    match by {
        Authority::Operator(operator) => operator.record(table, entry).await,
        _ => entry.log(),
    }
}

/// What must follow within the account, whichever operation made the edit.
fn settle(
    change: &Change<'_>,
    before: State<'_>,
    account: &mut Account,
    credentials: &Credentials,
) -> Result<(), Error> {
    account.factors = Factors::of(credentials);
    account.settle_emails();
    if matches!(change.operation, Operation::RemoveMember | Operation::Edit) {
        account.note_removals(before.account);
    }
    account.drop_roles_of_unlinked(before.account);
    account.settle_roles();
    // A file states a whole name if it means one.
    if !matches!(change.operation, Operation::Declare | Operation::Import) {
        account.profile.follow_names(&before.account.profile);
    }
    account.validate().map_err(invalid)?;
    let changes = Changes { before, after: State { account, credentials } };
    if let Authority::Administrator(administrator) = change.by {
        administrator.check_may_make(&changes)?;
    }
    if change.signs_out(&changes) {
        account.sign_out_everywhere()?;
    }
    Ok(())
}

fn describe(operation: Operation, parts: &[Part]) -> String {
    match operation {
        Operation::SignOut => "ended every session".to_owned(),
        Operation::ResetSecondFactors => "reset the second factor".to_owned(),
        _ => format!(
            "changed the account: {}",
            parts.iter().map(Part::to_string).collect::<Vec<_>>().join(", ")
        ),
    }
}

pub(super) fn invalid(invalid: Invalid) -> ProtocolError {
    InvalidRequest.because("account_invalid", invalid.sentence())
}

impl From<Error> for Unsaved {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl From<ProtocolError> for Unsaved {
    fn from(error: ProtocolError) -> Self {
        Self::Failed(error.into())
    }
}

impl From<Outage> for Unsaved {
    fn from(outage: Outage) -> Self {
        Self::Failed(outage.into())
    }
}

/// For an owner, who is not told which name it is.
impl From<Unsaved> for Error {
    fn from(unsaved: Unsaved) -> Self {
        match unsaved {
            Unsaved::Taken(_) => InvalidRequest
                .for_reason(
                    Reason::IdentifierTaken,
                    "Another account signs in with that address or username.",
                )
                .into(),
            Unsaved::Failed(error) => error,
        }
    }
}

/// For an administrator, who is.
impl From<Unsaved> for Failure {
    fn from(unsaved: Unsaved) -> Self {
        match unsaved {
            Unsaved::Taken(name) => {
                Invalid::new(format!("another account signs in as {}", name.as_str())).into()
            }
            Unsaved::Failed(error) => error.into(),
        }
    }
}
