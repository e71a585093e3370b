//! Who signed in, when, and how.

use serde::{Deserialize, Serialize};

use crate::base::stamp::Stamp;
use crate::base::time::{Seconds, Timestamp};
use crate::model::account::{Account, AccountKey};
use crate::model::lapse::Lapse;
use crate::ports::store::Stored;

/// The `acr` of a sign-in with one factor.
pub const ACR_BASIC: &str = "urn:postern:acr:basic";

/// The `acr` of a sign-in with two factors, or with a passkey.
pub const ACR_MFA: &str = "urn:postern:acr:mfa";

/// How someone proved who they are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Method {
    Password,
    /// The code of a password reset.
    MailedCode,
    Totp,
    RecoveryCode,
    Passkey,
    /// At another provider, which counts as one factor.
    Upstream,
}

/// Who signed in, when, and how.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Authentication {
    pub account: AccountKey,
    /// The account's stamp at the time.
    pub stamp: String,
    pub time: Timestamp,
    pub methods: Vec<Method>,
    /// The id of the one that [`Method::Upstream`] was at.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub upstream: Option<String>,
    /// That one's stamp.
    #[serde(default, skip_serializing_if = "Stamp::is_blank")]
    pub upstream_stamp: Stamp,
}

impl Authentication {
    pub fn new(account: &Account, method: Method, time: Timestamp) -> Self {
        Self {
            account: account.account_key(),
            stamp: account.stamp.clone(),
            time,
            methods: vec![method],
            upstream: None,
            upstream_stamp: Stamp::default(),
        }
    }

    /// On another issuer's word, with no method of this provider's.
    pub fn vouched_for(account: &Account, time: Timestamp) -> Self {
        Self { methods: Vec::new(), ..Self::new(account, Method::Password, time) }
    }

    /// The account, if this sign-in still counts for it.
    pub(crate) fn counts_for(
        &self,
        account: Option<Stored<Account>>,
    ) -> Result<Stored<Account>, Lapse> {
        match account {
            None => Err(Lapse::AccountDeleted),
            Some(account) if account.disabled => Err(Lapse::AccountDisabled),
            Some(account) if account.stamp != self.stamp => Err(Lapse::SignedOutEverywhere),
            Some(account) => Ok(account),
        }
    }

    /// The same, or else the cause for the log.
    pub fn check(&self, account: Option<Stored<Account>>) -> Result<Stored<Account>, &'static str> {
        self.counts_for(account).map_err(Lapse::cause)
    }

    pub(crate) fn is_within(&self, span: Seconds, now: Timestamp) -> bool {
        now < self.time + span
    }

    /// Whether it was [vouched for](Self::vouched_for), so that its factors are not ours to judge.
    pub(crate) fn is_foreign(&self) -> bool {
        self.methods.is_empty()
    }

    /// The same sign-in, with one more factor shown at `time`.
    pub fn and(mut self, method: Method, time: Timestamp) -> Self {
        self.methods.retain(|earlier| *earlier != method);
        self.methods.push(method);
        Self { time, ..self }
    }

    /// A code is only ever checked after a first factor; a passkey is two by itself.
    pub fn is_multi_factor(&self) -> bool {
        self.methods.iter().any(|method| {
            !matches!(method, Method::Password | Method::MailedCode | Method::Upstream)
        })
    }

    /// RFC 8176, with `pop` from OpenID's EAP profile and the customary `email` and `fed`.
    pub fn amr(&self) -> Vec<&'static str> {
        let names = self.methods.iter().flat_map(|method| match method {
            Method::Password => &["pwd"][..],
            Method::MailedCode => &["email"],
            Method::Upstream => &["fed"],
            Method::Totp | Method::RecoveryCode => &["otp"],
            Method::Passkey => &["pop", "user"],
        });
        let mut amr: Vec<_> =
            names.copied().chain(self.is_multi_factor().then_some("mfa")).collect();
        amr.dedup();
        amr
    }

    pub fn acr(&self) -> &'static str {
        if self.is_multi_factor() { ACR_MFA } else { ACR_BASIC }
    }
}
