//! A user or a group, as the identity provider sent it. A user is not an account: it may name any
//! e-mail address, and nobody signs in by it.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::schema::{ENTERPRISE, ResourceType};
use super::values::{Object, each};
use crate::base::error::Outage;
use crate::base::identifier::Email;
use crate::base::secret::{fingerprint, random};
use crate::base::time::Timestamp;
use crate::model::account::AccountKey;
use crate::model::organization::{Organization, Route};
use crate::ports::store::{Key, Record};

/// Where each attribute of an account's profile comes from.
const PROFILE: [(&str, &[&str]); 8] = [
    ("name", &["name", "formatted"]),
    ("given_name", &["name", "givenName"]),
    ("family_name", &["name", "familyName"]),
    ("middle_name", &["name", "middleName"]),
    ("display_name", &["displayName"]),
    ("nickname", &["nickName"]),
    ("locale", &["locale"]),
    ("zoneinfo", &["timezone"]),
];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Resource {
    pub organization: Route,
    pub kind: ResourceType,
    pub id: ResourceId,
    pub attributes: Object,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
    /// Empty for a group.
    pub user: UserState,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct UserState {
    /// By the last `active` that was sent, so that leaving it out lets nobody back in.
    pub is_deactivated: bool,
    pub account: Option<AccountKey>,
    /// The e-mail address that the account has from this user.
    pub address: Option<Email>,
    pub groups: BTreeSet<ResourceId>,
}

/// A random UUID.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(transparent)]
pub struct ResourceId(String);

impl ResourceId {
    pub fn parse(text: &str) -> Option<Self> {
        uuid::Uuid::try_parse(text).ok().map(|it| Self(it.to_string())).filter(|it| it.0 == text)
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub(crate) fn location(&self, kind: ResourceType, base: &str) -> String {
        format!("{base}/{}/{}", kind.endpoint(), self.0)
    }

    fn generate() -> Result<Self, Outage> {
        Ok(Self(uuid::Builder::from_random_bytes(random()?).into_uuid().to_string()))
    }
}

impl Resource {
    pub fn blank(organization: &Route, kind: ResourceType, now: Timestamp) -> Result<Self, Outage> {
        Ok(Self {
            organization: organization.clone(),
            kind,
            id: ResourceId::generate()?,
            attributes: Object::new(),
            created_at: now,
            updated_at: now,
            user: UserState::default(),
        })
    }

    pub fn with_attributes(&self, attributes: Object, now: Timestamp) -> Self {
        let mut next = self.clone();
        if let Some(is_active) = attributes.get("active").and_then(Value::as_bool) {
            next.user.is_deactivated = !is_active;
        }
        if attributes != self.attributes {
            (next.attributes, next.updated_at) = (attributes, now);
        }
        next
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.attributes.get(name)?.as_str()
    }

    pub fn emails(&self) -> &[Value] {
        self.attributes.get("emails").map_or(&[], each)
    }

    /// The primary one, the one for work, the others, and last the `userName` if it is one.
    pub fn addresses(&self) -> Vec<Email> {
        let mut emails: Vec<&Value> = self.emails().iter().collect();
        emails.sort_by_key(|it| (it["primary"] != true, it["type"] != "work"));
        let texts =
            emails.iter().filter_map(|it| it["value"].as_str()).chain(self.text("userName"));
        let mut seen = BTreeSet::new();
        texts.filter_map(|it| Email::parse(it).ok()).filter(|it| seen.insert(it.clone())).collect()
    }

    /// The one that stands for the person: the first at a verified domain, or else the first.
    pub fn address(&self, organization: &Organization) -> Option<Email> {
        self.addresses().into_iter().min_by_key(|it| !organization.owns(it))
    }

    /// What it says of an account's profile, by the profile's names.
    pub fn profile(&self) -> impl Iterator<Item = (&'static str, &Value)> {
        PROFILE.into_iter().filter_map(|(name, path)| {
            let (first, rest) = path.split_first()?;
            let outer = self.attributes.get(*first)?;
            Some((name, rest.iter().try_fold(outer, |value, part| value.get(part))?))
        })
    }

    /// As a client sees it, with those `members` if it is a group.
    pub fn render(&self, base: &str, members: &[ResourceId]) -> Object {
        let (kind, mut object) = (self.kind, self.attributes.clone());
        let extension = self.attributes.contains_key(ENTERPRISE).then_some(ENTERPRISE);
        let groups = (self.user.groups.iter())
            .map(|id| json!({ "value": id, "$ref": id.location(ResourceType::Group, base) }));
        let members = members.iter().map(|id| {
            json!({ "value": id, "$ref": id.location(ResourceType::User, base), "type": "User" })
        });
        let meta = json!({
            "resourceType": kind,
            "created": self.created_at.to_string(),
            "lastModified": self.updated_at.to_string(),
            "location": self.id.location(kind, base),
        });
        let own = [
            ("schemas", [kind.root().name].into_iter().chain(extension).collect()),
            ("id", json!(self.id)),
            ("meta", meta),
            match kind {
                ResourceType::User => ("groups", groups.collect()),
                ResourceType::Group => ("members", members.collect()),
            },
        ];
        object.extend(own.map(|(name, value)| (name.to_owned(), value)));
        object
    }

    pub fn key_of(organization: &Route, kind: ResourceType, id: &str) -> Key {
        key(organization, kind.endpoint(), id)
    }
}

impl Record for Resource {
    fn key(&self) -> Key {
        Self::key_of(&self.organization, self.kind, self.id.as_str())
    }
}

/// In one of the organization's partitions.
pub fn key(organization: &Route, partition: &str, sort: impl Into<String>) -> Key {
    Key::new("scim", &format!("{} {partition}", fingerprint(organization.as_str())), sort)
}
