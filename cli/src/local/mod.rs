//! DynamoDB, KMS, SES and SQS on loopback, behind one endpoint that enforces the function manifest.

mod address;
pub mod backlog;
mod boundary;
mod data_dir;
mod dynamodb;
mod error;
pub mod kms;
pub mod mail;
pub mod tap;

use std::fs::File;
use std::net::Ipv4Addr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use axum::Router;
use axum::serve::ListenerExt;
use postern_aws::SystemClock;
use postern_domain::base::issuer::Issuer;
use postern_domain::base::time::Clock;
use postern_domain::model::deployment::Deployment;
use postern_domain::ports::store::Table;
use tokio::net::TcpListener;
use tokio::task::JoinSet;

pub use self::address::DEFAULT_PORT;
pub(crate) use self::address::{port_of, url_of};
use self::backlog::Backlog;
use self::boundary::Boundary;
pub use self::data_dir::DataDir;
use self::mail::Mailbox;
use self::tap::Tap;

const MAIL_FROM: &str = "postern@example.com";

/// The identity of the CLI, which the manifest does not limit.
pub const OPERATOR: &str = "operator";
const TABLE: &str = "postern";
const QUEUE_URL: &str = "http://localhost/000000000000/postern-jobs";
const SWEEP_INTERVAL: Duration = Duration::from_secs(600);

/// They stop when this is dropped.
pub struct Services {
    boundary: Arc<Boundary>,
    _tasks: JoinSet<()>,
    _lock: File,
}

impl Services {
    /// `None` if another process is serving this folder already.
    pub async fn start(dir: &DataDir) -> Result<Option<Self>> {
        Self::start_with(dir, Arc::new(SystemClock)).await
    }

    /// The queue's delays go by `clock`.
    pub async fn start_with(dir: &DataDir, clock: Arc<dyn Clock>) -> Result<Option<Self>> {
        let Some(lock) = dir.lock()? else { return Ok(None) };
        let boundary = Arc::new(Boundary::open(dir, clock)?);
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
        for name in boundary.identities() {
            let variables = [
                ("AWS_ENDPOINT_URL", format!("http://{}", listener.local_addr()?)),
                ("AWS_REGION", "local".to_owned()),
                ("AWS_ACCESS_KEY_ID", boundary.access_key(name)),
                ("AWS_SECRET_ACCESS_KEY", "local".to_owned()),
                ("AWS_EC2_METADATA_DISABLED", "true".to_owned()),
                ("POSTERN_TABLE", TABLE.to_owned()),
                ("POSTERN_DATA_KEY", kms::data_key_arn()),
                ("POSTERN_MAIL_FROM", MAIL_FROM.to_owned()),
                ("POSTERN_QUEUE", QUEUE_URL.to_owned()),
            ];
            dir.write_env(name, &variables)?;
        }

        let mut tasks = JoinSet::new();
        tasks.spawn(serve(listener, boundary.clone().router()));
        let swept = boundary.clone();
        tasks.spawn(async move {
            loop {
                tokio::time::sleep(SWEEP_INTERVAL).await;
                swept.dynamodb.sweep().await;
            }
        });
        Ok(Some(Self { boundary, _tasks: tasks, _lock: lock }))
    }

    pub fn mailbox(&self) -> &Arc<Mailbox> {
        &self.boundary.mailbox
    }

    pub fn backlog(&self) -> &Arc<Backlog> {
        &self.boundary.backlog
    }

    pub fn tap(&self) -> &Tap {
        &self.boundary.tap
    }
}

/// Does for a local store what `terraform apply` does for a deployment.
pub async fn provision(dir: &DataDir, table: &Table, url: Issuer) -> Result<()> {
    let signing_keys = match Deployment::load(table).await? {
        Some(earlier) => earlier.signing_keys,
        None => vec![kms::first_signing_key(dir)?],
    };
    Ok(table
        .put(&Deployment {
            url,
            domains: Vec::new(),
            signing_keys,
            data_key: kms::data_key_arn(),
            mail_from: Some(MAIL_FROM.to_owned()),
        })
        .await?)
}

pub(crate) async fn serve(listener: TcpListener, router: Router) {
    let listener = listener.tap_io(|stream| drop(stream.set_nodelay(true)));
    let service = router.into_make_service_with_connect_info::<std::net::SocketAddr>();
    if let Err(error) = axum::serve(listener, service).await {
        tracing::error!(%error, "a local server stopped");
    }
}
