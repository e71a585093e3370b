//! SCIM 2.0 (RFC 7643 and 7644): its schemas and notations, and what is stored of an
//! organization's users and groups.

pub(crate) mod collection;
pub mod discovery;
pub(crate) mod filter;
pub(crate) mod members;
pub(crate) mod patch;
pub(crate) mod projection;
mod query;
mod refusal;
pub(crate) mod remains;
pub(crate) mod resource;
mod resync;
pub(crate) mod schema;
pub(crate) mod seat;
mod setup;
pub(crate) mod values;

pub use self::projection::Projection;
pub use self::query::Query;
pub use self::refusal::ScimType;
pub use self::resource::ResourceId;
pub use self::resync::Resync;
pub(crate) use self::resync::Target;
pub use self::schema::ResourceType;
pub use self::seat::is_deprovisioned;
pub use self::setup::{MAX_TOKENS, Setup, Token};
