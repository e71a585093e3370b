//! Who may act for whom, and how the new token says so (RFC 8693 §1.1, §4.1, §4.4).

use serde_json::{Map, Value, json};

use super::Exchange;
use super::party::{Party, invalid};
use crate::base::error::ErrorCode::InvalidRequest;
use crate::base::error::{Error, ProtocolError};
use crate::base::scope::Scopes;
use crate::grants::claims::Subject;
use crate::grants::rights::{Asserted, place_in};
use crate::model::account::{Account, AccountKey};
use crate::model::claims::ORGANIZATION;
use crate::model::client::exchange::{ActLayout, ExchangeKind, ExchangeSettings, Role};

/// They describe a sign-in, and so hold for every token that comes from it (RFC 9068 §2.2.1).
const SIGN_IN: [&str; 4] = ["auth_time", "acr", "amr", ORGANIZATION];

/// Only `decide` builds one, so holding it proves that the client's limits were met.
pub(super) struct Acting<'a> {
    pub subject: &'a Party,
    /// Without one, the client itself acts.
    actor: Option<&'a Party>,
    kind: ExchangeKind,
    exchange: &'a Exchange<'a>,
}

impl<'a> Acting<'a> {
    pub async fn decide(
        exchange: &'a Exchange<'a>,
        subject: &'a Party,
        actor: Option<&'a Party>,
    ) -> Result<Self, Error> {
        let kind = kind(exchange.settings, actor.is_some())?;
        let acting = Self { subject, actor, kind, exchange };
        acting.check_subject().map_err(|cause| invalid(Role::Subject, cause))?;
        if let Some(actor) = actor {
            check_actor(exchange.settings, actor).map_err(|cause| invalid(Role::Actor, cause))?;
        }
        if subject.claims.get("may_act").is_some_and(|named| !acting.is_named_by(named)) {
            let description = "The may_act claim of the subject_token names another actor.";
            return Err(InvalidRequest.because("may_act_names_another", description).into());
        }
        // A stranger's id is about to become a `sub` of this issuer.
        if let Some(stranger) = acting.principal().filter(|party| !party.is_local())
            && Account::load(exchange.issue.table, &AccountKey::of(&stranger.id)).await?.is_some()
        {
            return Err(invalid(Role::Actor, "actor_id_is_an_account_id").into());
        }
        Ok(acting)
    }

    pub fn kind(&self) -> ExchangeKind {
        self.kind
    }

    pub fn actor_party(&self) -> Option<&'a Party> {
        self.actor
    }

    /// The party that the new token's `sub` names, unless that is the client.
    pub fn principal(&self) -> Option<&'a Party> {
        if self.is_reversed() { self.actor } else { Some(self.subject) }
    }

    /// The party that is not the principal, if it sent a token.
    pub fn companion(&self) -> Option<&'a Party> {
        if self.is_reversed() { Some(self.subject) } else { self.actor }
    }

    pub fn sub(&self) -> &str {
        self.principal().map_or(self.client_id(), |party| &party.id)
    }

    /// An earlier `act` is always kept, so that no exchange hides who has acted.
    pub fn claims(&self) -> Map<String, Value> {
        let own = self.principal().filter(|party| party.own.is_some());
        let mut claims = own.map(|party| party.forwarded(&SIGN_IN)).unwrap_or_default();
        let mut act = self.subject.forwarded(&["act"]);
        if self.kind == ExchangeKind::Impersonation {
            claims.extend(act);
            claims.insert("may_act".to_owned(), json!({ "sub": self.client_id() }));
            return claims;
        }
        let named = self.companion();
        act.insert("sub".to_owned(), named.map_or(self.client_id(), |party| &party.id).into());
        if let Some(stranger) = named.filter(|party| !party.is_local()) {
            act.insert("iss".to_owned(), stranger.issuer.as_str().into());
        }
        claims.insert("act".to_owned(), act.into());
        claims
    }

    /// The principal's rights, as far as `scopes` release them. An exchange changes no organization.
    pub fn add_rights(&self, scopes: &Scopes, claims: &mut Map<String, Value>) -> Asserted {
        let (mut rights, issue) = (Asserted::in_token(&self.subject.claims), self.exchange.issue);
        if self.subject.own.is_none() {
            rights = Asserted::default();
        } else if self.is_reversed() {
            std::mem::take(&mut rights).remove_from(claims);
        }
        let Some(party) = self.principal().filter(|party| party.own.is_some()) else {
            return rights;
        };
        if let Some(account) = &party.account {
            let route = place_in(claims);
            let subject = Subject {
                settings: &issue.tenant.settings,
                client: issue.client,
                account,
                organization: route.as_ref(),
            };
            rights.add(&subject, scopes, claims);
        }
        rights
    }

    fn is_reversed(&self) -> bool {
        self.kind == ExchangeKind::Delegation
            && self.exchange.settings.act_layout == ActLayout::ActorAsSubject
    }

    fn client_id(&self) -> &str {
        self.exchange.issue.client.id.as_str()
    }

    fn check_subject(&self) -> Result<(), &'static str> {
        let (client, clients) =
            (self.exchange.issue.client, &self.exchange.settings.subject_clients);
        let is_listed = |id: &str| clients.iter().any(|listed| listed == id);
        if !clients.is_empty() && !self.subject.client().is_some_and(is_listed) {
            return Err("subject_client_not_allowed");
        }
        if self.subject.claims.get("act").is_some_and(|act| !act.is_object()) {
            return Err("jwt_malformed");
        }
        match &self.subject.account {
            Some(account) => account.check_access(client),
            None if client.base_organization.is_some() => Err("outside_base_organization"),
            None => Ok(()),
        }
    }

    /// Every member of `may_act` that tells who may act must match, and there must be one.
    fn is_named_by(&self, may_act: &Value) -> bool {
        let (sub, client_id) = (may_act.get("sub"), may_act.get("client_id"));
        (sub.is_some() || client_id.is_some())
            && client_id.is_none_or(|id| id == self.client_id())
            && sub.is_none_or(|sub| self.goes_by(sub, may_act.get("iss")))
    }

    /// A `sub` with no `iss` is a name of this provider's, or of the subject token's issuer.
    fn goes_by(&self, sub: &Value, iss: Option<&Value>) -> bool {
        let settings = &self.exchange.issue.tenant.settings;
        let mut issuers = settings.domains.iter().chain([&settings.issuer]);
        let is_ours = iss.is_none_or(|iss| issuers.any(|own| iss == own.as_str()));
        let Some(actor) = self.actor else { return is_ours && sub == self.client_id() };
        let is_its_issuer =
            iss.map_or(self.subject.issuer == actor.issuer, |iss| *iss == actor.issuer);
        (is_ours && actor.is_local() && *sub == actor.id)
            || (is_its_issuer && actor.claims.get("sub") == Some(sub))
    }
}

fn kind(settings: &ExchangeSettings, has_actor: bool) -> Result<ExchangeKind, ProtocolError> {
    let allows = |kind| settings.allow.contains(&kind);
    if !has_actor && allows(ExchangeKind::Impersonation) {
        Ok(ExchangeKind::Impersonation)
    } else if !allows(ExchangeKind::Delegation) {
        let description = "This client may only impersonate: send no actor_token.";
        Err(InvalidRequest.because("delegation_not_allowed", description))
    } else if !has_actor && settings.limits_actors() {
        Err(InvalidRequest.because("actor_required", "This client must send an actor_token."))
    } else {
        Ok(ExchangeKind::Delegation)
    }
}

fn check_actor(settings: &ExchangeSettings, actor: &Party) -> Result<(), &'static str> {
    // An exchange can add scopes and claims, and so could make anyone look like an agent.
    if actor.is_exchanged() || actor.claims.contains_key("act") {
        return Err("actor_token_is_exchanged");
    }
    if settings.actor_scope.as_ref().is_some_and(|scope| !actor.scopes.contains(scope)) {
        return Err("actor_scope_missing");
    }
    let holds = |(name, wanted): (&String, &Value)| {
        let is_among = |value: &Value| value.as_array().is_some_and(|all| all.contains(wanted));
        actor.claims.get(name).is_some_and(|value| value == wanted || is_among(value))
    };
    if settings.actor_claims.iter().all(holds) { Ok(()) } else { Err("actor_claim_missing") }
}
