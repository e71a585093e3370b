//! What administrators, projects' members and the command line do.

pub mod admin;
pub mod connections;
pub mod document;
mod invitation_mail;
pub mod organizations;
pub mod projects;
pub mod scim;
pub mod script_trial;
pub mod upkeep;
pub mod worker;
