//! Putting entries into the store: each whole or not at all, and many by one transaction where that can be.

use futures_util::{StreamExt, TryStreamExt, stream};
use postern_domain::accounts::import::{Arrival, Clash, Found, Importer, Lack, Sought, Update};
use postern_domain::accounts::{Operator, Unsaved};
use postern_domain::base::error::{Error, Outage};
use postern_domain::base::invalid::Invalid;
use postern_domain::manage::upkeep;
use postern_domain::model::account::{Account, AccountKey, Credentials};
use postern_domain::ports::store::{Stored, Table, Written};
use postern_domain::ports::vault::Vault;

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
    importer: Importer,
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
            let importer = Importer::new(provider, operator);
            store = Some(Store { vault: Box::new(target.aws.kms()), importer });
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
                store.date(&mut pending.entry);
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
        self.store.as_ref()?.importer.raised_floor_ms()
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
            let found = store.find(entry, self.mode).await?;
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
        notes
            .extend(entry.belongings.give_to(store.importer.provider(), &mut entry.arrival).await?);
        if self.mode.dry_run {
            return Ok(Outcome::Added);
        }
        self.hash(entry).await?;
        store.seal(entry, &entry.account().account_key()).await?;
        store.date(entry);
        match store.add(&[&entry.arrival]).await? {
            Written::Applied => Ok(Outcome::Added),
            Written::Conflict => {
                let found = store.find(entry, self.mode).await?;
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
            Found::Another(holder, clash) => Ok(Outcome::Refused(taken(&holder, &clash))),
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
        self.prepare_credentials(store, stored, entry).await?;
        let mut update = store.compare(stored, &entry.arrival, self.mode).await?;
        if !self.mode.update {
            return Ok(unchanged(&update, notes));
        }
        entry.loses_factor &= !stored.factors.any();
        if update.taken.is_empty() {
            notes.clear();
            if entry.loses_factor {
                notes.push("has a second factor in the old system, and none here".into());
            }
        } else if let Err(invalid) = self.make_what_it_names(entry, notes).await? {
            return Ok(Outcome::Refused(invalid));
        }
        if update.has_news && !self.mode.dry_run {
            update = match store.update(stored, &entry.arrival).await? {
                Ok(update) => update,
                Err(invalid) => return Ok(Outcome::Refused(invalid)),
            };
        }
        Ok(updated(&update, notes))
    }

    /// Hashes the password and seals the seed of an entry whose account is there.
    async fn prepare_credentials(
        &self,
        store: &Store,
        stored: &Account,
        entry: &mut Entry,
    ) -> Result<(), Outage> {
        let key = stored.account_key();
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
        store.seal(entry, &key).await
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
        &self.importer.provider().table
    }

    async fn seal(&self, entry: &mut Entry, key: &AccountKey) -> Result<(), Outage> {
        if let Some(seed) = &entry.arrival.seed {
            entry.arrival.credentials.totp =
                Some(patiently(|| seed.seal(&*self.vault, key)).await?);
        }
        Ok(())
    }

    /// The last step before a new account is written.
    fn date(&self, entry: &mut Entry) {
        entry.arrival.account.created_at = entry.created_at.unwrap_or(self.table().now());
    }

    async fn find(&self, entry: &Entry, mode: Mode) -> Result<Found, Outage> {
        let Entry { has_id, created_at, .. } = *entry;
        let sought =
            Sought { account: entry.account(), has_id, created_at, is_update: mode.update };
        patiently(|| self.importer.find(sought)).await
    }

    async fn add(&self, arrivals: &[&Arrival]) -> Result<Written, Outage> {
        patiently(|| self.importer.add(arrivals)).await
    }

    async fn compare(
        &self,
        stored: &Account,
        arrival: &Arrival,
        mode: Mode,
    ) -> Result<Update, Outage> {
        match mode.dry_run {
            true => patiently(|| self.importer.preview(stored, arrival)).await,
            false => patiently(|| self.importer.compare(stored, arrival)).await,
        }
    }

    async fn update(
        &self,
        stored: &Stored<Account>,
        arrival: &Arrival,
    ) -> Result<Result<Update, Invalid>, Outage> {
        let write = async || match self.importer.update(stored, arrival).await {
            Ok(update) => Ok(Ok(update)),
            Err(Unsaved::Failed(Error::Outage(outage))) => Err(outage),
            Err(Unsaved::Failed(Error::Refused(refusal))) => {
                Ok(Err(refusal.description.into_owned()))
            }
            Err(Unsaved::Taken(name)) => {
                Ok(Err(format!("another account has its new {}", kind_of(name.as_str()))))
            }
        };
        Ok(patiently(write).await?.map_err(Invalid::new))
    }
}

/// For an account that is there, in an import that updates it.
fn updated(update: &Update, notes: &mut Notes) -> Outcome {
    notes.extend(update.taken.iter().map(|part| format!("`{part}` is updated")));
    notes.extend(update.kept.iter().map(|part| {
        format!("`{part}` differs, and is left as it is, since it may have been changed here")
    }));
    if update.taken.is_empty() { Outcome::Existing } else { Outcome::Updated }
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

fn taken(holder: &Account, clash: &Clash) -> Invalid {
    let another = format!("another account, with the id {},", holder.id);
    Invalid::new(match clash {
        Clash::Id => format!("the account {} has this id already", holder.label()),
        Clash::Name(name) => format!("{another} has this {}", kind_of(name.as_str())),
        Clash::Identity => format!("{another} has the same identity at that connection"),
    })
}
