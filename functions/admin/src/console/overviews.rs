//! The pages that only show: journeys and signing keys.

use futures_util::future::try_join_all;
use postern_domain::base::failure::Failure;
use postern_domain::base::text::Text;
use postern_domain::model::journey::Journey;
use postern_domain::model::keys::KeyState;
use postern_domain::ports::store::{MAX_PAGE_SIZE, Paging};
use postern_domain::sign_in::journey::variant;
use postern_pages::workspace::{Block, Cell, Section, Tone, Workspace};

use super::{Console, figures, url_of};

impl Console<'_> {
    pub async fn journeys(&self) -> Result<Workspace, Failure> {
        let table = self.admin.table;
        let (found, clients) = (
            Journey::page(table, &self.paging()?).await?,
            self.admin.clients("", &Paging::first(MAX_PAGE_SIZE)).await?,
        );
        let tested: Vec<_> = clients.items.iter().filter(|it| !it.journeys.is_empty()).collect();
        let outcomes =
            try_join_all(tested.iter().map(|client| variant::outcomes(table, client))).await?;
        let rows = tested.iter().zip(&outcomes).flat_map(|(client, outcomes)| {
            outcomes.iter().map(move |it| {
                let rate = (100 * it.completed)
                    .checked_div(it.started)
                    .map(|rate| format!("{rate}%"))
                    .unwrap_or_default();
                let client = Cell::Link(client.name.clone(), url_of("client", client.id.as_str()));
                [
                    client,
                    Cell::text(&it.variant.journey),
                    Cell::text(it.variant.weight),
                    Cell::text(it.started),
                    Cell::text(it.completed),
                    Cell::text(rate),
                ]
            })
        });
        let results = Block::table(
            ["Client", "Journey", "Weight", "Started", "Completed", "Rate"],
            rows,
            "No client has chosen a journey.",
        );
        let more = clients.next.map(|_| {
            Block::Notice(
                "Only the first 500 clients are shown. postern journeys lists all.".into(),
            )
        });
        let about = Block::text(
            "Journeys are declared in the configuration file. Each also asks for the second factor and the consent that the policies demand.",
        );
        let results = Section::new("A/B results", [about, results])
            .with(more)
            .with(self.next_page(found.next));
        let all =
            [Journey::standard()].into_iter().chain(found.items.into_iter().map(|it| it.record));
        let diagrams = all.map(|it| {
            Section::new(Text::verbatim(&it.name), [Block::Figure(figures::diagram(&it))])
        });
        Ok(Workspace::new("Journeys", [results].into_iter().chain(diagrams)))
    }

    /// What the page of connections also shows, and only the configuration file can change.
    pub fn clients_and_languages(&self) -> Section {
        let settings = &self.admin.settings;
        let registration = match &settings.client_registration {
            None => Cell::badge("Off", Tone::Plain),
            Some(it) if it.initial_token.is_some() => {
                Cell::badge("With the initial token", Tone::Good)
            }
            Some(_) => Cell::badge("Open to anyone", Tone::Warn),
        };
        let documents = match &settings.client_metadata_documents {
            None => Cell::badge("Off", Tone::Plain),
            Some(it) if it.open => Cell::badge("From any host", Tone::Warn),
            Some(it) => {
                Cell::text(it.hosts.iter().map(ToString::to_string).collect::<Vec<_>>().join(", "))
            }
        };
        let languages = Cell::text(Vec::from_iter(settings.translations.languages()).join(", "));
        let facts = vec![
            ("Client ID metadata documents".into(), documents),
            ("Dynamic registration".into(), registration),
            ("Languages".into(), languages),
        ];
        Section::new("Clients and languages", [Block::Facts(facts)])
    }

    pub async fn keys(&self) -> Result<Workspace, Failure> {
        let (tenant, now) = (self.admin.provider.tenant().await?, self.admin.table.now());
        let rows = tenant.keys.keys.iter().rev().map(|key| {
            let tone = match key.state(now) {
                KeyState::Signing => Tone::Good,
                KeyState::Dropped => Tone::Bad,
                _ => Tone::Plain,
            };
            let state = Cell::Badge(Text::verbatim(format!("{:?}", key.state(now))), tone);
            [
                Cell::code(&key.kid),
                state,
                Cell::time(key.signs_from),
                Cell::several([key.published_until().map(Cell::time)]),
            ]
        });
        let keys = Block::table(
            ["Key ID", "State", "Signs from", "Published until"],
            rows,
            "There are no keys.",
        );
        let why = "No function may change the keys, this console included, so that a flaw in one cannot publish a key. Rotate from the command line:";
        Ok(Workspace::new(
            "Signing keys",
            [
                Section::new("RS256 keys in KMS", [keys]),
                Section::new(
                    "Rotation",
                    [Block::text(why), Block::Code("postern keys rotate".to_owned())],
                ),
            ],
        ))
    }
}
