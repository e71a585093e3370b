//! The pages of webhooks and their deliveries.

use postern_domain::base::failure::Failure;
use postern_domain::base::params::{Params, with_query};
use postern_domain::base::secret::Secret;
use postern_domain::base::setting::Catalog;
use postern_domain::base::text::Text;
use postern_domain::base::time::Seconds;
use postern_domain::manage::admin::WebhookView;
use postern_domain::model::webhook::{Attempt, Delivery, DeliveryState, EventType, Webhook};
use postern_domain::ports::store::Stored;
use postern_pages::workspace::{Block, Cell, Control, Field, Form, Section, Tone, Workspace};
use serde_json::json;

use super::setting::{self, Input};
use super::{Console, Done, MANAGED, confirm, danger_zone, managed_badge, members, url_of};

const NEW: &[&str] = &["id", "url", "events"];
const EDITABLE: &[&str] = &["url", "events", "enabled"];

impl Console<'_> {
    pub async fn webhooks(&self) -> Result<Workspace, Failure> {
        let all = self.admin.webhooks().await?;
        let rows = all.iter().map(|it| {
            [
                Cell::Link(it.id.to_string(), url_of("webhook", it.id.as_str())),
                Cell::code(&it.url),
                Cell::several(it.events.iter().map(|event| Some(Cell::code(event)))),
                state(it),
            ]
        });
        let table = Block::table(["ID", "URL", "Events", "State"], rows, "No webhooks yet.");
        let create = Form::new("create", "Create webhook")
            .fields(setting::fields(&inputs(NEW), &json!({ "events": ["account.*"] })));
        let sections = [
            Section::new("Every webhook", [table]),
            Section::new("New webhook", [Block::Form(create), event_types()]),
        ];
        Ok(Workspace::new("Webhooks", sections))
    }

    pub async fn create_webhook(&self, sent: &Params) -> Result<Done, Failure> {
        let fields = setting::read(&inputs(NEW), sent, &json!({ "events": [] }))?;
        let (webhook, secret) = self.admin.create_webhook(self.vault, members(fields)).await?;
        Ok(match secret {
            Some(secret) => reveal("Webhook created", &webhook, &secret),
            None => Done::Go(url_of("webhook", webhook.id.as_str())),
        })
    }

    pub async fn webhook(&self) -> Result<Workspace, Failure> {
        let webhook = self.admin.webhook(self.asked("id")).await?;
        let (tabs, open) = self.tabs(&[("deliveries", "Deliveries"), ("settings", "Settings")]);
        let sections = match (open, self.asked("delivery")) {
            ("settings", _) => self.webhook_settings(&webhook),
            (_, "") => vec![self.deliveries(&webhook).await?],
            (_, id) => delivery(&self.admin.delivery(&webhook, id).await?.record),
        };
        let gone = webhook.gone_at.map(|_| {
            let why = "Its URL answered 410 Gone, so events are neither sent nor kept for later.";
            Section::new("Stopped", [Block::text(why), Block::Form(Form::new("resume", "Resume"))])
        });
        let mut page =
            Workspace::new(Text::verbatim(&webhook.id), gone.into_iter().chain(sections));
        (page.subtitle, page.tabs) = (vec![Cell::code(&webhook.url), state(&webhook)], tabs);
        Ok(page)
    }

    pub async fn change_webhook(&self, sent: &Params) -> Result<Done, Failure> {
        let (admin, id, revision) = (&self.admin, self.asked("id"), sent.get("revision")?);
        match sent.value("do") {
            "test" => drop(admin.test_webhook(id).await?),
            "replay" => drop(admin.replay_delivery(id, sent.value("delivery")).await?),
            "resume" => drop(admin.resume_webhook(id).await?),
            "rotate" => {
                let overlap = Seconds::parse(sent.value("overlap"))?;
                let (webhook, secret) =
                    admin.rotate_webhook_secret(self.vault, id, revision, overlap).await?;
                return Ok(reveal("Secret rotated", &webhook, &secret));
            }
            "delete" => {
                confirm(sent, id)?;
                admin.delete_webhook(id, revision).await?;
                return Ok(Done::Go(url_of("webhooks", "")));
            }
            _ => {
                let view = WebhookView::of(&admin.webhook(id).await?).0;
                let edited = setting::read(&inputs(EDITABLE), sent, &view)?;
                admin.edit_webhook(id, revision, &setting::patch(&view, &edited)).await?;
            }
        }
        Ok(Done::Saved)
    }

    async fn deliveries(&self, webhook: &Webhook) -> Result<Section, Failure> {
        let found = self.admin.deliveries(webhook, &self.paging()?).await?;
        let page = url_of("webhook", webhook.id.as_str());
        let rows = found.items.iter().map(|it| {
            let url = with_query(&page, [("delivery", it.id.as_str())]);
            [
                Cell::Link(it.event_type().to_owned(), url),
                Cell::time(it.started_at),
                Cell::several([Some(progress(it)), it.attempts.last().map(answer)]),
                Cell::Action(replay(it)),
            ]
        });
        let empty = "Nothing has been sent in the last 14 days.";
        let table = Block::table(["Event", "Queued", "State", ""], rows, empty);
        let test = Block::Form(Form::new("test", "Send a test event"));
        Ok(Section::new("Deliveries", [test, table]).with(self.next_page(found.next)))
    }

    fn webhook_settings(&self, webhook: &Stored<Webhook>) -> Vec<Section> {
        let form = Form::new("save", "Save")
            .hidden("revision", &webhook.revision)
            .fields(setting::fields(&inputs(EDITABLE), &WebhookView::of(webhook).0))
            .locked(webhook.managed);
        let notice = webhook.managed.then(|| Block::Notice(MANAGED.into()));
        let settings = Section::new("Settings", notice).with([Block::Form(form), event_types()]);
        if webhook.managed {
            return vec![settings];
        }
        let until = webhook.earlier_secret_until.filter(|it| self.admin.table.now() < *it);
        let until = until.map(|it| vec![("Earlier secret signs until".into(), Cell::time(it))]);
        let overlaps =
            [("1d", "For a day"), ("1h", "For an hour"), ("7d", "For a week"), ("0s", "No longer")];
        let rotate =
            Form::new("rotate", "Rotate secret").hidden("revision", &webhook.revision).fields([
                Field::new("overlap", "The present secret signs", Control::select(&overlaps)),
            ]);
        let secret = Section::new("Secret", until.map(Block::Facts)).with([Block::Form(rotate)]);
        let warning = "Deleting a webhook drops its pending deliveries and its log.";
        let danger = danger_zone(warning, "Delete webhook", webhook.id.as_str(), &webhook.revision);
        [settings]
            .into_iter()
            .chain((!webhook.is_bus()).then_some(secret))
            .chain([danger])
            .collect()
    }
}

fn inputs(names: &[&str]) -> Vec<Input> {
    setting::inputs(names.iter().filter_map(|name| Catalog::of::<Webhook>().member(name)))
}

fn event_types() -> Block {
    let types = EventType::subscribable().map(|it| Some(Cell::code(it.as_str())));
    Block::Facts(vec![("Types of event".into(), Cell::several(types))])
}

fn reveal(title: &'static str, webhook: &Webhook, secret: &Secret) -> Done {
    let blocks = [
        Block::Notice("Copy the secret now. It is not shown again.".into()),
        Block::Facts(vec![("Secret".into(), Cell::code(secret.expose()))]),
        Block::Button("Continue to the webhook".into(), url_of("webhook", webhook.id.as_str())),
    ];
    Done::Once(Workspace::new(title, [Section::new(Text::verbatim(&webhook.id), blocks)]))
}

fn delivery(delivery: &Delivery) -> Vec<Section> {
    let mut facts = vec![
        ("webhook-id".into(), Cell::code(&delivery.event_id)),
        ("State".into(), progress(delivery)),
    ];
    facts.extend(delivery.due_at.map(|it| ("Next attempt".into(), Cell::time(it))));
    let about = [
        Block::Facts(facts),
        Block::Code(format!("{:#}", delivery.body)),
        Block::Form(replay(delivery)),
    ];
    let rows = delivery.attempts.iter().map(|it| [Cell::time(it.time), answer(it)]);
    vec![
        Section::new(Text::verbatim(delivery.event_type()), about),
        Section::new("Attempts", [Block::table(["Time", "Answer"], rows, "None yet.")]),
    ]
}

fn replay(delivery: &Delivery) -> Form {
    Form::new("replay", "Replay").hidden("delivery", &delivery.id)
}

fn answer(attempt: &Attempt) -> Cell {
    let status = attempt.status.map(|status| format!("HTTP {status}"));
    Cell::text(status.or(attempt.error.clone()).unwrap_or_else(|| "Accepted".to_owned()))
}

fn progress(delivery: &Delivery) -> Cell {
    match delivery.state {
        DeliveryState::Pending => Cell::badge("Pending", Tone::Warn),
        DeliveryState::Delivered => Cell::badge("Delivered", Tone::Good),
        DeliveryState::Failed => Cell::badge("Failed", Tone::Bad),
    }
}

fn state(webhook: &Webhook) -> Cell {
    let state = match (webhook.enabled, webhook.gone_at) {
        (false, _) => Cell::badge("Disabled", Tone::Bad),
        (true, Some(_)) => Cell::badge("Stopped by 410", Tone::Bad),
        (true, None) => Cell::badge("Enabled", Tone::Good),
    };
    Cell::several([Some(state), managed_badge(webhook.managed)])
}
