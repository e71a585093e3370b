//! `postern dev`: the gateway, the functions and the local services, in one process.

mod banner;
mod demo;
mod functions;
mod gateway;
mod listen;
mod pages;
mod reload;
mod site;
mod starter;
mod triggers;
mod watch;

use std::convert::Infallible;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result};
use clap::ValueHint;
use postern_aws::SystemClock;
use postern_domain::base::issuer::Issuer;
use postern_domain::base::time::Clock;
use postern_domain::model::deployment::Deployment;
use postern_domain::model::settings::Settings;
use postern_domain::ports::store::Table;
use tokio::task::JoinSet;

use self::demo::Demo;
use self::gateway::Gateway;
pub use self::reload::Reload;
use self::site::Site;
pub use self::triggers::Triggers;
use self::watch::Watcher;
use crate::config::Config;
pub use crate::local::DEFAULT_PORT;
use crate::local::{self, DataDir, Services};
use crate::operate::apply::{Caution, Plan};
use crate::operate::target::Target;
use crate::operate::upkeep;
use crate::support::output;

const COMMAND: &str = "postern dev";

#[derive(Clone, Debug, clap::Args)]
pub struct Args {
    /// Listen on this port, or with 0 on any free one. The default is the port of the file's `issuer` if that is local, and otherwise 9400
    #[arg(long, value_name = "N")]
    pub port: Option<u16>,
    /// Keep the store and its keys in this folder between runs
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    #[arg(default_value = DataDir::DEFAULT)]
    pub data: PathBuf,
    /// Load this configuration file. The default is `postern.toml` in the data folder, which the first run writes
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub config: Option<PathBuf>,
}

/// A running provider. It stops when this is dropped.
pub struct Dev {
    pub address: SocketAddr,
    pub issuer: Issuer,
    pub dir: DataDir,
    pub services: Services,
    /// The operator's view of its store.
    pub target: Target,
    config: Option<(PathBuf, Config)>,
    /// That of `--port`, which no issuer overrides.
    fixed_port: Option<u16>,
    notes: Vec<String>,
    cautions: Vec<Caution>,
    site: Site,
    clock: Arc<dyn Clock>,
    servers: JoinSet<()>,
}

pub async fn run(args: Args) -> Result<()> {
    postern_http::logging::init(std::io::stderr);
    let watcher = starter::choose_file(&args)?.and_then(Watcher::new);
    let mut dev = Dev::start(&args, Arc::new(SystemClock)).await?;
    starter::write_schema(&dev.dir)?;
    output::write(banner::advice(&dev) + &banner::banner(&dev));
    let triggers = dev.triggers()?;
    tokio::select! {
        never = triggers.run() => match never {},
        interrupted = tokio::signal::ctrl_c() => Ok(interrupted?),
        never = reload_on_save(&mut dev, watcher) => match never {},
    }
}

async fn reload_on_save(dev: &mut Dev, watcher: Option<Watcher>) -> Infallible {
    let Some(mut watcher) = watcher else { return std::future::pending().await };
    say!("Save {} to reload it.", watcher.file().display());
    loop {
        watcher.saved().await;
        say!("\nReloading {}.", watcher.file().display());
        let (address, issuer) = (dev.address, dev.issuer.clone());
        match dev.reload().await {
            Ok(reload) => reload.print(),
            Err(mistake) => {
                eprintln!("error: {mistake:#}");
                say!("Nothing has changed: the last good configuration is still served.");
            }
        }
        if dev.address != address || dev.issuer != issuer {
            output::write(banner::banner(dev));
        }
    }
}

impl Dev {
    pub async fn start(args: &Args, clock: Arc<dyn Clock>) -> Result<Self> {
        let path = starter::choose_file(args)?;
        let config =
            path.map(|path| Config::load(&path).map(|config| (path, config))).transpose()?;
        let declared = config.as_ref().map(|(_, config)| config);
        let listeners = listen::loopback(port_for(args.port, declared)).await?;
        let address = listen::address_of(&listeners)?;

        let dir = DataDir::create(&args.data)?;
        let services = Services::start_with(&dir, clock.clone()).await?.with_context(|| {
            format!(
                "another postern is using {}; stop it, or choose another folder with --data",
                args.data.display()
            )
        })?;
        let aws = dir.connect(local::OPERATOR, clock.clone())?;
        let url = local::url_of(address.port())?;
        follow_port(&aws.table(), &url).await?;
        local::provision(&dir, &aws.table(), url).await?;
        let target = Target::new(aws, Some(dir.clone())).await?;
        upkeep::run(&target, COMMAND).await?;

        let (mut notes, mut cautions) = (Vec::new(), Vec::new());
        if let Some(config) = declared {
            let plan = Plan::make(config, &target, false).await?;
            notes = [config.warnings.clone(), plan.notes.clone()].concat();
            cautions = plan.cautions.clone();
            plan.execute(&target).await?;
        }
        let issuer = settle(&target.table, address, &mut notes).await?;
        let site = Site {
            gateway: Arc::new(Gateway::new(&dir, &clock)?),
            demo: Arc::new(Demo::new(&issuer, address)?),
            mailbox: services.mailbox().clone(),
        };
        let servers = site.serve(listeners);
        Ok(Self {
            address,
            issuer,
            dir,
            services,
            target,
            config,
            fixed_port: args.port,
            notes,
            cautions,
            site,
            clock,
            servers,
        })
    }

    /// A new relay and worker. Nothing is done between requests until they are run.
    pub fn triggers(&self) -> Result<Triggers> {
        Triggers::new(&self.dir, self.services.backlog().clone(), &self.clock)
    }
}

fn port_for(fixed: Option<u16>, config: Option<&Config>) -> u16 {
    fixed.or(config.and_then(Config::issuer).and_then(local::port_of)).unwrap_or(DEFAULT_PORT)
}

/// Returns the issuer that the store now has, and registers the demo app at it.
async fn settle(table: &Table, address: SocketAddr, notes: &mut Vec<String>) -> Result<Issuer> {
    let settings = Settings::load(table).await?;
    let issuer =
        settings.context("this store has no settings yet; pass --config FILE")?.record.issuer;
    if local::port_of(&issuer) != Some(address.port()) {
        notes.push(format!("the issuer {issuer} does not lead to this port; remove `issuer` from the file, or match it with --port"));
    }
    table.put(&demo::client(&issuer)?).await?;
    Ok(issuer)
}

/// An issuer that was only ever the default moves with the port.
async fn follow_port(table: &Table, url: &Issuer) -> Result<()> {
    if let (Some(earlier), Some(settings)) =
        (Deployment::load(table).await?, Settings::load(table).await?)
        && settings.issuer == earlier.url
    {
        table.put(&Settings { issuer: url.clone(), ..settings.record }).await?;
    }
    Ok(())
}
