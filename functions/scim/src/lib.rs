//! The SCIM 2.0 service (RFC 7644).

mod reply;

use postern_aws::Aws;
use postern_domain::base::error::{self, Error};
use postern_domain::base::{locale, routes};
use postern_domain::manage::scim::{Created, Scim};
use postern_domain::model::scim::ResourceType::{self, Group, User};
use postern_domain::model::scim::{Projection, Query, ResourceId, discovery};
use postern_domain::services::provider::Provider;
use postern_http::header::LOCATION;
use postern_http::{Handler, Method, Request, Response, StatusCode};
use postern_outbound::GuardedClient;

const KINDS: [ResourceType; 2] = [User, Group];

pub struct ScimFunction(Provider);

/// What a path below the base URL names (§3.2).
enum Endpoint<'a> {
    /// `/.search` has no kind, and takes them all.
    Search(Option<ResourceType>),
    Collection(ResourceType),
    Resource(ResourceType, &'a str),
}

impl ScimFunction {
    /// Disabling an account tells its back-channel clients, and a new e-mail address its owner.
    pub fn new(aws: &Aws) -> Self {
        let provider = aws.provider().with_outbound(GuardedClient::from_env());
        Self(provider.with_signer(aws.kms()).with_mailer(aws.ses()))
    }

    /// The three endpoints of §4 are the same for everyone, and need no token.
    fn describe(&self, request: &Request, base: &str, path: &[&str]) -> Option<Response> {
        let (name, id) = path.split_first()?;
        let list = match *name {
            "ServiceProviderConfig" => None,
            "ResourceTypes" => Some(discovery::resource_types(base)),
            "Schemas" => Some(discovery::schemas(base)),
            _ => return None,
        };
        let found = match (list, id) {
            (None, []) => Some(discovery::service_provider_config(base)),
            (Some(list), []) => Some(discovery::listed(list)),
            (Some(list), [id]) => list.into_iter().find(|it| it["id"] == *id),
            _ => None,
        };
        let answer =
            found.map_or_else(|| self.refuse(&Response::not_found()), |it| reply::json(&it));
        Some(Response::unless_method(self, request, &[Method::GET]).unwrap_or(answer))
    }
}

impl Handler for ScimFunction {
    const NAME: &'static str = "scim";
    /// Okta sends a group's whole list of members.
    const MAX_BODY_BYTES: usize = 2 * 1024 * 1024;

    fn event_log(&self) -> Option<&Provider> {
        Some(&self.0)
    }

    async fn handle(&self, request: &Request) -> Result<Response, Error> {
        // Mail goes to an employee, whose language the identity provider's request does not give.
        locale::prefer("en");
        let base = self.0.tenant().await?.issuer_at(request.host()).url(routes::SCIM);
        let path = request.path().strip_prefix(routes::SCIM).ok_or_else(Response::not_found)?;
        let path: Vec<&str> = path.split('/').filter(|it| !it.is_empty()).collect();
        if let Some(description) = self.describe(request, &base, &path) {
            return Ok(description);
        }
        let scim = Scim::open(&self.0, request.bearer().as_ref(), &base).await?;
        if let ["Bulk" | "Me"] = path[..] {
            return Ok(reply::not_implemented());
        }
        let endpoint = Endpoint::at(&path).ok_or_else(Response::not_found)?;
        match Response::unless_method(self, request, endpoint.methods()) {
            Some(refusal) => Ok(refusal),
            None => Box::pin(endpoint.serve(&scim, request)).await,
        }
    }

    fn refuse(&self, error: &Error) -> Response {
        reply::refusal(error)
    }
}

impl<'a> Endpoint<'a> {
    fn at(path: &[&'a str]) -> Option<Self> {
        let kind =
            |name: &str| KINDS.into_iter().find(|it| it.endpoint().eq_ignore_ascii_case(name));
        match *path {
            [".search"] => Some(Self::Search(None)),
            [name, ".search"] => Some(Self::Search(Some(kind(name)?))),
            [name] => Some(Self::Collection(kind(name)?)),
            [name, id] => Some(Self::Resource(kind(name)?, id)),
            _ => None,
        }
    }

    fn methods(&self) -> &'static [Method] {
        match self {
            Self::Search(_) => &[Method::POST],
            Self::Collection(_) => &[Method::GET, Method::POST],
            Self::Resource(..) => &[Method::GET, Method::PUT, Method::PATCH, Method::DELETE],
        }
    }

    async fn serve(self, scim: &Scim<'_>, request: &Request) -> Result<Response, Error> {
        let (query, body) = (request.query()?, request.body());
        let projection = Projection::of_query(&query)?;
        let answer = match self {
            Self::Search(kind) => {
                let kinds = kind.as_ref().map_or(&KINDS[..], std::slice::from_ref);
                Some(scim.search(kinds, &Query::of_search(body)?).await?)
            }
            Self::Collection(kind) if request.method() == Method::GET => {
                Some(scim.search(&[kind], &Query::of_query(&query)?).await?)
            }
            Self::Collection(kind) => {
                let Created { location, body } = scim.create(kind, body, &projection).await?;
                return Ok(reply::json(&body)
                    .status(StatusCode::CREATED)
                    .header(LOCATION, &location));
            }
            Self::Resource(kind, id) => {
                let id = ResourceId::parse(id).ok_or_else(|| error::not_found("resource"))?;
                match *request.method() {
                    Method::PUT => Some(scim.replace(kind, &id, body, &projection).await?),
                    Method::PATCH => scim.patch(kind, &id, body, &projection).await?,
                    Method::DELETE => scim.delete(kind, &id).await.map(|()| None)?,
                    _ => Some(scim.get(kind, &id, &projection).await?),
                }
            }
        };
        Ok(answer.map_or_else(|| Response::empty(StatusCode::NO_CONTENT), |it| reply::json(&it)))
    }
}
