//! E-mail domains, and which organization has verified each.

use std::net::Ipv4Addr;

use serde::{Deserialize, Serialize};

use super::route::Route;
use crate::base::error::Outage;
use crate::base::identifier::Email;
use crate::base::invalid::Invalid;
use crate::base::secret::random_id;
use crate::base::time::Timestamp;
use crate::ports::store::{Key, Record, Table};

/// In the form that it has in an [`Email`].
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(try_from = "String")]
pub struct Domain(String);

text_type!(Domain, example = "acme.example");

impl Domain {
    /// It may be typed with an `@` before it, or a dot after it.
    pub fn parse(typed: &str) -> Result<Self, Invalid> {
        let bare = typed.trim().trim_start_matches('@').trim_end_matches('.');
        let domain = Email::parse(&format!("a@{bare}")).ok().map(|it| Self::of(&it));
        // RFC 1035 §2.3.4, and no IP address.
        let is_name =
            |it: &Self| it.challenge_name().len() <= 253 && it.0.parse::<Ipv4Addr>().is_err();
        domain.filter(is_name).ok_or_else(|| Invalid::new("write a bare domain, as in example.com"))
    }

    pub fn of(email: &Email) -> Self {
        Self(email.domain().to_owned())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The name of the TXT record that proves control of it.
    pub fn challenge_name(&self) -> String {
        format!("_postern-challenge.{self}")
    }
}

/// An organization's word that a domain is its own. It counts once a DNS record has confirmed it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DomainClaim {
    /// The text of that record. It is public.
    pub challenge: String,
    pub verified_at: Option<Timestamp>,
}

impl DomainClaim {
    pub fn new() -> Result<Self, Outage> {
        Ok(Self { challenge: format!("postern-verification={}", random_id()?), verified_at: None })
    }
}

/// One verified domain's claim to one organization.
#[derive(Serialize, Deserialize)]
pub struct DomainHolder {
    pub(super) domain: Domain,
    pub(super) route: Route,
}

impl DomainHolder {
    pub fn key_of(domain: &Domain) -> Key {
        Key::single("domain", domain.as_str())
    }

    /// The organization that has verified `domain`.
    pub async fn of(table: &Table, domain: &Domain) -> Result<Option<Route>, Outage> {
        Ok(table.get::<Self>(&Self::key_of(domain)).await?.map(|it| it.record.route))
    }
}

impl Record for DomainHolder {
    fn key(&self) -> Key {
        Self::key_of(&self.domain)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_domain_is_the_same_however_it_is_typed() {
        for typed in ["Bücher.example", " @bu\u{308}cher.EXAMPLE. ", "xn--bcher-kva.example"] {
            assert_eq!(Domain::parse(typed).unwrap().as_str(), "xn--bcher-kva.example");
        }
        for typed in ["", "example", "a@b.example", "https://b.example", "*.b.example", "1.2.3.4"] {
            assert!(Domain::parse(typed).is_err(), "{typed}");
        }
    }
}
