//! What differs between two states of an account. Every consequence of a change follows from this.

use serde::Serialize;
use strum::VariantArray;

use crate::base::identifier::Email;
use crate::model::account::{Account, Credentials, Factors, Link};

#[derive(Clone, Copy)]
pub(super) struct State<'a> {
    pub account: &'a Account,
    pub credentials: &'a Credentials,
}

pub(super) struct Changes<'a> {
    pub before: State<'a>,
    pub after: State<'a>,
}

/// What an event names. It never gives a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, VariantArray, strum::Display)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub(super) enum Part {
    Emails,
    Username,
    Profile,
    Attributes,
    Identities,
    Organizations,
    Roles,
    Admin,
    Disabled,
    Password,
    SecondFactors,
    RecoveryCodes,
    Sessions,
}

impl Changes<'_> {
    pub fn parts(&self) -> Vec<Part> {
        Part::VARIANTS.iter().copied().filter(|part| self.include(*part)).collect()
    }

    pub fn include(&self, part: Part) -> bool {
        let (before, after) = (self.before.account, self.after.account);
        let (old, new) = (self.before.credentials, self.after.credentials);
        match part {
            Part::Emails => before.emails != after.emails,
            Part::Username => before.username != after.username,
            Part::Profile => before.profile != after.profile,
            Part::Attributes => before.attributes != after.attributes,
            Part::Identities => before.identities != after.identities,
            Part::Organizations => before.organizations != after.organizations,
            Part::Roles => !before.held().eq(after.held()),
            Part::Admin => before.admin != after.admin,
            Part::Disabled => before.disabled != after.disabled,
            Part::Password => old.password != new.password,
            Part::SecondFactors => {
                Factors::of(old).totp != Factors::of(new).totp
                    || self.has_new_passkey()
                    || self.reversed().has_new_passkey()
            }
            Part::RecoveryCodes => old.recovery_codes != new.recovery_codes,
            Part::Sessions => before.stamp != after.stamp,
        }
    }

    /// What `self` adds, this removes.
    pub fn reversed(&self) -> Self {
        Self { before: self.after, after: self.before }
    }

    pub fn has_new_app(&self) -> bool {
        self.before.credentials.totp.is_none() && self.after.credentials.totp.is_some()
    }

    pub fn has_new_passkey(&self) -> bool {
        let known = &self.before.credentials.passkeys;
        self.after.credentials.passkeys.iter().any(|it| known.iter().all(|own| own.id != it.id))
    }

    pub fn new_links(&self) -> impl Iterator<Item = &Link> {
        self.after
            .account
            .identities
            .iter()
            .filter(|it| !self.before.account.identities.contains(it))
    }

    /// Those that count now, and did not before.
    pub fn new_addresses(&self) -> impl Iterator<Item = &Email> {
        self.after
            .account
            .addresses()
            .filter(|it| self.before.account.addresses().all(|own| own != *it))
    }
}
