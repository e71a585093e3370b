//! What finds a connection without its id: its e-mail domains, and its button.

use serde::{Deserialize, Serialize};

use super::validation::check_buttons;
use super::{KIND, Upstream};
use crate::base::error::Outage;
use crate::base::invalid::Invalid;
use crate::ports::store::{Key, Record, Stored, Table};

/// All that the settings hold of connections. It does not grow with those that have domains.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct ConnectionSummary {
    /// In the order of the sign-in page.
    pub buttons: Vec<Button>,
    /// Whether any has ever had a domain. Until then, no request looks one up.
    pub has_domains: bool,
    /// Whether any has ever been required.
    pub has_required: bool,
}

/// A connection on the sign-in page.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Button {
    pub id: String,
    pub name: String,
    /// By which the account page names the identities there.
    pub issuer: String,
}

/// One domain's pointer to a connection. It counts only while that lists the domain.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct DomainRoute {
    pub domain: String,
    pub connection: String,
}

impl ConnectionSummary {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    pub(crate) fn note(&mut self, upstream: &Upstream) -> Result<(), Invalid> {
        self.has_domains |= !upstream.domains.is_empty();
        self.has_required |= upstream.required;
        match (Button::of(upstream), self.buttons.iter_mut().find(|it| it.id == upstream.id)) {
            (Some(button), Some(place)) => *place = button,
            (Some(button), None) => self.buttons.push(button),
            (None, _) => self.forget(&upstream.id),
        }
        check_buttons(self.buttons.len())
    }

    pub(crate) fn forget(&mut self, id: &str) {
        self.buttons.retain(|it| it.id != id);
    }
}

impl Button {
    pub fn of(upstream: &Upstream) -> Option<Self> {
        let Upstream { id, name, issuer, .. } = upstream;
        let button = || Self { id: id.clone(), name: name.clone(), issuer: issuer.clone() };
        upstream.has_button().then(button)
    }
}

impl DomainRoute {
    pub async fn load(table: &Table, domain: &str) -> Result<Option<Stored<Self>>, Outage> {
        table.get(&key_of(domain)).await
    }
}

impl Record for DomainRoute {
    fn key(&self) -> Key {
        key_of(&self.domain)
    }
}

fn key_of(domain: &str) -> Key {
    Key::new(KIND, &format!("@{domain}"), "domain")
}
