//! Declared organizations. The domains that their own administrators have added stay.

use anyhow::{Result, bail};
use postern_domain::manage::organizations::deletion;
use postern_domain::model::organization::Organization;
use postern_domain::ports::store::{Stored, Table};

use super::Plan;
use super::change::{Action, Change, Sign, differences};

pub(super) async fn plan(plan: &mut Plan, table: &Table, declared: &[Organization]) -> Result<()> {
    let stored = Organization::list(table).await?;
    let is_declared = |it: &Organization| declared.iter().any(|own| own.route == it.route);
    for organization in declared {
        let read = stored.iter().find(|it| it.route == organization.route);
        if read.is_some_and(|it| !it.managed) {
            plan.note_takeover(&label(organization));
        }
        let claims = read.map(|it| it.claims.clone()).unwrap_or_default();
        let organization = Organization { claims, ..organization.clone() };
        if read.is_some_and(|it| it.record == organization) {
            continue;
        }
        // Deletions come first, and free their domains.
        let stays = |it: &&Stored<Organization>| !(plan.prune && it.managed) || is_declared(it);
        check_domains(&organization, stored.iter().filter(stays))?;
        let details = read.map_or(Ok(Vec::new()), |it| differences(&it.record, &organization))?;
        let sign = if read.is_some() { Sign::Update } else { Sign::Add };
        let action = Action::Write(organization.writes(read)?);
        plan.changes.push(Change { details, ..Change::new(sign, label(&organization), action) });
    }
    for read in stored.iter().filter(|it| it.managed && !is_declared(it)) {
        plan.remove(label(read), Action::WriteAndSweep(deletion::writes(read)?));
    }
    Ok(())
}

fn check_domains<'a>(
    organization: &Organization,
    stored: impl Iterator<Item = &'a Stored<Organization>>,
) -> Result<()> {
    for other in stored.filter(|it| it.route != organization.route) {
        let taken = other.verified_domains();
        if let Some(domain) = organization.domains.iter().find(|it| taken.contains(it)) {
            bail!(
                "{} cannot have the domain {domain}, which {} has verified; remove it there first, and apply that",
                label(organization),
                label(other)
            );
        }
    }
    Ok(())
}

fn label(organization: &Organization) -> String {
    format!("organization {}", organization.route)
}
