//! E-mail domains, and the DNS record that verifies each.

use postern_domain::base::failure::Failure;
use postern_domain::base::params::Params;
use postern_domain::base::text::Text;
use postern_domain::manage::organizations::{DomainState, ListedDomain};
use postern_domain::model::organization::Domain;
use postern_pages::workspace::{Block, Cell, Field, Form, Section, Tone, Workspace};

use super::OrganizationPage;
use crate::pages::Done;

impl OrganizationPage<'_> {
    pub fn domains(&self) -> Workspace {
        let domains = self.own.domains();
        let about = "Single sign-on and directory sync work for the e-mail addresses at your verified domains, and for no others.";
        let table =
            Block::table(["Domain", "State", ""], domains.iter().map(row), "No domains yet.");
        let field = Field::line("domain", "Domain")
            .help("What follows the @ in your people's e-mail addresses.");
        let add = Section::new(
            "Add a domain",
            [Block::Form(Form::new("add", "Add domain").fields([field]))],
        );
        let list = Section::new("Domains", [Block::text(about), table]);
        self.page([list].into_iter().chain(domains.iter().filter_map(instructions)).chain([add]))
    }

    pub async fn change_domains(&self, sent: &Params) -> Result<Done, Failure> {
        let domain = Domain::parse(sent.value("domain"))?;
        match sent.value("do") {
            "verify" => drop(self.own.verify_domain(&domain).await?),
            "remove" => self.own.remove_domain(&domain).await?,
            _ => drop(self.own.add_domain(domain).await?),
        }
        Ok(Done::Saved)
    }
}

fn row(ListedDomain { domain, state }: &ListedDomain) -> [Cell; 3] {
    let remove = || Some(Cell::Action(Form::new("remove", "Remove").hidden("domain", domain)));
    let (badge, action) = match state {
        DomainState::Vouched => (Cell::badge("Verified by the provider", Tone::Good), None),
        DomainState::Proven => (Cell::badge("Verified", Tone::Good), remove()),
        DomainState::Pending(_) => (Cell::badge("Not verified", Tone::Warn), remove()),
    };
    [Cell::text(domain), badge, Cell::several([action])]
}

fn instructions(ListedDomain { domain, state }: &ListedDomain) -> Option<Section> {
    let DomainState::Pending(challenge) = state else { return None };
    let record = vec![
        ("Type".into(), Cell::code("TXT")),
        ("Name".into(), Cell::code(domain.challenge_name())),
        ("Value".into(), Cell::code(challenge)),
    ];
    let blocks = [
        Block::text(
            "Add this record where the domain's DNS is kept. You can delete it once the domain is verified.",
        ),
        Block::Facts(record),
        Block::Form(Form::new("verify", "Check the record").hidden("domain", domain)),
    ];
    Some(Section::new(Text::new("Verify {domain}").with("domain", domain), blocks))
}
