//! What an organization's own administrators manage.

mod access;
pub mod deletion;
