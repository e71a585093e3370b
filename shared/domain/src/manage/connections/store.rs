//! Writing a connection, together with the pointers of its domains, the settings' summary and the
//! sweep of any role that it no longer gives.

use std::collections::BTreeSet;

use futures_util::future::try_join_all;
use futures_util::try_join;

use super::withdrawal;
use crate::base::error::{self, Error, Outage};
use crate::base::failure::Failure;
use crate::base::identifier::Email;
use crate::base::invalid::Invalid;
use crate::model::client::Stamp;
use crate::model::organization::Route;
use crate::model::settings::Settings;
use crate::model::sweep::Budget;
use crate::model::upstream::{Connections, DomainRoute, Upstream};
use crate::ports::store::{Stored, Table, Write, Written};

/// With the record, the settings and a sweep, these fit in one transaction.
const DOMAINS_AT_ONCE: usize = 90;

/// Stores `upstream` in place of `read`. It withdraws roles for as long as `budget` lasts, and
/// leaves the rest to a sweep.
pub async fn save(
    table: &Table,
    read: Option<&Stored<Upstream>>,
    upstream: Upstream,
    mut budget: Budget,
) -> Result<Stored<Upstream>, Failure> {
    upstream.validate()?;
    let settings = load_settings(table).await?;
    let stamp = read.map_or_else(Stamp::generate, |it| Ok(it.stamp.clone()))?;
    let upstream = Upstream { stamp, ..upstream };
    let claims = claim_domains(Connections::uncached(table, &settings), &upstream).await?;
    let mut noted = settings.record.clone();
    noted.connections.note(&upstream)?;
    let sweep = read.map(|it| withdrawal::between(it, Some(&upstream))).transpose()?.flatten();

    let (write, stored) = Write::storing(read, upstream)?;
    let mut writes = vec![write];
    writes.extend((noted != *settings).then(|| Write::replace(&settings, &noted)).transpose()?);
    writes.extend(sweep.as_ref().map(Write::put).transpose()?);
    write_after(table, &claims, writes).await?.or_conflict()?;

    if let Some(earlier) = read {
        release_domains(table, earlier, &stored.domains).await?;
    }
    if let Some(sweep) = sweep {
        let _ = withdrawal::sweep(table, &sweep, &mut budget).await?;
    }
    Ok(stored)
}

/// Its sign-ins end with this one write, and its roles as for [`save`].
pub async fn delete(
    table: &Table,
    read: &Stored<Upstream>,
    mut budget: Budget,
) -> Result<(), Error> {
    let settings = load_settings(table).await?;
    let (mut rest, sweep) = (settings.record.clone(), withdrawal::between(read, None)?);
    rest.connections.forget(&read.id);
    let mut writes = vec![Write::remove(read)];
    writes.extend((rest != *settings).then(|| Write::replace(&settings, &rest)).transpose()?);
    writes.extend(sweep.as_ref().map(Write::put).transpose()?);
    table.write(&writes).await?.or_conflict()?;

    release_domains(table, read, &[]).await?;
    if let Some(sweep) = sweep {
        let _ = withdrawal::sweep(table, &sweep, &mut budget).await?;
    }
    Ok(())
}

/// For an organization that was deleted, whose own sweep takes the roles. It can be repeated.
pub(in crate::manage) async fn delete_own(table: &Table, route: &Route) -> Result<(), Outage> {
    let read = Upstream::load(table, &Upstream::id_for(route)).await?;
    let Some(read) = read.filter(|it| it.self_service) else { return Ok(()) };
    release_domains(table, &read, &[]).await?;
    table.delete(Upstream::key_of(&read.id)).await
}

/// Gives a record to each connection that the settings list themselves, and returns how many
/// there were. They keep their blank stamps, so their sign-ins go on.
pub async fn adopt_listed(table: &Table) -> Result<usize, Outage> {
    let read = Settings::load(table).await?.filter(|it| !it.upstreams.is_empty());
    let Some(read) = read else { return Ok(0) };
    let mut settings = Settings { upstreams: Vec::new(), ..read.record.clone() };
    for listed in &read.upstreams {
        let upstream = Upstream { managed: true, ..listed.clone() };
        settings.connections.note(&upstream).map_err(|it| Outage::new("storage", it))?;
        let claims = upstream.domains.iter().map(|it| Write::put(&pointer(it, &upstream)));
        let claims = claims.collect::<Result<Vec<_>, _>>()?;
        let _ = write_after(table, &claims, vec![Write::put(&upstream)?]).await?;
    }
    match table.write(&[Write::replace(&read, &settings)?]).await? {
        Written::Applied => Ok(read.upstreams.len()),
        Written::Conflict => Err(Outage::new("contention", "the settings changed; try again")),
    }
}

async fn load_settings(table: &Table) -> Result<Stored<Settings>, Outage> {
    Settings::load(table).await?.ok_or_else(|| Outage::not_configured("there are no settings"))
}

/// The writes that point each of its domains at it. They conflict if a rival gets there first.
async fn claim_domains(
    connections: Connections<'_>,
    upstream: &Upstream,
) -> Result<Vec<Write>, Failure> {
    let (domains, mut writes) =
        (Vec::from_iter(BTreeSet::from_iter(&upstream.domains)), Vec::new());
    for batch in domains.chunks(DOMAINS_AT_ONCE) {
        let claims: Vec<_> = batch.iter().map(|it| claim(connections, upstream, it)).collect();
        writes.extend(try_join_all(claims).await?.into_iter().flatten());
    }
    Ok(writes)
}

async fn claim(
    connections: Connections<'_>,
    upstream: &Upstream,
    domain: &str,
) -> Result<Option<Write>, Failure> {
    let email = Email::parse(&format!("a@{domain}"))?;
    let (read, holder) =
        try_join!(DomainRoute::load(connections.table, domain), connections.of_address(&email))?;
    // A file has no domain twice, so between two of its connections a domain is on the move.
    let is_rival = |it: &Upstream| it.id != upstream.id && !(it.managed && upstream.managed);
    if holder.is_some_and(|it| is_rival(&it)) {
        let message = format!("another connection has the domain {domain}");
        return Err(Invalid::at("domains", message).into());
    }
    if read.as_ref().is_some_and(|it| it.connection == upstream.id) {
        return Ok(None);
    }
    Ok(Some(Write::over(read.as_ref(), &pointer(domain, upstream))?))
}

/// A pointer counts only once its connection lists the domain, so those that do not fit in the
/// transaction can go first.
async fn write_after(
    table: &Table,
    claims: &[Write],
    mut writes: Vec<Write>,
) -> Result<Written, Outage> {
    let mut batches = claims.chunks(DOMAINS_AT_ONCE);
    writes.extend_from_slice(batches.next().unwrap_or_default());
    for batch in batches {
        if table.write(batch).await? == Written::Conflict {
            return Ok(Written::Conflict);
        }
    }
    table.write(&writes).await
}

/// Only tidies up: another connection may take a domain that is no longer listed, or has already.
async fn release_domains(table: &Table, of: &Upstream, kept: &[String]) -> Result<(), Outage> {
    for domain in of.domains.iter().filter(|it| !kept.contains(it)) {
        if let Some(read) = DomainRoute::load(table, domain).await?
            && read.connection == of.id
        {
            let _ = table.write(&[Write::remove(&read)]).await?;
        }
    }
    Ok(())
}

fn pointer(domain: &str, to: &Upstream) -> DomainRoute {
    DomainRoute { domain: domain.to_owned(), connection: to.id.clone() }
}

pub(super) fn not_found() -> Error {
    error::not_found("connection").into()
}
