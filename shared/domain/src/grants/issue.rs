//! Making the tokens of a response.

use futures_util::try_join;
use serde_json::{Map, Value, json};

use crate::base::error::ErrorCode::{InvalidGrant, InvalidTarget};
use crate::base::error::{Error, Outage, ProtocolError};
use crate::base::level::Level;
use crate::base::params::Params;
use crate::base::revealed::Revealed;
use crate::base::scope::{OPENID, Scopes};
use crate::base::secret::Secret;
use crate::base::time::{Seconds, Timestamp};
use crate::grants::access_claims::WITHHELD_CLAIMS;
use crate::grants::access_token::{AccessClaims, OpaqueToken};
use crate::grants::claims::Subject;
use crate::grants::dpop::Confirmation;
use crate::grants::id_token;
use crate::grants::rights::Asserted;
use crate::grants::token_hook::TokenChanges;
use crate::grants::token_response::TokenResponse;
use crate::model::account::Account;
use crate::model::claims::ORGANIZATION;
use crate::model::client::{AccessTokenFormat, AccessTokenTyp, Client, GrantType};
use crate::model::grant::{Grant, RefreshTokens};
use crate::model::ticket::{Kind, Ticket};
use crate::ports::signer::Signer;
use crate::ports::store::Table;
use crate::services::event::{self, Entry};
use crate::services::jwt;
use crate::services::provider::{Provider, Tenant};
use crate::services::tally::Metric;

/// How far back `nbf` is set, for resource servers whose clocks are slow.
const CLOCK_SKEW: Seconds = Seconds(60);

/// A successful token response (RFC 6749 §5.1).
#[derive(Debug)]
pub struct Tokens {
    pub access_token: Secret,
    pub token_type: &'static str,
    pub expires_in: Seconds,
    pub scopes: Scopes,
    pub id_token: Option<Secret>,
    pub refresh_token: Option<Secret>,
}

impl From<&Tokens> for TokenResponse {
    fn from(tokens: &Tokens) -> Self {
        Self {
            access_token: Revealed::from(&tokens.access_token),
            token_type: tokens.token_type,
            expires_in: tokens.expires_in,
            scope: tokens.scopes.to_string(),
            id_token: tokens.id_token.as_ref().map(Revealed::from),
            refresh_token: tokens.refresh_token.as_ref().map(Revealed::from),
            issued_token_type: None,
        }
    }
}

impl Tokens {
    #[deprecated = "use `TokenResponse::from`"]
    pub fn to_json(&self) -> Value {
        json!(TokenResponse::from(self))
    }
}

/// All that issuing tokens to one client at one moment takes.
pub struct Issue<'a> {
    pub provider: &'a Provider,
    pub table: &'a Table,
    pub signer: &'a dyn Signer,
    pub tenant: &'a Tenant,
    pub client: &'a Client,
    pub now: Timestamp,
    /// The thumbprint of the key that the request has proved.
    pub jkt: Option<&'a str>,
}

impl Issue<'_> {
    /// The access token and, with `openid`, the ID token, signed at the same time.
    pub async fn for_grant(
        &self,
        grant: &Grant,
        account: &Account,
        scopes: Scopes,
    ) -> Result<Tokens, Error> {
        let changes = TokenChanges::ask(self, grant, account, scopes).await?;
        let mut claims = self.access_claims(
            account.id.as_str(),
            &self.rights(&changes.scopes),
            &grant.audiences,
        )?;
        claims.gid = Some(grant.reference());
        let authentication = &grant.authentication;
        claims.other = Map::from_iter([
            ("auth_time".to_owned(), json!(authentication.time)),
            ("acr".to_owned(), json!(grant.acr())),
            ("amr".to_owned(), json!(authentication.amr())),
        ]);
        let (subject, mut rights) = (self.subject(grant, account), Asserted::default());
        let organization = subject.value_of(ORGANIZATION);
        claims.other.extend(organization.map(|route| (ORGANIZATION.to_owned(), route)));
        rights.add(&subject, &changes.scopes, &mut claims.other);
        changes.apply_to_access_token(&mut claims.other);
        rights.mark(&mut claims.other);
        // Its `scope` has no names of claims, so it must say which of the grant's it goes without.
        let left_out = grant
            .scopes
            .filter(|scope| self.client.is_claim_name(scope) && !changes.scopes.contains(scope));
        if !left_out.is_empty() {
            claims.other.insert(WITHHELD_CLAIMS.to_owned(), json!(left_out));
        }
        let id_token = async {
            if !changes.scopes.contains(OPENID) {
                return Ok(None);
            }
            self.id_token(grant, account, &changes).await.map(Some)
        };
        let (tokens, id_token) = try_join!(self.access_token(claims), id_token)?;
        Ok(Tokens { id_token, ..tokens })
    }

    pub(crate) async fn id_token(
        &self,
        grant: &Grant,
        account: &Account,
        changes: &TokenChanges<'_>,
    ) -> Result<Secret, Outage> {
        let mut claims = id_token::claims(self, grant, account, &changes.scopes)?;
        changes.apply_to_id_token(&mut claims);
        self.sign("JWT", &claims).await
    }

    /// Those of `scopes` that an API may trust. The name of a claim only releases that claim.
    pub(crate) fn rights(&self, scopes: &Scopes) -> Scopes {
        scopes.filter(|scope| !self.client.is_claim_name(scope))
    }

    pub fn subject<'s>(&'s self, grant: &'s Grant, account: &'s Account) -> Subject<'s> {
        let (settings, organization) = (&self.tenant.settings, grant.organization.as_ref());
        Subject { settings, client: self.client, account, organization }
    }

    /// The claims of RFC 9068 §2.2. Without audiences of its own, a token is for the provider.
    pub fn access_claims(
        &self,
        subject: &str,
        scopes: &Scopes,
        audiences: &[String],
    ) -> Result<AccessClaims, Outage> {
        let issuer = self.tenant.issuer_for(self.client).to_string();
        let choices = [audiences, &self.client.audiences];
        let audiences = choices.into_iter().find(|audiences| !audiences.is_empty());
        Ok(AccessClaims {
            aud: audiences.map_or_else(|| vec![issuer.clone()], <[String]>::to_vec),
            iss: issuer,
            sub: subject.to_owned(),
            client_id: self.client.id.clone(),
            scope: scopes.to_string(),
            scp: scopes.clone(),
            iat: self.now,
            nbf: self.now - CLOCK_SKEW,
            exp: self.access_expiry(),
            jti: self.client.token_stamp.new_jti()?,
            gid: None,
            cnf: self.jkt.map(|jkt| Confirmation { jkt: jkt.to_owned() }),
            exchanged_from: None,
            other: Map::new(),
        })
    }

    /// A response with the access token alone.
    pub async fn access_token(&self, claims: AccessClaims) -> Result<Tokens, Outage> {
        let (expires_in, scopes, token_type) =
            (claims.exp.since(self.now), claims.scp.clone(), claims.token_type());
        let access_token = match (self.client.access_token_format, self.client.access_token_typ) {
            (AccessTokenFormat::Opaque, _) => OpaqueToken::issue(self.table, claims).await?,
            (_, AccessTokenTyp::AtJwt) => self.sign("at+jwt", &claims).await?,
            (_, AccessTokenTyp::Jwt) => self.sign("JWT", &claims).await?,
        };
        Metric::Tokens.count();
        Ok(Tokens {
            access_token,
            token_type,
            expires_in,
            scopes,
            id_token: None,
            refresh_token: None,
        })
    }

    /// Call it just before the request's last round trip.
    pub(crate) fn log(&self, grant_type: &str) {
        if self.client.log_tokens {
            Entry::of(Level::Info, event::Kind::Token).with("grant_type", grant_type).log();
        }
    }

    /// `grant` for the request's `resource` alone, if it names one (RFC 8707 §2.2).
    pub(crate) fn aim(&self, mut grant: Grant, params: &Params) -> Result<Grant, ProtocolError> {
        let resources = self.client.requested_resources(params)?;
        if !resources.iter().all(|it| grant.reaches(it, self.client)) {
            return Err(InvalidTarget.because(
                "resource_not_granted",
                "The resource is not one of those that were granted.",
            ));
        }
        if !resources.is_empty() {
            grant.audiences = resources;
        }
        Ok(grant)
    }

    /// A first refresh token for `grant`, if the client has them.
    pub fn first_refresh_token(&self, grant: &Grant) -> Result<Option<Ticket>, Outage> {
        let generate =
            || Ticket::generate(Kind::RefreshToken, &grant.authentication.account, &grant.id);
        self.client.allows_grant(GrantType::RefreshToken).then(generate).transpose()
    }

    /// RFC 9449 §5. A confidential client's refresh tokens are bound by its authentication instead.
    pub(crate) fn refresh_token_key(&self) -> Option<String> {
        self.jkt.filter(|_| self.client.is_public()).map(str::to_owned)
    }

    /// Records a grant's first tokens in it.
    pub fn activate(&self, grant: &mut Grant, refresh_token: Option<&Ticket>) {
        let lifetimes = &self.client.lifetimes;
        grant.jkt = self.refresh_token_key();
        grant.refresh = refresh_token.map(|token| RefreshTokens::new(token, lifetimes, self.now));
        self.extend(grant);
    }

    /// Keeps the grant for as long as any token of it lives.
    pub fn extend(&self, grant: &mut Grant) {
        grant.keep_until(self.access_expiry());
        grant
            .keep_until(grant.refresh.as_ref().map(RefreshTokens::last_expiry).unwrap_or_default());
    }

    pub async fn sign(
        &self,
        typ: &str,
        claims: &(impl serde::Serialize + Sync),
    ) -> Result<Secret, Outage> {
        let key = self.tenant.keys.signing_key(self.now)?;
        jwt::sign_with(self.signer, key, self.client.token_algorithm(), typ, claims).await
    }

    fn access_expiry(&self) -> Timestamp {
        self.now + self.client.lifetimes.access_token
    }
}

/// One description for every cause, so that a thief learns nothing about what they hold.
pub(crate) fn invalid_grant(what: &str, cause: &'static str) -> ProtocolError {
    let description =
        format!("The {what} is invalid, expired, revoked, already used, or for another client.");
    InvalidGrant.because(cause, description)
}
