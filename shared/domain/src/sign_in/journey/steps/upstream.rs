//! Signing in at another provider. An identity that is new here joins an account that exists only
//! once this same flow has signed in to that, unless the account is wholly its organization's.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Exit, Stop, Submission, prompts};
use crate::accounts::admission::Admission;
use crate::accounts::identity::Identity;
use crate::accounts::registration::is_open;
use crate::base::error::{Error, Outage};
use crate::base::identifier::Email;
use crate::base::routes;
use crate::base::secret::Secret;
use crate::base::text::Text;
use crate::model::access;
use crate::model::account::Account;
use crate::model::authentication::Method;
use crate::model::client::built_in::BuiltIn;
use crate::model::upstream::{Connections, Upstream};
use crate::ports::store::Stored;
use crate::sign_in::journey::screen::{Form, RESET, Screen, Widget};
use crate::sign_in::journey::{ANSWER, Problem, Run, expired};
use crate::sign_in::upstream::Trip;

/// The form that leaves for the upstream.
pub const DEPART: &str = "externalLogin";
const BUTTON: &str = "externalLoginProvider/";
pub const PASSWORD: &str = "additionalActions/password";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Stage {
    upstream: String,
    /// Present once a browser has been sent there.
    seed: Option<String>,
}

impl Stage {
    pub fn is_away(&self) -> bool {
        self.seed.is_some()
    }

    /// Whether the request itself chose this upstream, and nobody has been sent there yet.
    pub fn is_requested(&self, run: &Run<'_>) -> bool {
        !self.is_away() && run.request().upstream.as_ref() == Some(&self.upstream)
    }

    fn before(id: &str) -> Self {
        Self { upstream: id.to_owned(), seed: None }
    }
}

/// The screen before leaving, if the client may use that upstream.
pub async fn start(run: &Run<'_>, id: &str) -> Result<Option<super::Stage>, Outage> {
    Ok(offered(run, id).await?.map(|_| super::Stage::Upstream(Stage::before(id))))
}

pub fn buttons<'a>(run: &'a Run<'_>) -> impl Iterator<Item = Form> + 'a {
    run.connections().buttons().filter(|it| run.client.lists_connection(&it.id)).map(|it| Form {
        id: [BUTTON, &it.id].concat().into(),
        widgets: vec![Widget::secondary(label(&it.name))],
    })
}

/// The upstream that a button names.
pub fn chosen(sent: &Submission<'_>) -> Option<Stage> {
    sent.form.strip_prefix(BUTTON).map(Stage::before)
}

/// The upstream that has the domain of a typed address.
pub async fn routed(run: &Run<'_>, sent: &Submission<'_>) -> Result<Option<Arc<Upstream>>, Outage> {
    let Some(email) = typed_address(sent) else { return Ok(None) };
    // The owner of a waiting identity is here to prove an account in another way than that.
    let waiting = run.flow.progress.identity.as_ref().map(|it| &it.upstream);
    let found = run.connections().of_address(&email).await?;
    Ok(found.filter(|it| it.serves(&run.client) && waiting != Some(&it.id)))
}

/// Sends someone to the upstream of the address that they typed.
pub async fn route(run: &mut Run<'_>, to: &Upstream, sent: &Submission<'_>) -> Result<Exit, Stop> {
    run.flow.request.login_hint = typed_address(sent).as_ref().map(Email::to_string);
    if offers_password(run, to) {
        return Ok(Exit::Stay(super::Stage::Upstream(Stage::before(&to.id))));
    }
    depart(run, Stage::before(&to.id)).await
}

pub async fn screen(run: &Run<'_>, stage: &Stage) -> Result<Screen, Error> {
    let upstream = find(run, &stage.upstream).await?;
    let widgets = [
        Widget::paragraph("purpose", prompts::purpose(run)),
        Widget::primary(label(&upstream.name)),
    ];
    Ok(Screen::with_form(DEPART, "Sign in", widgets)
        .link_if(offers_password(run, &upstream), PASSWORD, "Use a password")
        .link_if(true, RESET, "Use another way"))
}

pub async fn submit(run: &mut Run<'_>, stage: Stage, sent: &Submission<'_>) -> Result<Exit, Stop> {
    match (sent.form, stage.seed.as_deref()) {
        (ANSWER, Some(seed)) => arrive(run, &stage.upstream, seed, sent).await,
        _ => depart(run, stage).await,
    }
}

/// No organization can keep the provider's administrators from the console.
fn offers_password(run: &Run<'_>, upstream: &Upstream) -> bool {
    (upstream.required || upstream.self_service)
        && run.request().login_hint.is_some()
        && BuiltIn::named(&run.client.id).is_some_and(|it| it.home == routes::CONSOLE)
}

/// An app cannot go there itself, and so stops short for a browser to go on.
async fn depart(run: &mut Run<'_>, mut stage: Stage) -> Result<Exit, Stop> {
    if let Some(handle) = &run.handle {
        let upstream = find(run, &stage.upstream).await?;
        let trip = trip(run, &upstream, stage.seed.insert(Secret::generate()?.expose().to_owned()));
        let (state, request) =
            ([handle.0.expose(), trip.derive("state").as_str()].join("."), run.request());
        run.away = Some(trip.url(&state, request.login_hint.as_deref()).await?);
    }
    Ok(Exit::Stay(super::Stage::Upstream(stage)))
}

async fn arrive(
    run: &mut Run<'_>,
    id: &str,
    seed: &str,
    sent: &Submission<'_>,
) -> Result<Exit, Stop> {
    let (mut upstream, fields) = (find(run, id).await?, sent.fields);
    // A mapping that was removed a moment ago has been swept, and must not give its roles again.
    if !upstream.group_roles.is_empty() {
        let present = Connections::uncached(run.table(), run.settings()).get(id).await?;
        upstream = present.ok_or_else(expired)?;
    }
    let (trip, state) = (trip(run, &upstream, seed), fields.text("state").unwrap_or_default());
    let proof = state.split_once('.').unwrap_or_default().1;
    let vouched = match fields.text("code") {
        _ if fields.text("upstream") != Some(id) || !trip.derive("state").matches(proof) => {
            Err("upstream_state_differs".into())
        }
        Some(code) => trip.redeem(&*sent.services.vault, state, code).await?,
        None => Err("upstream_denied".into()),
    };
    let failed = Text::new("Signing in with {name} did not work. Try again, or use another way.")
        .with("name", &upstream.name);
    let mut vouched = vouched.map_err(|it| Stop::Problem(Problem::general(it.cause, failed)))?;

    let linked = vouched.link.account(run.table()).await?;
    let identity = trip.identity(&mut vouched, linked.as_deref()).await?;
    // A hook hears of a disabled account too.
    if let Some(account) = linked.as_deref().filter(|it| it.disabled) {
        run.lifecycle().identified(None, Some(account)).await.map_err(Stop::refused)?;
    }
    let account = admit(run, &upstream, &identity, linked, sent).await.map_err(Stop::refused)?;
    let Some(account) = account else {
        run.flow.request.login_hint = identity.email.as_ref().map(Email::to_string);
        run.flow.progress.identity = Some(identity);
        return Ok(Exit::Back);
    };
    run.lifecycle().identified(None, Some(&account)).await.map_err(Stop::refused)?;
    access::check_access(&account, Some(&run.client)).map_err(Stop::refused)?;
    run.authenticate(account, Method::Upstream);
    run.add_upstream(&upstream);
    Ok(Exit::Done)
}

/// The account, as the upstream's word has left it. None if its owner must prove one first.
async fn admit(
    run: &mut Run<'_>,
    upstream: &Upstream,
    identity: &Identity,
    linked: Option<Stored<Account>>,
    sent: &Submission<'_>,
) -> Result<Option<Stored<Account>>, Error> {
    let (accounts, is_open) =
        (run.accounts(sent.services), is_open(run.settings(), Some(&run.client)));
    Ok(match identity.admission(run.connections(), upstream, linked, is_open).await? {
        Admission::Linked(account) => Some(accounts.follow_groups(account, identity).await?),
        Admission::Controlled(account, organization) => {
            Some(accounts.link_controlled(&account, &organization, identity).await?)
        }
        Admission::Newcomer => {
            let account = identity.register(run.table(), run.settings(), &run.client).await?;
            run.flow.progress.registered = account.is_some();
            account
        }
        Admission::NeedsProof => None,
    })
}

fn trip<'a>(run: &'a Run<'_>, upstream: &'a Upstream, seed: &'a str) -> Trip<'a> {
    Trip {
        provider: run.provider,
        upstream,
        issuer: run.request().callback.issuer(),
        seed,
        fresh_since: run.request().wants_fresh_sign_in().then(|| run.flow.began_at()),
    }
}

async fn offered(run: &Run<'_>, id: &str) -> Result<Option<Arc<Upstream>>, Outage> {
    Ok(run.connections().get(id).await?.filter(|it| it.serves(&run.client)))
}

async fn find(run: &Run<'_>, id: &str) -> Result<Arc<Upstream>, Error> {
    Ok(offered(run, id).await?.ok_or_else(expired)?)
}

fn label(name: &str) -> Text {
    Text::new("Continue with {name}").with("name", name)
}

fn typed_address(sent: &Submission<'_>) -> Option<Email> {
    let field = match sent.form {
        "identifier" => "identifier",
        "registration" => "email",
        _ => return None,
    };
    Email::parse(sent.fields.text(field)?).ok()
}
