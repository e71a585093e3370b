//! From a record to an account that keeps every rule, and loses nothing unless the operator has said so.

mod credentials;
mod profile;
mod roles;

use std::collections::BTreeSet;

use postern_domain::accounts::import::{Arrival, Part};
use postern_domain::base::identifier::{Email, Username};
use postern_domain::base::invalid::Invalid;
use postern_domain::base::time::Timestamp;
use postern_domain::model::account::{Account, AccountId, Credentials, EmailAddress, Link};
use postern_domain::model::organization::Route;
use postern_domain::model::password::Password;

use super::cells::Cells;
use super::connections::Connections;
use super::field::Field;
use super::options::Choices;
use super::record::{ForeignIdentity, Origin, Record};
use super::row::Notes;
use super::suspects::Suspect;
use super::values::{self, boolean, structured, text};
use crate::operate::transfer::belongings::Belongings;

pub struct Entry {
    /// Its credentials lack the password below and the seed, which take work to store.
    pub arrival: Arrival,
    pub password: Option<Password>,
    /// Whether the id is the file's, and not one made for it.
    pub has_id: bool,
    pub created_at: Option<Timestamp>,
    pub belongings: Belongings,
    pub loses_factor: bool,
    pub loses_identity: bool,
}

/// What an entry is read under.
pub struct Rules<'a> {
    pub choices: &'a Choices,
    pub connections: Connections,
}

impl Entry {
    pub fn new(mut record: Record, rules: &Rules<'_>, notes: &mut Notes) -> Result<Self, Invalid> {
        notes.append(&mut record.notes);
        record.fault.take().map_or(Ok(()), Err)?;
        let is_supplement = record.is_supplement();
        let cells = Cells::new(std::mem::take(&mut record.cells), notes)?;
        let mut entry =
            Self::blank(cells.read(Field::Id, |it| AccountId::parse(&values::digits(it)?))?)?;
        entry.read_identifiers(&cells, rules.choices, notes)?;
        entry.read_profile(&cells, record.origin, notes)?;
        entry.read_standing(&cells, notes)?;
        entry.read_roles(&cells, notes)?;
        entry.read_identities(&record.identities, &rules.connections, notes);
        entry.read_password(&cells, &record, rules.choices, notes)?;
        entry.read_factors(&cells, &record, rules.choices, notes)?;
        entry.check_suspects(&record, notes)?;
        match is_supplement {
            true => Link::validate_all(&entry.account().identities)?,
            false => entry.account().validate()?,
        }
        if !entry.has_id && record.origin == Origin::Exported && !rules.choices.allow_new_ids {
            return Err(Invalid::new(
                "it has no id, so your apps would see a new `sub`; export the id too, or pass --allow-new-ids (or --from postern, for a file of your own)",
            ));
        }
        Ok(entry)
    }

    pub fn account(&self) -> &Account {
        &self.arrival.account
    }

    pub fn has_password(&self) -> bool {
        self.password.is_some() || self.arrival.credentials.password.is_some()
    }

    fn blank(id: Option<AccountId>) -> Result<Self, Invalid> {
        let has_id = id.is_some();
        let account = id.map_or_else(AccountId::generate, Ok);
        let account = account.and_then(|id| Account::new(id, Timestamp::default()));
        let account = account.map_err(|outage| Invalid::new(outage.to_string()))?;
        let credentials = Credentials::new(account.account_key());
        Ok(Self {
            arrival: Arrival::new(account, credentials),
            password: None,
            has_id,
            created_at: None,
            belongings: Belongings::default(),
            loses_factor: false,
            loses_identity: false,
        })
    }

    fn read_identifiers(
        &mut self,
        cells: &Cells,
        choices: &Choices,
        notes: &mut Notes,
    ) -> Result<(), Invalid> {
        let Arrival { account: Account { emails, username, .. }, lists_every_email, .. } =
            &mut self.arrival;
        let verified =
            cells.read(Field::EmailVerified, boolean)?.unwrap_or(choices.assume_verified);
        let address = cells.read(Field::Email, |it| Email::parse(&text(it)?))?;
        emails.extend(address.map(|address| EmailAddress { address, verified }));
        let shape = r#"a list of {"address": "name@example.com", "verified": true}"#;
        let others =
            cells.read(Field::OtherEmails, |it| structured::<Vec<EmailAddress>>(it, shape))?;
        *lists_every_email = others.is_some();
        emails.extend(others.unwrap_or_default());
        if emails.iter().map(|it| &it.address).collect::<BTreeSet<_>>().len() < emails.len() {
            return Err(Invalid::new("`other_emails`: an e-mail address is there twice"));
        }
        if emails.first().is_some_and(|email| !email.verified) {
            notes.push("the e-mail address is not marked as verified".into());
        }
        *username = cells.read(Field::Username, |it| Username::parse(&text(it)?))?;
        Ok(())
    }

    fn read_standing(&mut self, cells: &Cells, notes: &mut Notes) -> Result<(), Invalid> {
        let Arrival { account, cleared, .. } = &mut self.arrival;
        let (bans, permits) =
            (cells.read_all(Field::Disabled, boolean)?, cells.read_all(Field::Enabled, boolean)?);
        account.disabled = bans.contains(&true) || permits.contains(&false);
        if !account.disabled && bans.len() + permits.len() > 0 {
            cleared.push(Part::Disabled);
        }
        account.identities = cells
            .read(Field::Identities, |it| structured(it, "a list of issuers and subjects"))?
            .unwrap_or_default();
        match cells.read(Field::Admin, boolean)? {
            Some(true) => {
                account.admin = true;
                notes.push("is an administrator of this provider".into());
            }
            Some(false) => cleared.push(Part::Admin),
            None => {}
        }
        let no_route = |_| Invalid::new("list routes, as in `acme/emea other`");
        let routes = cells.read(Field::Organizations, |value| {
            values::words(value)?.iter().map(|it| Route::parse(it).map_err(no_route)).collect()
        })?;
        let (routes, mut seen): (Vec<Route>, _) = (routes.unwrap_or_default(), BTreeSet::new());
        account.organizations = routes.into_iter().filter(|it| seen.insert(it.clone())).collect();
        let shape = "a list, as an export has it";
        self.belongings = Belongings {
            consents: cells.read(Field::Consents, |it| structured(it, shape))?.unwrap_or_default(),
            projects: cells.read(Field::Projects, |it| structured(it, shape))?.unwrap_or_default(),
        };
        self.belongings.validate()?;
        if let Some(value) = cells.get(&Field::CreatedAt) {
            self.created_at = values::time(value);
            if self.created_at.is_none() {
                notes.push("`created_at` is not ISO 8601 or Unix time, so it is now".into());
            }
        }
        Ok(())
    }

    fn read_identities(
        &mut self,
        foreign: &[ForeignIdentity],
        connections: &Connections,
        notes: &mut Notes,
    ) {
        let links = &mut self.arrival.account.identities;
        for identity @ ForeignIdentity { provider, subject, .. } in foreign {
            let is_given_elsewhere =
                || foreign.iter().any(|it| it.provider == *provider && it.subject.is_some());
            // A provider's name is no secret, but a row that has slipped could put one here.
            let name: String = provider.chars().filter(|it| !it.is_control()).take(40).collect();
            let loss = match (connections.find(identity), subject) {
                (Some(connection), Some(subject)) => {
                    let link = Link { issuer: connection.issuer.clone(), subject: subject.clone() };
                    links.extend((!links.contains(&link)).then_some(link));
                    notes.extend(connection.missing.map(|name| {
                        format!("signs in with {name}, which works once you add a connection with that preset")
                    }));
                    continue;
                }
                (_, None) if is_given_elsewhere() => continue,
                (_, None) => format!("has an identity at {name:?}, but the files do not say which"),
                (None, Some(_)) => {
                    format!("loses its identity at {name:?}; --connection NAME=ID would keep it")
                }
            };
            notes.push(loss);
            self.loses_identity = true;
        }
    }

    fn check_suspects(&self, record: &Record, notes: &mut Notes) -> Result<(), Invalid> {
        for (name, suspect) in &record.suspects {
            let is_settled = match suspect {
                Suspect::Ban | Suspect::Status | Suspect::State => self.account().disabled,
                Suspect::SecondFactor => self.arrival.seed.is_some() || self.loses_factor,
                Suspect::Id => self.has_id,
                Suspect::Password => self.has_password(),
            };
            let (what, column) = suspect.wording();
            if !is_settled {
                return Err(Invalid::new(format!(
                    "{name:?} looks like {what}, and is not understood; give it as `{column}`, or pass --leave-out {name:?}"
                )));
            }
            notes.push(Record::left_out(name));
        }
        Ok(())
    }
}
