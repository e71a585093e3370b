//! One change to a connection, which takes more than one write.

use anyhow::{Result, bail};
use postern_domain::base::error::Error;
use postern_domain::base::failure::Failure;
use postern_domain::manage::connections;
use postern_domain::model::sweep::Budget;
use postern_domain::model::upstream::Upstream;
use postern_domain::ports::store::Table;

pub(super) enum Edit {
    Save(Box<Upstream>),
    Delete(String),
}

impl Edit {
    pub async fn make(self, table: &Table) -> Result<Result<(), Error>> {
        connections::adopt_listed(table).await?;
        match self {
            Self::Delete(id) => Ok(match Upstream::load(table, &id).await? {
                Some(read) => connections::delete(table, &read, Budget::UNLIMITED).await,
                None => Ok(()),
            }),
            Self::Save(upstream) => {
                let read = Upstream::load(table, &upstream.id).await?;
                match connections::save(table, read.as_ref(), *upstream, Budget::UNLIMITED).await {
                    Ok(_) => Ok(Ok(())),
                    Err(Failure::Field { message, .. }) => bail!(message),
                    Err(Failure::Other(error)) => Ok(Err(error)),
                }
            }
        }
    }
}
