//! An import from its open files to the store, as a stream.

use std::cell::Cell;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, anyhow, ensure};
use futures_util::{StreamExt, stream};
use indicatif::ProgressBar;
use postern_aws::SystemClock;
use postern_domain::base::invalid::Invalid;
use postern_domain::base::time::Clock;
use postern_domain::model::settings::Settings;
use postern_domain::model::upstream::Upstream;

use super::connections::Connections;
use super::duplicates::Duplicates;
use super::entry::{Entry, Rules};
use super::file::{File, Place, Translator};
use super::firebase_key::FirebaseKey;
use super::join::Spool;
use super::load::{Loader, Mode, Pending};
use super::options::{Choices, Options};
use super::read;
use super::record::Record;
use super::report::{ReadFile, Refusal, Report};
use super::row::{Notes, Row};
use super::sources::Context;
use crate::config::read_text;
use crate::operate::target::Target;
use crate::operate::transfer::{is_standard_stream, patiently, progress};

/// An account is usually three or four items, and a transaction holds a hundred.
const BATCH: usize = 24;
const BATCHES_IN_FLIGHT: usize = 4;
const MAX_FILES: usize = 500;

/// Open files whose formats are known.
pub struct Import {
    paths: Vec<PathBuf>,
    files: Vec<File>,
    options: Options,
    choices: Choices,
    firebase_key: Option<FirebaseKey>,
    bar: ProgressBar,
}

/// An account's record, or why its row could not even be read.
type Item = Result<(Place, Result<Record, Invalid>)>;

impl Import {
    pub fn open(file: &Path, options: Options) -> Result<Self> {
        Self::open_all(&[file.to_owned()], options, Choices::default())
    }

    pub fn open_all(paths: &[PathBuf], options: Options, choices: Choices) -> Result<Self> {
        ensure!(paths.len() <= MAX_FILES, "import at most {MAX_FILES} files at once");
        ensure!(
            paths.iter().filter(|it| is_standard_stream(it)).count() < 2,
            "name standard input only once"
        );
        let length_of =
            |path: &PathBuf| path.metadata().ok().filter(|it| it.is_file()).map(|it| it.len());
        let bar = match paths.iter().map(length_of).sum() {
            length @ Some(_) => progress(length, "{wide_bar} {percent}%, {eta} to go"),
            None => progress(None, "{spinner} {bytes} in {elapsed}"),
        };
        let open = |path: &Path| -> Result<File> {
            let bytes: Box<dyn Read> = match is_standard_stream(path) {
                true => Box::new(std::io::stdin()),
                false => Box::new(std::fs::File::open(path)?),
            };
            let rows =
                read::rows(Box::new(bar.wrap_read(bytes)), options.encoding, &choices.leave_out)?;
            Ok(File::open(rows, &choices)?)
        };
        let files = paths
            .iter()
            .map(|it| open(it).with_context(|| format!("cannot import {}", it.display())));
        let firebase_key = choices.firebase_hash_config.as_deref().map(firebase_key).transpose()?;
        Ok(Self {
            paths: paths.to_vec(),
            files: files.collect::<Result<_>>()?,
            options,
            choices,
            firebase_key,
            bar,
        })
    }

    /// [`Self::execute_all`], for a caller that has only one file.
    pub async fn execute(
        self,
        target: Option<&Target>,
        report: &mut Report,
        mut on_refusal: impl FnMut(Refusal),
    ) -> Result<()> {
        self.execute_all(target, report, |_, refusal| on_refusal(refusal)).await
    }

    /// With no `target`, the files are checked as if against an empty store. An error stops the
    /// import, and `report` says how far it came.
    pub async fn execute_all(
        self,
        target: Option<&Target>,
        report: &mut Report,
        mut on_refusal: impl FnMut(&Path, Refusal),
    ) -> Result<()> {
        let Self { paths, mut files, options, choices, firebase_key, bar } = self;
        let settings = match target {
            Some(target) => patiently(|| Settings::load(&target.table)).await?,
            None => None,
        };
        let mut upstreams = settings.as_ref().map(|it| it.upstreams.clone()).unwrap_or_default();
        if let Some(target) = target {
            let recorded = patiently(|| Upstream::list(&target.table)).await?;
            upstreams.extend(recorded.into_iter().map(|it| it.record));
        }
        let rules = Rules {
            choices: &choices,
            connections: Connections::new(&upstreams, &choices.connections)?,
        };
        let now = target.map_or_else(|| SystemClock.now(), |it| it.table.now());
        let (translator, skipped) =
            (Translator::new(&choices, Context { now, firebase_key }), Cell::new(0));
        let reader =
            Reader { paths: &paths, translator: &translator, skipped: &skipped, bar: &bar };
        let loader =
            Loader::new(target, Mode { dry_run: options.dry_run, update: choices.update }).await?;

        let result = async {
            let records = reader.records(&mut files)?;
            let refuse =
                |place: Place, refusal| bar.suspend(|| on_refusal(&paths[place.file], refusal));
            load_all(records, &rules, &loader, report, refuse).await
        };
        let result = result.await;
        report.skipped = skipped.get();
        report.failed_password_min_ms = loader.raised_floor_ms();
        let read = paths.iter().zip(&files).map(|(path, file)| ReadFile {
            path: path.clone(),
            source: file.source(),
            rows: file.rows_read(),
        });
        report.files = read.collect();
        result
    }
}

struct Reader<'a> {
    paths: &'a [PathBuf],
    translator: &'a Translator<'a>,
    skipped: &'a Cell<u64>,
    bar: &'a ProgressBar,
}

impl<'a> Reader<'a> {
    fn records(&'a self, files: &'a mut [File]) -> Result<Box<dyn Iterator<Item = Item> + 'a>> {
        if files.len() > 1 || files.iter().any(|file| self.has_rows_apart(file)) {
            return self.joined(files);
        }
        let rows = files.iter_mut().flat_map(|file| {
            std::iter::from_fn(|| file.next_row().transpose().map(|row| (row, file.source())))
        });
        Ok(Box::new(rows.filter_map(|(row, source)| {
            let Row { line, columns, notes } = match row.context("cannot read the rest of the file")
            {
                Ok(row) => row,
                Err(error) => return Some(Err(error)),
            };
            let record = columns.map(|it| self.translator.record(source, it, notes)).transpose();
            self.skipped.set(self.skipped.get() + u64::from(record.is_none()));
            Some(Ok((Place { file: 0, line }, record?)))
        })))
    }

    fn has_rows_apart(&self, file: &File) -> bool {
        let first = file
            .first_columns()
            .and_then(|it| self.translator.record(file.source(), it.clone(), Notes::new()));
        file.source().has_rows_apart() && file.first_columns().is_some_and(|it| !it.is_from_sheet)
            || first.is_some_and(|it| it.is_supplement())
    }

    fn joined(&'a self, files: &mut [File]) -> Result<Box<dyn Iterator<Item = Item> + 'a>> {
        let mut spool =
            Spool::new().context("cannot make a temporary file for joining the rows")?;
        for (at, (file, path)) in files.iter_mut().zip(self.paths).enumerate() {
            let cannot = || format!("cannot read the rest of {}", path.display());
            while let Some(Row { line, columns, notes }) = file.next_row().with_context(cannot)? {
                let origin = (Place { file: at, line }, file.source());
                let added = columns
                    .map_err(Into::into)
                    .and_then(|it| spool.add(self.translator, origin, it, notes));
                // It may be the row with someone's ban, and nothing says whose.
                let is_account = added.map_err(|why| {
                    anyhow!("{}, line {line}: {why}; nothing was imported, as rows cannot be joined without it", path.display())
                })?;
                self.skipped.set(self.skipped.get() + u64::from(!is_account));
            }
        }
        let joined = spool.join(self.translator)?;
        self.bar.set_length(joined.rows() as u64);
        self.bar.reset();
        let joined = joined.inspect(|_| self.bar.inc(1));
        Ok(Box::new(joined.map(|item| item.map(|(place, record)| (place, Ok(record))))))
    }
}

async fn load_all(
    records: impl Iterator<Item = Item>,
    rules: &Rules<'_>,
    loader: &Loader,
    report: &mut Report,
    mut on_refusal: impl FnMut(Place, Refusal),
) -> Result<()> {
    let mut duplicates = Duplicates::default();
    // Rows are compared in the files' order, so the first of two wins however requests race.
    let entries = records.map(|item| {
        let ((place, record), mut notes) = (item?, Notes::new());
        let entry = record.and_then(|record| Entry::new(record, rules, &mut notes));
        let entry = entry.and_then(|entry| duplicates.check(&entry, place).map(|()| entry));
        anyhow::Ok((place, entry.map(|entry| Pending { entry, notes })))
    });
    let batches = stream::iter(entries).chunks(BATCH).map(|batch| async move {
        let mut batch = batch.into_iter().collect::<Result<Vec<_>>>()?;
        let line = batch.first().map_or(0, |(place, _)| place.line);
        let outcomes =
            loader.load(batch.iter_mut().filter_map(|(_, it)| it.as_mut().ok()).collect()).await;
        let outcomes = outcomes.with_context(|| {
            format!("stopped at line {line}; run the same command again to go on")
        })?;
        anyhow::Ok((batch, outcomes))
    });
    let mut batches = batches.buffered(BATCHES_IN_FLIGHT);
    while let Some(loaded) = batches.next().await {
        let (batch, outcomes) = loaded?;
        let mut outcomes = outcomes.into_iter();
        for (place, pending) in batch {
            let refusal = match pending {
                Ok(Pending { entry, notes }) => {
                    outcomes.next().and_then(|it| report.count(place, it, &entry, notes))
                }
                Err(invalid) => Some(report.refuse(place, invalid)),
            };
            refusal.into_iter().for_each(|refusal| on_refusal(place, refusal));
        }
    }
    Ok(())
}

fn firebase_key(path: &Path) -> Result<FirebaseKey> {
    let key =
        read_text(path).map_err(anyhow::Error::msg).and_then(|text| Ok(FirebaseKey::parse(&text)?));
    key.with_context(|| format!("cannot use {} as Firebase's hash parameters", path.display()))
}
