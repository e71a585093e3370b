//! Work that is too long for a request: migrations, and the sweeps that deletions have left.
//! `postern apply` and `postern dev` run whatever is pending. Each step is stored before the next
//! begins, so a run that is interrupted goes on where it stopped.

mod migration;

use strum::VariantArray;

use self::migration::Checkpoint;
pub use self::migration::Migration;
use crate::accounts::{Accounts, Operator};
use crate::base::error::Outage;
use crate::manage::connections;
use crate::manage::organizations;
use crate::manage::projects::deletion;
use crate::manage::scim;
use crate::model::sweep::{Budget, Sweep, Swept};
use crate::ports::store::Table;
use crate::services::provider::Provider;

/// How far a run has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    /// `items` counts those of this run alone.
    Migrating { migration: Migration, items: usize },
    /// Another thousand items or so are gone, of this many deletions that are left.
    Sweeping { left: usize },
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Pending {
    pub migrations: Vec<Migration>,
    pub sweeps: usize,
}

pub async fn pending(table: &Table) -> Result<Pending, Outage> {
    let mut pending = Pending { sweeps: Sweep::pending(table).await?.len(), ..Pending::default() };
    for migration in Migration::VARIANTS {
        if !Checkpoint::load(table, *migration).await?.is_finished {
            pending.migrations.push(*migration);
        }
    }
    Ok(pending)
}

pub async fn run(
    provider: &Provider,
    by: &Operator,
    mut report: impl FnMut(Progress),
) -> Result<(), Outage> {
    for migration in Migration::VARIANTS {
        migrate(&provider.table, *migration, &mut report).await?;
    }
    finish_sweeps(provider, by, report).await
}

pub async fn finish_sweeps(
    provider: &Provider,
    _by: &Operator,
    mut report: impl FnMut(Progress),
) -> Result<(), Outage> {
    let sweeps = Sweep::pending(&provider.table).await?;
    for (done, pending) in sweeps.iter().enumerate() {
        let mut swept = Swept::Partly;
        while swept == Swept::Partly {
            report(Progress::Sweeping { left: sweeps.len() - done });
            swept = sweep(provider, pending).await?;
        }
    }
    Ok(())
}

/// As much of a sweep as fits in a function's time. The worker and the commands both come here.
pub(super) async fn sweep(provider: &Provider, sweep: &Sweep) -> Result<Swept, Outage> {
    let mut budget = Budget::REQUEST;
    match sweep {
        Sweep::MappedRoles { .. } => connections::sweep(&provider.table, sweep, &mut budget).await,
        Sweep::Account { .. } => Accounts::of(provider).sweep(sweep, &mut budget).await,
        Sweep::Scim(resync) => scim::sweep::resume(provider, resync, &mut budget).await,
        Sweep::Organization { route, .. } => {
            organizations::deletion::sweep(&provider.table, route, &mut budget).await
        }
        Sweep::Project { .. } => deletion::sweep(&provider.table, sweep, &mut budget).await,
    }
}

async fn migrate(
    table: &Table,
    migration: Migration,
    report: &mut impl FnMut(Progress),
) -> Result<(), Outage> {
    let (mut checkpoint, mut items) = (Checkpoint::load(table, migration).await?, 0);
    while !checkpoint.is_finished {
        let page = migration.step(table, checkpoint.after.take()).await?;
        (checkpoint.is_finished, checkpoint.after) = (page.next.is_none(), page.next);
        table.put(&checkpoint).await?;
        items += page.items.len();
        if !page.items.is_empty() {
            report(Progress::Migrating { migration, items });
        }
    }
    Ok(())
}
