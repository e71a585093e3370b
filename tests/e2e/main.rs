//! Behaviour, tested through HTTP against the functions and the local services.

mod account_api;
mod admin;
mod custom_journeys;
mod dev;
mod endurance;
mod event_log;
mod exchange;
mod extensions;
mod field;
mod hashes;
mod journeys;
mod languages;
mod layers;
mod openapi;
mod operating;
mod protocol;
mod reference;
mod rules;
mod scripts;
mod simplified;
mod tables;
mod transfer;
mod upgrade;
mod upstream;
mod webhooks;
mod work;
