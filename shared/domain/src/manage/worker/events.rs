//! Which events a change to an item is. A new kind of item needs a row in [`KINDS`], and its prefix
//! in the relay's `stream` in the manifest.

use std::collections::BTreeSet;

use serde_json::{Map, Value, json};

use crate::base::error::Outage;
use crate::model::account::Account;
use crate::model::organization::{Organization, Route};
use crate::model::organization_invite::OrganizationInvite;
use crate::model::scim::Setup;
use crate::model::upstream::Upstream;
use crate::model::webhook::{Event, EventType, SignInNote};
use crate::ports::store::{Change, Record};

const KINDS: &[Kind] = &[
    Kind { prefix: "account#", read: account },
    Kind { prefix: "organization#", read: organization },
    Kind { prefix: "invitation#", read: invitation },
    Kind { prefix: "connection#", read: connection },
    Kind { prefix: "scimsetup#", read: scim_tokens },
    Kind { prefix: "signin#", read: sign_in },
];

struct Kind {
    /// How its partition keys begin.
    prefix: &'static str,
    read: fn(&Change) -> Result<Vec<Fact>, Outage>,
}

/// An event that has no id or time yet.
struct Fact {
    kind: EventType,
    data: Value,
}

/// The events of a record that is created, changed and deleted.
struct Life {
    created: EventType,
    updated: EventType,
    deleted: EventType,
}

pub(super) fn prefixes() -> impl Iterator<Item = &'static str> {
    KINDS.iter().map(|kind| kind.prefix)
}

pub(super) fn of(change: &Change) -> Result<Vec<Event>, Outage> {
    let Some(item) = change.item() else { return Ok(Vec::new()) };
    let Some(kind) = KINDS.iter().find(|kind| item.key.partition.starts_with(kind.prefix)) else {
        return Ok(Vec::new());
    };
    // Each write has a random revision, so a pair of them is one change.
    let revisions = [&change.old, &change.new].map(|it| it.as_ref().map(|it| &it.revision));
    let event = |(at, fact): (usize, Fact)| {
        let origin = json!([item.key.partition, item.key.sort, revisions, at]).to_string();
        Event::new(&origin, fact.kind, change.time, fact.data)
    };
    Ok((kind.read)(change)?.into_iter().enumerate().map(event).collect())
}

fn account(change: &Change) -> Result<Vec<Fact>, Outage> {
    // Members are named one by one, so that a new field is not sent by accident.
    let view = |it: &Account| {
        json!({
            "id": it.id,
            "email": it.email().map(|email| &email.address),
            "email_verified": it.email().is_some_and(|email| email.verified),
            "emails": it.emails,
            "username": it.username,
            "profile": it.profile,
            "attributes": it.attributes,
            "organizations": it.organizations,
            "roles": it.provider_roles(),
            "admin": it.admin,
            "disabled": it.disabled,
        })
    };
    let life = Life {
        created: EventType::AccountCreated,
        updated: EventType::AccountUpdated,
        deleted: EventType::AccountDeleted,
    };
    let (before, after) = (change.before::<Account>()?, change.after::<Account>()?);
    let own = life.between(before.as_ref().map(view), after.as_ref().map(view));
    Ok(own.into_iter().chain(memberships(before.as_ref(), after.as_ref())).collect())
}

fn memberships(before: Option<&Account>, after: Option<&Account>) -> Vec<Fact> {
    let life = Life {
        created: EventType::MembershipAdded,
        updated: EventType::MembershipChanged,
        deleted: EventType::MembershipRemoved,
    };
    let view = |account: Option<&Account>, route: &Route| {
        let account = account.filter(|it| it.organizations.contains(route))?;
        Some(json!({ "id": account.id, "organization": route, "roles": account.roles_in(route) }))
    };
    let routes: BTreeSet<_> =
        before.into_iter().chain(after).flat_map(|it| &it.organizations).collect();
    routes.into_iter().filter_map(|it| life.between(view(before, it), view(after, it))).collect()
}

fn organization(change: &Change) -> Result<Vec<Fact>, Outage> {
    let life = Life {
        created: EventType::OrganizationCreated,
        updated: EventType::OrganizationUpdated,
        deleted: EventType::OrganizationDeleted,
    };
    life.of(change, |it: &Organization| {
        json!({ "id": it.route, "name": it.name, "verified_domains": it.verified_domains() })
    })
}

fn invitation(change: &Change) -> Result<Vec<Fact>, Outage> {
    let life = Life {
        created: EventType::InvitationCreated,
        updated: EventType::InvitationUpdated,
        deleted: EventType::InvitationDeleted,
    };
    life.of(change, |it: &OrganizationInvite| {
        json!({
            "id": it.id(),
            "organization": it.organization,
            "email": it.email,
            "roles": it.roles,
            "expires_at": it.ends_at.to_string(),
        })
    })
}

fn connection(change: &Change) -> Result<Vec<Fact>, Outage> {
    // The pointers from e-mail domains to connections have the same prefix.
    if change.item().is_none_or(|item| item.key != Upstream::key_of(&item.key.sort)) {
        return Ok(Vec::new());
    }
    let life = Life {
        created: EventType::ConnectionCreated,
        updated: EventType::ConnectionUpdated,
        deleted: EventType::ConnectionDeleted,
    };
    life.of(change, |it: &Upstream| {
        json!({
            "id": it.id,
            "name": it.name,
            "protocol": it.protocol,
            "organization": it.organization,
            "domains": it.domains,
            "required": it.required,
            "just_in_time": it.just_in_time,
            "group_roles": it.group_roles,
        })
    })
}

/// One item holds all of an organization's tokens.
fn scim_tokens(change: &Change) -> Result<Vec<Fact>, Outage> {
    let tokens = |setup: Option<Setup>| -> Vec<Value> {
        let Some(Setup { organization, tokens, .. }) = setup else { return Vec::new() };
        tokens.iter().map(|it| json!({ "id": it.id, "organization": organization })).collect()
    };
    let (before, after) = (tokens(change.before()?), tokens(change.after()?));
    let only_in = |these: &[Value], others: &[Value], kind| -> Vec<Fact> {
        let own = these.iter().filter(|it| !others.contains(it));
        own.map(|data| Fact { kind, data: data.clone() }).collect()
    };
    let created = only_in(&after, &before, EventType::ScimTokenCreated);
    Ok(created.into_iter().chain(only_in(&before, &after, EventType::ScimTokenDeleted)).collect())
}

fn sign_in(change: &Change) -> Result<Vec<Fact>, Outage> {
    let fact = |note: SignInNote| Fact { kind: EventType::SignInSucceeded, data: note.data() };
    Ok(change.after()?.map(fact).into_iter().collect())
}

impl Life {
    fn of<R: Record>(&self, change: &Change, view: fn(&R) -> Value) -> Result<Vec<Fact>, Outage> {
        let (before, after) = (change.before::<R>()?, change.after::<R>()?);
        let fact = self.between(before.as_ref().map(view), after.as_ref().map(view));
        Ok(fact.into_iter().collect())
    }

    /// A change that does not show in the view, such as a new stamp, is no event.
    fn between(&self, before: Option<Value>, after: Option<Value>) -> Option<Fact> {
        match (before, after) {
            (None, Some(data)) => Some(Fact { kind: self.created, data }),
            (Some(data), None) => Some(Fact { kind: self.deleted, data }),
            (Some(before), Some(mut data)) if before != data => {
                let names = data.as_object().into_iter().flat_map(Map::keys);
                let changed = names.filter(|name| before[name] != data[name]).cloned().collect();
                data["changed"] = changed;
                Some(Fact { kind: self.updated, data })
            }
            _ => None,
        }
    }
}
