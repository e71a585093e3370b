//! Rules that hold at every door: what a change must prove, what stays ended, and what is logged.

mod addresses;
mod audit;
mod consent;
mod customer_clients;
mod deletions;
mod demands;
mod detours;
mod domains;
mod ended_clients;
mod ended_sessions;
mod limits;
mod projects;
mod proof;
mod resets;
pub mod support;
mod told_clients;
mod withdrawals;
