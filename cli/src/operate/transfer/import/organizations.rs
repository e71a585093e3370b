//! Making the organizations that accounts belong to, so that an export loads into an empty store.

use std::collections::BTreeSet;

use postern_domain::base::error::Outage;
use postern_domain::base::invalid::Invalid;
use postern_domain::model::organization::{Organization, Route};
use postern_domain::ports::store::{Table, Write};
use tokio::sync::Mutex;

use super::row::Notes;
use crate::operate::transfer::patiently;

/// Past this, the column more likely holds something else.
const MAX_NEW: usize = 10_000;

pub struct Organizations {
    known: Mutex<BTreeSet<Route>>,
    most: usize,
}

impl Organizations {
    pub async fn load(table: Option<&Table>) -> Result<Self, Outage> {
        let stored = match table {
            Some(table) => patiently(|| Organization::list(table)).await?,
            None => Vec::new(),
        };
        let most = stored.len() + MAX_NEW;
        Ok(Self { known: Mutex::new(stored.into_iter().map(|it| it.record.route).collect()), most })
    }

    /// Whether `routes` exist, so that `ensure` would have nothing to do.
    pub async fn has_all(&self, routes: &[Route]) -> bool {
        let known = self.known.lock().await;
        routes.iter().all(|route| known.contains(route))
    }

    /// Makes those of `routes` and their parents that are missing, in `table` if there is one.
    pub async fn ensure(
        &self,
        table: Option<&Table>,
        routes: &[Route],
        notes: &mut Notes,
    ) -> Result<Result<(), Invalid>, Outage> {
        let mut known = self.known.lock().await;
        let lines = routes.iter().flat_map(Route::lineage);
        // In this order, parents come first.
        let missing: BTreeSet<Route> = lines.filter(|route| !known.contains(route)).collect();
        if known.len() + missing.len() > self.most {
            let message = format!("one import makes at most {MAX_NEW} organizations");
            return Ok(Err(Invalid::new(message)));
        }
        for route in missing {
            if let Some(table) = table {
                let name = route.as_str().rsplit('/').next().unwrap_or_default().to_owned();
                let new = Organization { name, ..Organization::new(route.clone()) };
                let writes = [Write::create(&new)?];
                // A conflict means that someone else has just made it.
                let _ = patiently(|| table.write(&writes)).await?;
            }
            notes.push(format!("new organization: {route}"));
            known.insert(route);
        }
        Ok(Ok(()))
    }
}
