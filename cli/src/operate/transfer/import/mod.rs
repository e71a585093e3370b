//! `postern import`: from a file's bytes to rows (`read`), from rows to records (`sources`, `join`),
//! from records to entries (`entry`), and from entries to accounts (`load`).

mod cells;
mod connections;
mod duplicates;
mod entry;
mod field;
mod file;
mod firebase_key;
mod hasher;
mod hashes;
mod join;
mod load;
mod options;
mod organizations;
mod pipeline;
mod python;
mod read;
mod record;
mod report;
mod roles;
mod row;
mod sources;
mod summary;
mod suspects;
mod values;

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

pub use self::options::{Choices, ConnectionName, Options};
pub use self::pipeline::Import;
pub use self::report::{Refusal, Report};
pub use self::sources::Source;
pub use self::summary::Summary;
use super::counted;
use crate::local::DataDir;
use crate::operate::target::TargetArgs;
use crate::support::output::{self, Format};

pub async fn run(file: &Path, options: Options, target: &TargetArgs) -> Result<()> {
    run_as(Format::Text, &[file.to_owned()], options, Choices::default(), target).await
}

pub(crate) async fn run_as(
    format: Format,
    files: &[PathBuf],
    options: Options,
    choices: Choices,
    target: &TargetArgs,
) -> Result<()> {
    let import = Import::open_all(files, options, choices)?;
    let target = match &target.data {
        Some(dir) if options.dry_run && !DataDir::holds_a_store(dir) => {
            eprintln!("Using no store, as {} holds none yet.", dir.display());
            None
        }
        _ => Some(target.open().await?),
    };
    let mut report = Report::new(options.dry_run);
    let print = |file: &Path, refusal| eprintln!("{}, {refusal}", file.display());
    let result = import.execute_all(target.as_ref(), &mut report, print).await;
    match format {
        Format::Text => output::write(&report),
        Format::Json => output::json(&report)?,
    }
    if let Some(target) = target.filter(|_| !options.dry_run && report.added + report.updated > 0) {
        let mut change = format!("added {}", counted(report.added, "account"));
        if report.updated > 0 {
            change += &format!(", and updated {}", report.updated);
        }
        target.record("postern import", &change).await?;
    }
    result?;
    ensure!(
        report.refused == 0,
        "{} refused; correct the file and import it again",
        counted(report.refused, "row")
    );
    Ok(())
}
