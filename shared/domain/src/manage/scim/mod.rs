//! SCIM 2.0 (RFC 7644): what an organization's identity provider does with its token, and what the
//! organization's administrators set up for it.

mod groups;
mod search;
mod setup;
pub(super) mod sweep;
mod users;

use serde_json::Value;

pub use self::setup::{IssuedToken, ScimOverview};
use crate::accounts::{Accounts, Provisioner};
use crate::base::error::{self, Error, Outage};
use crate::base::reason::Reason;
use crate::base::secret::Secret;
use crate::base::time::Seconds;
use crate::model::scim::collection::{Collection, Members};
use crate::model::scim::members::{MAX_LISTED_MEMBERS, MemberEdits};
use crate::model::scim::patch::{self, Edit};
use crate::model::scim::resource::Resource;
use crate::model::scim::values::{Object, member, parse_body, read_resource};
use crate::model::scim::{Projection, ResourceId, ResourceType, ScimType};
use crate::ports::store::Stored;
use crate::services::provider::Provider;
use crate::services::quota::Quota;

const REQUESTS: Quota = Quota { name: "scim", window: Seconds::minutes(1), limit: 3_000 };
const MAX_ROUNDS: usize = 16;

/// One organization's users and groups, in the hands of its identity provider.
pub struct Scim<'a> {
    directory: Directory<'a>,
    /// The URL of the service.
    base: &'a str,
}

/// A new resource.
pub struct Created {
    pub location: String,
    pub body: Value,
}

/// The same, for a request or for a sweep.
struct Directory<'a> {
    provider: &'a Provider,
    by: Provisioner,
}

/// What a PUT or a PATCH makes of a resource's attributes.
enum Revision<'a> {
    Whole(Object),
    Edits(Vec<Edit<'a>>),
}

impl<'a> Scim<'a> {
    pub async fn open(
        provider: &'a Provider,
        token: Option<&Secret>,
        base: &'a str,
    ) -> Result<Self, Error> {
        let by = Provisioner::of_token(&provider.table, token).await?;
        REQUESTS.spend(&provider.table, by.route().as_str()).await?;
        Ok(Self { directory: Directory { provider, by }, base })
    }

    pub async fn get(
        &self,
        kind: ResourceType,
        id: &ResourceId,
        projection: &Projection,
    ) -> Result<Value, Error> {
        self.show(&self.directory.read(kind, id).await?.record, projection).await
    }

    pub async fn create(
        &self,
        kind: ResourceType,
        body: &[u8],
        projection: &Projection,
    ) -> Result<Created, Error> {
        let (body, directory) = (parse_body(body)?, &self.directory);
        let now = directory.provider.now();
        let new = Resource::blank(directory.by.route(), kind, now)?
            .with_attributes(read_resource(kind, &body)?, now);
        let created = match kind {
            ResourceType::User => directory.create_user(&new).await?,
            ResourceType::Group => directory.create_group(new, &members_of(&body)?).await?,
        };
        let location = created.id.location(kind, self.base);
        Ok(Created { location, body: self.show(&created, projection).await? })
    }

    pub async fn replace(
        &self,
        kind: ResourceType,
        id: &ResourceId,
        body: &[u8],
        projection: &Projection,
    ) -> Result<Value, Error> {
        let (body, directory) = (parse_body(body)?, &self.directory);
        let revision = Revision::Whole(read_resource(kind, &body)?);
        let replaced = match kind {
            ResourceType::User => directory.revise_user(id, &revision).await?,
            ResourceType::Group => {
                directory.revise_group(id, &revision, &members_of(&body)?).await?
            }
        };
        self.show(&replaced, projection).await
    }

    /// A group is only sent back if `attributes` asks for it (§3.5.2), as it may be large.
    pub async fn patch(
        &self,
        kind: ResourceType,
        id: &ResourceId,
        body: &[u8],
        projection: &Projection,
    ) -> Result<Option<Value>, Error> {
        let (body, directory) = (parse_body(body)?, &self.directory);
        let (mut members, mut edits) = (MemberEdits::default(), Vec::new());
        for edit in patch::parse(kind, &body)? {
            match edit.path.first() {
                Some(step) if step.attribute.name == "members" => members.push(&edit)?,
                _ => edits.push(edit),
            }
        }
        let revision = Revision::Edits(edits);
        let patched = match kind {
            ResourceType::User => directory.revise_user(id, &revision).await?,
            ResourceType::Group => directory.revise_group(id, &revision, &members).await?,
        };
        if kind == ResourceType::Group && !projection.names_any() {
            return Ok(None);
        }
        self.show(&patched, projection).await.map(Some)
    }

    pub async fn delete(&self, kind: ResourceType, id: &ResourceId) -> Result<(), Error> {
        match kind {
            ResourceType::User => self.directory.delete_user(id).await,
            ResourceType::Group => self.directory.delete_group(id).await,
        }
    }

    async fn show(&self, resource: &Resource, projection: &Projection) -> Result<Value, Error> {
        let mut room = MAX_LISTED_MEMBERS;
        self.show_within(resource, projection, &mut room).await?.ok_or_else(too_many_members)
    }

    /// None if it has more members than there is `room` for.
    async fn show_within(
        &self,
        resource: &Resource,
        projection: &Projection,
        room: &mut usize,
    ) -> Result<Option<Value>, Outage> {
        let (directory, mut members) = (&self.directory, Vec::new());
        if resource.kind == ResourceType::Group && projection.includes(resource.kind, "members") {
            let table = &directory.provider.table;
            members = directory.members(&resource.id).after(table, None, *room + 1).await?;
        }
        let Some(left) = room.checked_sub(members.len() + resource.user.groups.len()) else {
            return Ok(None);
        };
        *room = left;
        let mut shown = resource.render(self.base, &members);
        projection.apply(resource.kind, &mut shown);
        Ok(Some(shown.into()))
    }
}

impl Directory<'_> {
    fn collection(&self, kind: ResourceType) -> Collection<'_> {
        self.by.collection(&self.provider.table, kind)
    }

    fn members<'g>(&'g self, group: &'g ResourceId) -> Members<'g> {
        Members { organization: self.by.route(), group }
    }

    fn accounts(&self) -> Accounts<'_> {
        Accounts::of(self.provider)
    }

    async fn read(&self, kind: ResourceType, id: &ResourceId) -> Result<Stored<Resource>, Error> {
        Ok(self.collection(kind).get(id).await?.ok_or_else(|| error::not_found("resource"))?)
    }

    fn revised(&self, read: &Resource, revision: &Revision<'_>) -> Result<Resource, Error> {
        let attributes = match revision {
            Revision::Whole(attributes) => attributes.clone(),
            Revision::Edits(edits) => {
                let mut edited = read.attributes.clone();
                edits.iter().try_for_each(|edit| edit.apply(&mut edited))?;
                read_resource(read.kind, &edited)?
            }
        };
        Ok(read.with_attributes(attributes, self.provider.now()))
    }
}

/// Repeats an attempt, which reads everything anew, for as long as rivals write first.
async fn until_stored<T, Attempt: Future<Output = Result<T, Error>>>(
    attempt: impl Fn() -> Attempt,
) -> Result<T, Error> {
    for _ in 0..MAX_ROUNDS {
        match Box::pin(attempt()).await {
            Err(error) if error.is(Reason::EditConflict) => {}
            result => return result,
        }
    }
    Err(Outage::new("contention", "a SCIM resource keeps changing").into())
}

fn members_of(group: &Object) -> Result<MemberEdits, Error> {
    Ok(MemberEdits::replacing_with(member(group, "members"))?)
}

fn too_many_members() -> Error {
    let detail = format!(
        "The group has over {MAX_LISTED_MEMBERS} members. Ask with excludedAttributes=members, and page through /Users by the filter groups.value eq."
    );
    ScimType::TooMany.because(detail).into()
}
