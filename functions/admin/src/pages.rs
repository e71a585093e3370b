//! What the console and an organization's page share: showing a page, and answering its forms.

use futures_util::future::BoxFuture;
use postern_domain::base::error::Error;
use postern_domain::base::error::ErrorCode::InvalidRequest;
use postern_domain::base::failure::Failure;
use postern_domain::base::params::{Params, with_query};
use postern_domain::base::reason::Reason;
use postern_domain::model::client::built_in::BuiltIn;
use postern_domain::model::settings::Settings;
use postern_http::{Request, Response};
use postern_pages::Visit;
use postern_pages::workspace::{Block, Link, Section, Workspace};

/// What comes of a form that was accepted.
pub enum Done {
    Saved,
    Go(String),
    /// To a URL, with nothing saved.
    Onward(String),
    /// A page that cannot be had again, such as one with a secret.
    Once(Workspace),
    /// The same page with the form as it was typed, and this above it.
    Tried(Section),
}

pub trait Pages: Sync {
    /// The client through which its visitors sign in.
    const CLIENT: BuiltIn;
    /// Says what takes a recent sign-in.
    const NEEDS_FRESH: &'static str;

    fn settings(&self) -> &Settings;
    fn visit(&self) -> &Visit;
    fn menu(&self) -> Vec<Link>;
    fn show(&self) -> BoxFuture<'_, Result<Workspace, Failure>>;
    fn act(&self, sent: &Params) -> impl Future<Output = Result<Done, Failure>> + Send;
}

pub async fn respond(pages: &impl Pages, request: &Request) -> Result<Response, Error> {
    answer(pages, request).await.map_err(|failure| match failure {
        Failure::Field { message, .. } => InvalidRequest.because("field_invalid", message).into(),
        Failure::Other(error) => error,
    })
}

/// The link to the page after this one, if there is one.
pub fn next_page(visit: &Visit, cursor: Option<impl ToString>) -> Option<Block> {
    let (cursor, path) = (cursor?.to_string(), visit.here.split('?').next()?);
    let kept = visit.query.iter().filter(|(name, _)| !["cursor", "saved"].contains(name));
    let url = with_query(path, kept.chain([("cursor", cursor.as_str())]));
    Some(Block::Button("Next page".into(), url))
}

async fn answer<P: Pages>(pages: &P, request: &Request) -> Result<Response, Failure> {
    let (settings, visit, menu) = (pages.settings(), pages.visit(), pages.menu());
    let Some(sent) = &visit.sent else {
        return Ok(pages.show().await?.respond(settings, visit, &menu));
    };
    Ok(match Box::pin(pages.act(sent)).await {
        Ok(Done::Saved) => Workspace::saved(request, &visit.here),
        Ok(Done::Go(url)) => Workspace::saved(request, &url),
        Ok(Done::Onward(url)) => Response::redirect(request, &url),
        Ok(Done::Once(page)) => page.respond(settings, visit, &menu),
        Ok(Done::Tried(result)) => {
            let mut page = pages.show().await?;
            page.recall(sent, None);
            page.sections.insert(0, result);
            page.respond(settings, visit, &menu)
        }
        Err(failure) => {
            let mut page = pages.show().await?;
            page.sections.splice(0..0, way_to_sign_in_again(pages, &failure));
            page.refuse(settings, visit, &menu, failure)
        }
    })
}

fn way_to_sign_in_again<P: Pages>(pages: &P, failure: &Failure) -> Option<Section> {
    let Failure::Other(error) = failure else { return None };
    (error.is(Reason::SignInTooOld) || error.is(Reason::SecondFactorRequired)).then(|| {
        let url = pages.visit().sign_in_again(pages.settings(), P::CLIENT, "login");
        let button = Block::Button("Confirm that it is you".into(), url);
        Section::new("Nothing was changed", [Block::text(P::NEEDS_FRESH), button])
    })
}
