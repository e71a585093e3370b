//! Putting entries into the store: each whole or not at all, and many by one transaction where that can be.

use futures_util::future::try_join_all;
use futures_util::{StreamExt, TryStreamExt, stream};
use postern_domain::accounts::import::{Arrival, Lack, Update};
use postern_domain::accounts::{Accounts, HashFloor, Operator, Unsaved, directory};
use postern_domain::base::error::{Error, Outage};
use postern_domain::base::invalid::Invalid;
use postern_domain::manage::upkeep;
use postern_domain::model::account::{Account, AccountKey, Credentials, Departed};
use postern_domain::ports::store::{Stored, Table, Written};
use postern_domain::ports::vault::Vault;
use postern_domain::services::provider::Provider;

use super::duplicates::kind_of;
use super::entry::Entry;
use super::hasher::Hasher;
use super::organizations::Organizations;
use super::report::Outcome;
use super::roles::KnownRoles;
use super::row::Notes;
use crate::operate::target::Target;
use crate::operate::transfer::patiently;

/// Of the entries of one batch that must go one by one.
const ALONE_AT_ONCE: usize = 4;

pub struct Loader {
    store: Option<Store>,
    mode: Mode,
    organizations: Organizations,
    roles: KnownRoles,
    hasher: Hasher,
}

#[derive(Clone, Copy)]
pub struct Mode {
    pub dry_run: bool,
    pub update: bool,
}

/// An entry on its way, with what is noted of it.
pub struct Pending {
    pub entry: Entry,
    pub notes: Notes,
}

struct Store {
    vault: Box<dyn Vault>,
    provider: Provider,
    operator: Operator,
    floor: HashFloor,
}

/// What the store has under an entry's id or names.
enum Found {
    Nothing,
    /// Our own write, whose reply was lost.
    Itself,
    Same(Box<Stored<Account>>),
    /// An import made it, and it has been deleted since.
    Deleted,
    Another(Invalid),
}

impl Loader {
    pub async fn new(target: Option<&Target>, mode: Mode) -> Result<Self, Outage> {
        let mut store = None;
        if let Some(target) = target {
            let (provider, operator) =
                (target.provider(), Operator::prove(&target.table, "postern import").await?);
            // An account may come back with the id of one that was deleted.
            if !mode.dry_run {
                upkeep::finish_sweeps(&provider, &operator, drop).await?;
            }
            store = Some(Store {
                vault: Box::new(target.aws.kms()),
                provider,
                operator,
                floor: HashFloor::new(),
            });
        }
        let organizations = Organizations::load(target.map(|it| &it.table)).await?;
        let roles = KnownRoles::load(target.map(|it| &it.table)).await?;
        Ok(Self { store, mode, organizations, roles, hasher: Hasher::start() })
    }

    /// The outcome of each, in order. They must share no id or name.
    pub async fn load(&self, batch: Vec<&mut Pending>) -> Result<Vec<Outcome>, Outage> {
        let (mut outcomes, mut together, mut weight) = (Vec::new(), Vec::new(), 0);
        let mut alone = Vec::new();
        for (at, pending) in batch.into_iter().enumerate() {
            outcomes.push(Outcome::Added);
            self.roles.fit(&mut pending.entry.arrival.account, &mut pending.notes).await;
            let more = pending.entry.arrival.weight();
            if self.is_simple(&pending.entry).await && weight + more <= Arrival::MAX_WEIGHT {
                weight += more;
                together.push((at, pending));
            } else {
                alone.push((at, pending));
            }
        }
        // The write finds a rival by itself, but does not say whose.
        if let Some(store) = &self.store {
            for (_, pending) in &mut together {
                store.finish(&mut pending.entry).await?;
            }
            let arrivals: Vec<_> = together.iter().map(|(_, it)| &it.entry.arrival).collect();
            if store.add(&arrivals).await? == Written::Conflict {
                alone.append(&mut together);
            }
        }
        let loads = stream::iter(alone)
            .map(|(at, pending)| async move { Ok((at, self.load_one(pending).await?)) });
        for (at, outcome) in loads.buffer_unordered(ALONE_AT_ONCE).try_collect::<Vec<_>>().await? {
            outcomes[at] = outcome;
        }
        Ok(outcomes)
    }

    /// The least time of a wrong password, if this import has raised it.
    pub fn raised_floor_ms(&self) -> Option<u32> {
        self.store.as_ref()?.floor.raised_to_ms()
    }

    /// Whether it can be written without looking first. Looking pays only if it spares other work.
    async fn is_simple(&self, entry: &Entry) -> bool {
        !(self.mode.dry_run || self.mode.update)
            && entry.password.is_none()
            && entry.arrival.seed.is_none()
            && entry.belongings.is_empty()
            && !entry.account().identifiers().is_empty()
            && self.organizations.has_all(&entry.account().organizations).await
            && self.roles.has_all(entry.account()).await
    }

    async fn load_one(&self, Pending { entry, notes }: &mut Pending) -> Result<Outcome, Outage> {
        if let Some(store) = &self.store {
            let found = patiently(|| find(store.table(), entry, self.mode)).await?;
            if !matches!(found, Found::Nothing) {
                return self.meet(store, found, entry, notes).await;
            }
        }
        if entry.account().identifiers().is_empty() {
            let why = "an account needs an e-mail address or a username, and none has this id";
            return Ok(Outcome::Refused(Invalid::new(why)));
        }
        if let Err(invalid) = self.make_what_it_names(entry, notes).await? {
            return Ok(Outcome::Refused(invalid));
        }
        let Some(store) = &self.store else { return Ok(Outcome::Added) };
        notes.extend(entry.belongings.give_to(&store.provider, &mut entry.arrival).await?);
        if self.mode.dry_run {
            return Ok(Outcome::Added);
        }
        self.hash(entry).await?;
        store.seal(entry, &entry.account().account_key()).await?;
        store.finish(entry).await?;
        match store.add(&[&entry.arrival]).await? {
            Written::Applied => Ok(Outcome::Added),
            Written::Conflict => {
                let found = patiently(|| find(store.table(), entry, self.mode)).await?;
                self.meet(store, found, entry, notes).await
            }
        }
    }

    async fn meet(
        &self,
        store: &Store,
        found: Found,
        entry: &mut Entry,
        notes: &mut Notes,
    ) -> Result<Outcome, Outage> {
        match found {
            Found::Nothing => Err(Outage::new("contention", "the account keeps changing")),
            Found::Itself => Ok(Outcome::Added),
            Found::Deleted => Ok(Outcome::Deleted),
            Found::Another(why) => Ok(Outcome::Refused(why)),
            Found::Same(stored) => self.revise(store, &stored, entry, notes).await,
        }
    }

    async fn revise(
        &self,
        store: &Store,
        stored: &Stored<Account>,
        entry: &mut Entry,
        notes: &mut Notes,
    ) -> Result<Outcome, Outage> {
        let (accounts, key) = (Accounts::of(&store.provider), stored.account_key());
        // A new hash of the same password would look like a change.
        if let Some(password) = &entry.password
            && let Some(present) = patiently(|| Credentials::load(store.table(), &key))
                .await?
                .and_then(|it| it.record.password)
            && (!self.mode.update || password.matches(Some(&present.hash))?)
        {
            entry.password = None;
        }
        self.hash(entry).await?;
        store.seal(entry, &key).await?;
        // An earlier release may have imported the hash, and set no floor.
        if !self.mode.dry_run {
            store.cover(entry).await?;
        }
        let mut update =
            patiently(|| accounts.compare_imported(&store.operator, stored, &entry.arrival))
                .await?;
        if !self.mode.update {
            return Ok(unchanged(&update, notes));
        }
        if update.taken.is_empty() {
            notes.clear();
        }
        entry.loses_factor &= !stored.factors.any();
        if entry.loses_factor && update.taken.is_empty() {
            notes.push("has a second factor in the old system, and none here".into());
        }
        if !update.taken.is_empty()
            && let Err(invalid) = self.make_what_it_names(entry, notes).await?
        {
            return Ok(Outcome::Refused(invalid));
        }
        if update.has_news && !self.mode.dry_run {
            let write = async || match accounts
                .update_imported(&store.operator, stored, &entry.arrival)
                .await
            {
                Ok(update) => Ok(Ok(update)),
                Err(Unsaved::Failed(Error::Outage(outage))) => Err(outage),
                Err(Unsaved::Failed(Error::Refused(refusal))) => {
                    Ok(Err(refusal.description.into_owned()))
                }
                Err(Unsaved::Taken(name)) => {
                    Ok(Err(format!("another account has its new {}", kind_of(name.as_str()))))
                }
            };
            update = match patiently(write).await? {
                Ok(update) => update,
                Err(why) => return Ok(Outcome::Refused(Invalid::new(why))),
            };
        }
        notes.extend(update.taken.iter().map(|part| format!("`{part}` is updated")));
        notes.extend(update.kept.iter().map(|part| {
            format!("`{part}` differs, and is left as it is, since it may have been changed here")
        }));
        Ok(if update.taken.is_empty() { Outcome::Existing } else { Outcome::Updated })
    }

    async fn hash(&self, entry: &mut Entry) -> Result<(), Outage> {
        if let Some(password) = entry.password.take() {
            entry.arrival.credentials.set_password(self.hasher.hash(password).await?);
        }
        Ok(())
    }

    /// The organizations and roles that the store lacks.
    async fn make_what_it_names(
        &self,
        entry: &mut Entry,
        notes: &mut Notes,
    ) -> Result<Result<(), Invalid>, Outage> {
        let table = self.store.as_ref().filter(|_| !self.mode.dry_run).map(Store::table);
        self.roles.ensure(table, &mut entry.arrival.account, notes).await?;
        self.organizations.ensure(table, &entry.account().organizations, notes).await
    }
}

impl Store {
    fn table(&self) -> &Table {
        &self.provider.table
    }

    async fn seal(&self, entry: &mut Entry, key: &AccountKey) -> Result<(), Outage> {
        if let Some(seed) = &entry.arrival.seed {
            entry.arrival.credentials.totp =
                Some(patiently(|| seed.seal(&*self.vault, key)).await?);
        }
        Ok(())
    }

    /// The last steps before a new account is written.
    async fn finish(&self, entry: &mut Entry) -> Result<(), Outage> {
        entry.arrival.account.created_at = entry.created_at.unwrap_or(self.table().now());
        self.cover(entry).await
    }

    /// Before its hash is stored, so that no wrong password ever shows it by its time.
    async fn cover(&self, entry: &Entry) -> Result<(), Outage> {
        let Some(stored) = &entry.arrival.credentials.password else { return Ok(()) };
        patiently(|| self.floor.cover(self.table(), &self.operator, &stored.hash)).await
    }

    async fn add(&self, arrivals: &[&Arrival]) -> Result<Written, Outage> {
        let accounts = Accounts::of(&self.provider);
        patiently(|| accounts.import_all(&self.operator, arrivals)).await
    }
}

/// For an account that is there, in an import that updates none.
fn unchanged(update: &Update, notes: &mut Notes) -> Outcome {
    notes.clear();
    let lack = match update.lacks {
        Some(Lack::Ban) => "ban",
        Some(Lack::SecondFactor) => "second factor",
        Some(Lack::Password) => "password",
        None => {
            notes.extend(
                (!update.taken.is_empty())
                    .then(|| "is there already, and --update would change it".into()),
            );
            return Outcome::Existing;
        }
    };
    Outcome::Refused(Invalid::new(format!(
        "the account is there already, without this row's {lack}; pass --update to bring it over"
    )))
}

async fn find(table: &Table, entry: &Entry, mode: Mode) -> Result<Found, Outage> {
    let (account, names) = (entry.account(), entry.account().identifiers());
    let another = |message: String| Ok(Found::Another(Invalid::new(message)));
    if let Some(stored) = Account::load(table, &account.account_key()).await? {
        if stored.stamp == account.stamp {
            return Ok(Found::Itself);
        }
        if is_same_person(&stored, entry, mode) {
            return Ok(Found::Same(Box::new(stored)));
        }
        return another(format!("the account {} has this id already", stored.label()));
    }
    if mode.update && entry.has_id && Departed::exists(table, &account.account_key()).await? {
        return Ok(Found::Deleted);
    }
    let holders = try_join_all(names.iter().map(|name| directory::find(table, name))).await?;
    match holders.into_iter().enumerate().find_map(|(at, holder)| Some((at, holder?))) {
        // With no id, the default address or else the username says who is meant.
        Some((0, holder)) if !entry.has_id => return Ok(Found::Same(Box::new(holder))),
        Some((at, holder)) => {
            let kind = kind_of(names[at].as_str());
            return another(format!("another account, with the id {}, has this {kind}", holder.id));
        }
        None => {}
    }
    for link in &account.identities {
        if let Some(holder) = link.account(table).await? {
            return another(format!(
                "another account, with the id {}, has the same identity at that connection",
                holder.id
            ));
        }
    }
    Ok(Found::Nothing)
}

/// Two systems can both have a user 1 called `admin`, so the id alone does not show it.
fn is_same_person(stored: &Account, entry: &Entry, mode: Mode) -> bool {
    let account = entry.account();
    let shares_an_email =
        account.emails.iter().any(|it| stored.emails.iter().any(|own| own.address == it.address));
    let shares_the_username = account.username.is_some()
        && account.identifiers().iter().any(|it| stored.identifiers().contains(it));
    if shares_an_email || account.identifiers().is_empty() || !mode.update {
        return shares_an_email || shares_the_username || account.identifiers().is_empty();
    }
    match entry.created_at {
        // A date without a time of day is a whole quarter of an hour, in any time zone.
        Some(time) => time == stored.created_at && (shares_the_username || time.0 % 900 != 0),
        None => shares_the_username && account.emails.is_empty(),
    }
}
