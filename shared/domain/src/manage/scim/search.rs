//! Listing and filtering (RFC 7644 §3.4.2).

use std::collections::BTreeSet;

use serde_json::Value;

use super::{Scim, too_many_members};
use crate::base::error::{Error, Outage, ProtocolError};
use crate::model::scim::ResourceType::{self, User};
use crate::model::scim::collection::{Index, Listing};
use crate::model::scim::filter::{Equality, Filter};
use crate::model::scim::members::MAX_LISTED_MEMBERS;
use crate::model::scim::resource::Resource;
use crate::model::scim::{Query, ResourceId, ScimType};

/// The most resources that are read and tried against one filter.
const MAX_TRIED: usize = 5_000;
/// The most members of a group who can be paged through.
const MAX_COUNTED: usize = 200_000;

/// A way to find resources without a scan.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Lookup {
    Id,
    Index(Index),
    UsersOfGroup,
    GroupsOfUser,
}

/// Which part of the results is wanted.
#[derive(Clone, Copy)]
struct Window {
    skip: usize,
    count: usize,
}

impl Scim<'_> {
    /// Those of the first kind come first.
    pub async fn search(&self, kinds: &[ResourceType], query: &Query) -> Result<Value, Error> {
        let (mut window, mut total, mut found) =
            (Window { skip: query.skip, count: query.count }, 0, Vec::new());
        for (kind, filter) in filters(kinds, query.filter.as_deref())? {
            let listing = match filter {
                Some(filter) => self.filtered(kind, &filter, window).await?,
                None => self.directory.collection(kind).page(window.skip, window.count).await?,
            };
            window.skip = window.skip.saturating_sub(listing.total);
            window.count = window.count.saturating_sub(listing.resources.len());
            total += listing.total;
            found.extend(listing.resources);
        }
        // A page ends early, rather than list more members than a response can hold.
        let (mut room, mut shown) = (MAX_LISTED_MEMBERS, Vec::new());
        for resource in &found {
            match self.show_within(resource, &query.projection, &mut room).await? {
                Some(resource) => shown.push(resource),
                None if shown.is_empty() => return Err(too_many_members()),
                None => break,
            }
        }
        Ok(query.answer(total, shown))
    }

    async fn filtered(
        &self,
        kind: ResourceType,
        filter: &Filter,
        window: Window,
    ) -> Result<Listing, Error> {
        let collection = self.directory.collection(kind);
        let tried = match filter.candidates(&|path| Lookup::of(path).is_some()).as_deref() {
            // No user need be read to know that it matches, so a large group can be paged.
            Some([only])
                if filter.is_one_equality()
                    && Lookup::of(&only.path) == Some(Lookup::UsersOfGroup) =>
            {
                let ids = within(self.look_up(kind, only, MAX_COUNTED + 1).await?, MAX_COUNTED)?;
                let (total, ids) = (ids.len(), window.of(ids));
                let users = collection.get_all(&ids).await?;
                return Ok(Listing {
                    total,
                    resources: users.into_iter().map(|it| it.record).collect(),
                });
            }
            Some(equalities) => {
                let mut ids = BTreeSet::new();
                for equality in equalities {
                    ids.extend(self.look_up(kind, equality, MAX_TRIED + 1).await?);
                }
                collection.get_all(&within(Vec::from_iter(ids), MAX_TRIED)?).await?
            }
            None if collection.page(0, 0).await?.total > MAX_TRIED => return Err(too_wide().into()),
            None => collection.after(None, MAX_TRIED).await?,
        };
        let users = self.members_named_by(filter).await?;
        let matches = |resource: &Resource| {
            let members = users.iter().filter(|it| it.user.groups.contains(&resource.id));
            let members: Vec<_> = members.map(|it| it.id.clone()).collect();
            filter.matches(&resource.render(self.base, &members))
        };
        let matching: Vec<_> = tried.into_iter().map(|it| it.record).filter(matches).collect();
        Ok(Listing { total: matching.len(), resources: window.of(matching) })
    }

    async fn look_up(
        &self,
        kind: ResourceType,
        equality: &Equality<'_>,
        limit: usize,
    ) -> Result<Vec<ResourceId>, Outage> {
        let directory = &self.directory;
        Ok(match (Lookup::of(&equality.path), ResourceId::parse(equality.value)) {
            (Some(Lookup::Index(index)), _) => {
                directory.collection(kind).look_up(index, equality.value, limit).await?
            }
            (Some(Lookup::Id), Some(id)) => vec![id],
            (Some(Lookup::UsersOfGroup), Some(group)) => {
                directory.members(&group).after(&directory.provider.table, None, limit).await?
            }
            (Some(Lookup::GroupsOfUser), Some(user)) => {
                let user = directory.collection(User).get(&user).await?;
                user.into_iter().flat_map(|it| it.record.user.groups).collect()
            }
            _ => Vec::new(),
        })
    }

    /// They stand in for a group's whole list of members.
    async fn members_named_by(&self, filter: &Filter) -> Result<Vec<Resource>, Error> {
        let named = filter.elements_named("members").ok_or_else(|| {
            ScimType::InvalidFilter.because("Members can only be compared by value eq.")
        })?;
        let ids: BTreeSet<_> = named.into_iter().filter_map(ResourceId::parse).collect();
        let users = self.directory.collection(User).get_all(&Vec::from_iter(ids)).await?;
        Ok(users.into_iter().map(|it| it.record).collect())
    }
}

impl Lookup {
    fn of(path: &str) -> Option<Self> {
        match path {
            "id" => Some(Self::Id),
            "groups.value" => Some(Self::UsersOfGroup),
            "members.value" => Some(Self::GroupsOfUser),
            _ => path.parse().ok().map(Self::Index),
        }
    }
}

impl Window {
    fn of<T>(self, all: Vec<T>) -> Vec<T> {
        all.into_iter().skip(self.skip).take(self.count).collect()
    }
}

/// A kind that lacks one of the filter's attributes is left out, unless they all do.
fn filters(
    kinds: &[ResourceType],
    text: Option<&str>,
) -> Result<Vec<(ResourceType, Option<Filter>)>, ProtocolError> {
    let (mut filters, mut refusal) = (Vec::new(), None);
    for kind in kinds {
        match text.map(|it| Filter::parse(kind.root(), it)).transpose() {
            Ok(filter) => filters.push((*kind, filter)),
            Err(error) => refusal = Some(error),
        }
    }
    refusal.filter(|_| filters.is_empty()).map_or(Ok(filters), Err)
}

fn within(ids: Vec<ResourceId>, most: usize) -> Result<Vec<ResourceId>, ProtocolError> {
    if ids.len() > most { Err(too_wide()) } else { Ok(ids) }
}

fn too_wide() -> ProtocolError {
    ScimType::TooMany.because(format!(
        "The filter must be tried on over {MAX_TRIED} resources. Narrow it by eq on id, userName, externalId, emails.value or displayName."
    ))
}
