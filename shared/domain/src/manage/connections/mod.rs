//! Connections: storing them, and who may change them. The file, the provider's administrators and
//! an organization's own all end at [`save`] and [`delete`].

mod admin;
mod edit;
mod own;
mod store;
mod view;
mod withdrawal;

pub use self::admin::ConnectionAdmin;
pub use self::own::OwnConnection;
pub(super) use self::store::delete_own;
pub use self::store::{adopt_listed, delete, save};
pub use self::view::{ConnectionView, ServiceUrls};
pub(super) use self::withdrawal::sweep;
