//! What a file weakens of the provider's settings, and what it does to upstreams.

use std::collections::BTreeMap;

use postern_domain::model::client_document::DocumentPolicy;
use postern_domain::model::client_registration::ClientRegistration;
use postern_domain::model::settings::Settings;
use postern_domain::model::upstream::Upstream;

use super::{Caution, Edit, Effects};

pub(super) fn cautions(settings: Edit<&Settings>) -> Vec<Caution> {
    let mut cautions: Vec<_> = policies(settings).on("settings").collect();
    let declared: BTreeMap<_, _> = settings.new.upstreams.iter().map(|it| (&it.id, it)).collect();
    for old in &settings.old.upstreams {
        let new = declared.get(&old.id).copied();
        cautions.extend(upstream(old, new).on(&format!("connection {}", old.id)));
    }
    cautions
}

fn policies(settings: Edit<&Settings>) -> Effects {
    let (mut effects, Edit { old, new }) = (Effects::default(), settings);
    effects.when(settings.gains(|it| it.registration), "registration opens to anyone");
    effects.second_factor(settings.of(|it| it.second_factor));
    effects.when(
        settings.loses(Settings::admins_need_second_factor),
        "administrators no longer need a second factor",
    );
    effects.when(
        new.password_min_length < old.password_min_length,
        format!(
            "passwords may be shorter: {} characters, down from {}",
            new.password_min_length, old.password_min_length
        ),
    );
    let floor = settings.of(|it| it.failed_password_min_ms.unwrap_or(0));
    effects.when(
        floor.new < floor.old,
        format!(
            "a wrong password is answered sooner, which can show that an account with an imported hash exists: {} ms, down from {}",
            floor.new, floor.old
        ),
    );
    effects.when(
        settings.gains(|it| it.open_projects),
        "any account may now create applications and clients",
    );
    effects.when(settings.gains(|it| it.account_api), "the account API is turned on");
    effects.if_longer("sessions", settings.of(|it| it.session_ttl));
    effects.when(
        new.event_retention < old.event_retention,
        format!(
            "events are kept for less time: {}, down from {}",
            new.event_retention, old.event_retention
        ),
    );
    effects.listing(
        "passkeys are now shared with every site under",
        &settings.added(|it| &it.passkey_domain),
    );
    effects.listing("scripts may now reach", &settings.added(|it| &it.scripts.allowed_hosts));
    effects.hooks(settings.of(|it| &it.scripts.hooks));
    client_registration(&mut effects, settings.of(|it| it.client_registration.as_ref()));
    documents(&mut effects, settings.of(|it| it.client_metadata_documents.as_ref()));
    effects
}

fn documents(effects: &mut Effects, policy: Edit<Option<&DocumentPolicy>>) {
    effects.when(
        policy.gains(|it| it.is_some_and(|it| it.open)),
        "any host may now describe a client by a metadata document",
    );
    effects.listing(
        "metadata documents are now accepted from",
        &policy.added(|it| it.into_iter().flat_map(|it| &it.hosts)),
    );
    effects.when(
        policy.loses(|it| it.is_some()),
        "metadata documents are turned off, so every client that one describes stops working",
    );
    let Edit { old: Some(old), new: Some(new) } = policy else { return };
    let policy = Edit { old, new };
    let effect = "clients with a metadata document may now have";
    effects.listing(effect, &policy.added(|it| it.scopes.iter()));
    effects.listing(effect, &policy.added(|it| &it.resources));
}

fn client_registration(effects: &mut Effects, policy: Edit<Option<&ClientRegistration>>) {
    effects.when(
        policy.gains(|it| it.is_some_and(|it| it.initial_token.is_none())),
        "anyone may now register a client",
    );
    effects.when(
        policy.old.is_none() && policy.new.is_some_and(|it| it.initial_token.is_some()),
        "whoever holds the initial token may now register a client",
    );
    effects.when(
        policy.loses(|it| it.is_some()),
        "client registration is turned off, so every client that registered itself stops working",
    );
    let Edit { old: Some(old), new: Some(new) } = policy else { return };
    let policy = Edit { old, new };
    effects.when(
        policy.gains(|it| it.unused_client_ttl.is_some()),
        "clients that register themselves are now deleted when they go unused",
    );
    let effect = "clients that register themselves may now have";
    effects.listing(effect, &policy.added(|it| it.scopes.iter()));
    effects.listing(effect, &policy.added(|it| &it.resources));
}

fn upstream(old: &Upstream, new: Option<&Upstream>) -> Effects {
    let mut effects = Effects::default();
    let Some(new) = new else {
        effects.add(format!("it is removed, so nobody can sign in with {} any more, and those who did are signed out", old.name));
        return effects;
    };
    effects.when(
        new.issuer != old.issuer,
        format!("its issuer changes, so accounts linked at {} lose that way in", old.issuer),
    );
    let domains = Edit { old, new }.added(|it| &it.domains);
    effects.listing("it now signs in e-mail addresses at", &domains);
    let edit = Edit { old, new };
    effects.when(edit.loses(|it| it.required), "its organization no longer requires it");
    effects.when(
        edit.gains(|it| it.required),
        "it is now required, so members who signed in another way are signed out",
    );
    effects.when(edit.gains(|it| it.just_in_time), "a first sign-in now creates an account");
    effects.listing("its groups now give the role", &edit.added(|it| it.group_roles.roles()));
    effects
}
