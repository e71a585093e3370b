//! The domain's traits on AWS. There is no other implementation: `postern dev` supplies the
//! services at the far end of these same clients.

mod clock;
mod connections;
mod dynamodb;
mod eventbridge;
pub mod key_arn;
mod kms;
mod ses;
mod sqs;
#[cfg(test)]
mod tests;
mod throttling;

use std::sync::{Arc, LazyLock};
use std::time::Duration;

use aws_credential_types::Credentials;
use aws_credential_types::provider::SharedCredentialsProvider;
use aws_sdk_dynamodb::config::retry::RetryConfig;
use aws_sdk_dynamodb::config::timeout::TimeoutConfig;
use aws_sdk_dynamodb::config::{BehaviorVersion, Region, StalledStreamProtectionConfig};
use aws_sdk_dynamodb::error::{ProvideErrorMetadata, SdkError};
use aws_types::SdkConfig;
use postern_domain::base::error::Outage;
use postern_domain::base::time::Clock;
use postern_domain::ports::store::Table;
use postern_domain::ports::webauthn::WebAuthn;
use postern_domain::services::provider::Provider;
use postern_domain::sign_in::journey::Services;

pub use self::clock::SystemClock;
use self::connections::Connections;
pub use self::dynamodb::{DynamoDb, StreamRecord};
pub use self::eventbridge::EventBridge;
pub use self::kms::{CONTEXT as ENCRYPTION_CONTEXT, Kms};
pub use self::ses::Ses;
pub use self::sqs::{QueueRecord, Sqs};

/// Pinned, so that an SDK upgrade does not change retries or timeouts unseen.
pub fn behavior_version() -> BehaviorVersion {
    BehaviorVersion::v2026_12_14()
}

/// How to reach one deployment. A function makes from it only the clients that it needs.
#[derive(Clone)]
pub struct Aws {
    config: SdkConfig,
    table: String,
    data_key: Option<String>,
    mail_from: Option<String>,
    queue: Option<String>,
    clock: Arc<dyn Clock>,
}

impl Aws {
    pub fn new(config: SdkConfig, table: String, clock: Arc<dyn Clock>) -> Self {
        Self { config, table, data_key: None, mail_from: None, queue: None, clock }
    }

    pub fn with_data_key(self, data_key: Option<String>) -> Self {
        Self { data_key, ..self }
    }

    pub fn with_mail_from(self, mail_from: Option<String>) -> Self {
        Self { mail_from: mail_from.or(self.mail_from), ..self }
    }

    pub fn from_env() -> Result<Self, Outage> {
        Self::from_variables(|name| std::env::var(name).ok(), Arc::new(SystemClock))
    }

    /// Lambda puts the role's credentials in the environment, so no provider chain is needed.
    pub fn from_variables(
        variable: impl Fn(&str) -> Option<String>,
        clock: Arc<dyn Clock>,
    ) -> Result<Self, Outage> {
        let optional = |name: &str| variable(name).filter(|value| !value.is_empty());
        let required = |name: &str| {
            optional(name).ok_or_else(|| Outage::new("environment", format!("{name} is not set")))
        };
        let credentials = Credentials::new(
            required("AWS_ACCESS_KEY_ID")?,
            required("AWS_SECRET_ACCESS_KEY")?,
            optional("AWS_SESSION_TOKEN"),
            None,
            "environment",
        );
        let endpoint = optional("AWS_ENDPOINT_URL");
        // These choose among AWS's own endpoints. Beside a URL, the SDK would refuse every call.
        let endpoint_switch = |name: &str| {
            let is_on = optional(name).map_or(Ok(false), |it| it.to_ascii_lowercase().parse());
            let refusal = |_| Outage::new("environment", format!("{name} must be true or false"));
            is_on.map(|is_on| is_on && endpoint.is_none()).map_err(refusal)
        };
        // Three calls in a row, each at its worst, must fit in a function's ten seconds.
        let timeouts = TimeoutConfig::builder()
            .connect_timeout(Duration::from_secs(1))
            .operation_attempt_timeout(Duration::from_millis(1_500))
            .operation_timeout(Duration::from_secs(3));
        let mut config = SdkConfig::builder()
            .behavior_version(behavior_version())
            .region(Region::new(required("AWS_REGION")?))
            .credentials_provider(SharedCredentialsProvider::new(credentials))
            // They never change, so a cache would only add work to each call.
            .identity_cache(aws_sdk_dynamodb::config::IdentityCache::no_cache())
            .use_fips(endpoint_switch("AWS_USE_FIPS_ENDPOINT")?)
            .use_dual_stack(endpoint_switch("AWS_USE_DUALSTACK_ENDPOINT")?)
            .http_client(Connections::new(endpoint.as_deref(), clock.clone()))
            .retry_config(RetryConfig::standard().with_initial_backoff(Duration::from_millis(25)))
            .timeout_config(timeouts.build())
            .stalled_stream_protection(StalledStreamProtectionConfig::disabled());
        config.set_endpoint_url(endpoint);
        Ok(Self {
            data_key: optional("POSTERN_DATA_KEY"),
            mail_from: optional("POSTERN_MAIL_FROM"),
            queue: optional("POSTERN_QUEUE"),
            ..Self::new(config.build(), required("POSTERN_TABLE")?, clock)
        })
    }

    pub fn store(&self) -> DynamoDb {
        DynamoDb::new(&self.config, self.table.clone())
    }

    pub fn table(&self) -> Table {
        Table::new(Arc::new(self.store()), self.clock.clone())
    }

    pub fn provider(&self) -> Provider {
        Provider::new(self.table())
    }

    pub fn kms(&self) -> Kms {
        Kms::new(&self.config, self.data_key.clone())
    }

    pub fn ses(&self) -> Ses {
        Ses::new(&self.config, self.mail_from.clone())
    }

    pub fn sqs(&self) -> Sqs {
        Sqs::new(&self.config, self.queue.clone())
    }

    pub fn event_bridge(&self) -> EventBridge {
        EventBridge::new(&self.config)
    }

    pub fn journey_services(&self, webauthn: impl WebAuthn + 'static) -> Services {
        Services {
            mailer: Box::new(self.ses()),
            vault: Box::new(self.kms()),
            webauthn: Box::new(webauthn),
        }
    }
}

/// A client that is made at its first use, as most requests need neither KMS nor SES.
type Lazy<T> = LazyLock<T, Box<dyn FnOnce() -> T + Send>>;

fn lazy<T: 'static>(config: &SdkConfig, new: fn(&SdkConfig) -> T) -> Lazy<T> {
    let config = config.clone();
    LazyLock::new(Box::new(move || new(&config)))
}

/// Names the failure without the SDK's debug output, which can hold a response body.
fn outage<E: ProvideErrorMetadata + std::error::Error + 'static, R: std::fmt::Debug + 'static>(
    service: &'static str,
    error: &SdkError<E, R>,
) -> Outage {
    if let Some(code) = error.code() {
        return Outage::new(service, format!("{code}: {}", error.message().unwrap_or_default()));
    }
    let first: &dyn std::error::Error = error;
    let chain = std::iter::successors(Some(first), |error| error.source());
    Outage::new(service, chain.map(ToString::to_string).collect::<Vec<_>>().join(": "))
}
