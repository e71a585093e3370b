//! `postern apply`: making a store agree with a configuration file.

mod accounts;
mod cautions;
mod change;
mod connection_edit;
mod connections;
mod organizations;
mod report;
mod secrets;
mod webhooks;

use std::path::Path;

use anyhow::{Result, ensure};
use postern_domain::accounts::HashFloor;
use postern_domain::base::time::Timestamp;
use postern_domain::manage::admin;
use postern_domain::model::client::Client;
use postern_domain::model::journey::Journey;
use postern_domain::model::keys::KeyRing;
use postern_domain::model::settings::Settings;
use postern_domain::ports::store::{Record, Stored, Write};

pub use self::cautions::Caution;
pub use self::change::Change;
use self::change::{Action, Sign};
pub use self::report::{Report, ReportedChange};
use crate::config::Config;
use crate::operate::target::{Target, TargetArgs};
use crate::operate::upkeep;
use crate::support::output::{self, Format};

#[derive(Clone, Copy, Debug, Default, clap::Args)]
pub struct Options {
    /// Show the changes without making them
    #[arg(long)]
    pub dry_run: bool,
    /// Also delete what an earlier apply made and the file no longer declares, such as a client or an account
    #[arg(long)]
    pub prune: bool,
}

/// What would have to change. Making it reads the store and writes nothing.
#[derive(Default)]
pub struct Plan {
    pub changes: Vec<Change>,
    /// What is deliberately left as it is.
    pub notes: Vec<String>,
    /// What the changes weaken or take away.
    pub cautions: Vec<Caution>,
    prune: bool,
}

pub async fn run(file: &Path, options: Options, target: &TargetArgs) -> Result<()> {
    run_as(Format::Text, file, options, target).await
}

pub(crate) async fn run_as(
    format: Format,
    file: &Path,
    options: Options,
    target: &TargetArgs,
) -> Result<()> {
    let config = Config::load(file)?;
    config.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    ensure!(
        !(options.prune && config.is_empty()),
        "{} declares nothing, so --prune would delete everything; check that it is the right file",
        file.display()
    );
    let target =
        if options.dry_run { target.open_existing().await? } else { target.open().await? };
    let _turn = target.turn_to_apply().await?;
    // First, as a migration may rewrite what the plan reads.
    let pending = match options.dry_run {
        true => upkeep::notes(&target).await?,
        false => upkeep::run(&target, change::COMMAND).await.map(|()| Vec::new())?,
    };
    let plan = Plan::make(&config, &target, options.prune).await?;
    let mut report = Report { dry_run: options.dry_run, ..Report::of(&config, &plan) };
    report.notes.splice(..0, pending);
    match format {
        Format::Text => apply_in_text(plan, report, &target).await,
        Format::Json => apply_in_json(plan, report, &target).await,
    }
}

async fn apply_in_text(plan: Plan, mut report: Report, target: &Target) -> Result<()> {
    report.print_advice();
    let show = |change: &ReportedChange| say!("{change}");
    match report.counted() {
        None => say!("No changes."),
        Some(changes) if report.dry_run => {
            report.changes.iter().for_each(show);
            say!("Dry run: {changes} to make; nothing was written.");
        }
        Some(changes) => {
            report.execute(plan, target, show).await?;
            say!("Made {changes}. Running functions see them within 10 seconds.");
        }
    }
    Ok(())
}

/// An apply that stops halfway prints its report too, which says what was made.
async fn apply_in_json(plan: Plan, mut report: Report, target: &Target) -> Result<()> {
    let result = if report.dry_run { Ok(()) } else { report.execute(plan, target, |_| {}).await };
    output::json(&report)?;
    result
}

impl Plan {
    pub async fn make(config: &Config, target: &Target, prune: bool) -> Result<Self> {
        let (table, mut plan) = (&target.table, Self { prune, ..Self::default() });
        if KeyRing::load(table).await?.is_none() {
            plan.changes.push(Change::new(
                Sign::Add,
                "signing key".to_owned(),
                Action::CreateKeyRing,
            ));
        }
        // Before the scripts that read them.
        secrets::plan(&mut plan, target, &config.scripts.secrets).await?;
        let (mut settings, read) =
            (config.settings(target.deployment.url.clone()), Settings::load(table).await?);
        ensure!(
            !(read.is_some() && config.declares_nothing()),
            "{} declares nothing, and would put every setting of this store back to its default; check that it is the right file, and if you want the defaults, write one of them out, such as `registration = true`",
            config.path().display()
        );
        for part in admin::keep_console_edits(&mut settings, config.has_name(), read.as_deref())? {
            plan.note_takeover(&format!("`{part}`"));
        }
        plan.check_issuer(&settings, target)?;
        settings.publishes_ps256 = read.as_ref().is_some_and(|it| it.publishes_ps256);
        // Before the changes that they are to be told of.
        settings.notes_sign_ins = webhooks::plan(&mut plan, target, &config.webhooks).await?;
        if settings.failed_password_min_ms.is_none() {
            settings.failed_password_min_ms = HashFloor::kept(table, read.as_deref()).await?;
        }
        let settings = settings.serving(&config.clients);
        let unlisted = connections::unlisted(&settings, read.as_deref());
        plan.put("settings".to_owned(), read.as_ref(), &unlisted, None)?;
        organizations::plan(&mut plan, table, &config.organizations).await?;
        let present = connections::Present::read(table, read.as_deref()).await?;
        plan.sync(&Journey::list(table).await?, &config.journeys)?;
        let clients = Client::list(table).await?;
        let stamped = config.clients.iter().map(|client| plan.stamp(client, &clients, table.now()));
        let stamped = stamped.collect::<Result<Vec<_>>>()?;
        plan.sync(&clients, &stamped)?;
        let earlier = read.as_deref().map(|it| present.listed_in(it));
        plan.cautions = cautions::find(earlier.as_ref(), &settings, &clients, &config.clients);
        accounts::plan(
            &mut plan,
            table,
            &target.operator(change::COMMAND).await?,
            &config.accounts,
        )
        .await?;
        present.plan(&mut plan, target, config).await?;
        // Deletions first, as they may free a name that something else is to take.
        plan.changes.sort_by_key(|change| {
            change.sign != Sign::Remove || matches!(change.action, Action::Connection(_))
        });
        Ok(plan)
    }

    pub async fn execute(self, target: &Target) -> Result<()> {
        for change in self.changes {
            change.make(target).await?;
        }
        Ok(())
    }

    fn check_issuer(&mut self, settings: &Settings, target: &Target) -> Result<()> {
        let (issuer, url) = (&settings.issuer, &target.deployment.url);
        let served = &target.deployment.domains;
        for domain in settings.domains.iter().filter(|_| !target.is_local()) {
            if !served.iter().any(|it| it.origin() == domain.origin()) {
                self.notes.push(format!("{domain} is not among the module's `application_domains`; add it there, or forward it to {url}"));
            }
        }
        if target.is_local() || issuer.origin() == url.origin() {
            return Ok(());
        }
        ensure!(
            issuer.is_https() || !url.is_https(),
            "the file's issuer, {issuer}, is a local one, but this deployment is at {url}; remove `issuer` or set it to that"
        );
        self.notes.push(format!("the issuer is {issuer}, but the deployment is at {url}; something must forward one to the other"));
        Ok(())
    }

    /// `client` as it is to be stored, with a note of whatever ends by that.
    fn stamp(
        &mut self,
        client: &Client,
        stored: &[Stored<Client>],
        now: Timestamp,
    ) -> Result<Client> {
        let earlier = stored.iter().find(|it| it.id == client.id).map(|it| &it.record);
        let client = client.clone().succeeding(earlier, now)?;
        let ended = match earlier {
            Some(earlier) if earlier.stamp != client.stamp => "all of its tokens and consents",
            Some(earlier)
                if earlier.token_stamp != client.token_stamp && client.gets_own_tokens() =>
            {
                "the tokens that it got for itself"
            }
            _ => return Ok(client),
        };
        self.notes.push(format!("the change to {} ends {ended}", client.label()));
        Ok(client)
    }

    fn sync<R: Declarable>(&mut self, stored: &[Stored<R>], declared: &[R]) -> Result<()> {
        for record in declared {
            let read = stored.iter().find(|read| read.key() == record.key());
            if read.is_some_and(|read| !read.is_managed()) {
                self.note_takeover(&record.label());
            }
            self.put(record.label(), read, record, record.displacing().filter(|_| read.is_none()))?;
        }
        let dropped = |read: &&Stored<R>| !declared.iter().any(|record| record.key() == read.key());
        for read in stored.iter().filter(|read| read.is_managed()).filter(dropped) {
            self.remove(read.label(), Action::Write(vec![Write::remove(read)]));
        }
        Ok(())
    }

    fn put<R: Record + PartialEq>(
        &mut self,
        label: String,
        read: Option<&Stored<R>>,
        record: &R,
        also: Option<Write>,
    ) -> Result<()> {
        let action = Action::Write([Write::over(read, record)?].into_iter().chain(also).collect());
        match read {
            None => self.changes.push(Change::new(Sign::Add, label, action)),
            Some(read) if read.record != *record => {
                let mut details = change::differences(&read.record, record)?;
                // Which parts the file declares is news only when nothing else has changed.
                let is_bookkeeping = |line: &String| {
                    line.starts_with("managed: +") || line.starts_with("managed: -")
                };
                if !details.iter().all(is_bookkeeping) {
                    details.retain(|line| !is_bookkeeping(line));
                }
                self.changes.push(Change { details, ..Change::new(Sign::Update, label, action) });
            }
            Some(_) => {}
        }
        Ok(())
    }

    fn note_takeover(&mut self, label: &str) {
        self.notes.push(format!("{label} was made outside the file, which now replaces it"));
    }

    fn remove(&mut self, label: String, action: Action) {
        if self.prune {
            self.changes.push(Change::new(Sign::Remove, label, action));
        } else {
            self.notes.push(format!(
                "{label} is no longer in the file; `postern apply --prune` deletes it"
            ));
        }
    }
}

/// A kind of record that the file declares whole.
trait Declarable: Record + PartialEq {
    fn label(&self) -> String;

    fn is_managed(&self) -> bool;

    /// What a new one takes the place of.
    fn displacing(&self) -> Option<Write> {
        None
    }
}

impl Declarable for Client {
    fn label(&self) -> String {
        format!("client {}", self.id)
    }

    fn displacing(&self) -> Option<Write> {
        Client::displacing(self)
    }

    fn is_managed(&self) -> bool {
        self.managed
    }
}

impl Declarable for Journey {
    fn label(&self) -> String {
        format!("journey {}", self.name)
    }

    fn is_managed(&self) -> bool {
        self.managed
    }
}
