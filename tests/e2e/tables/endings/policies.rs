//! What a policy, a client's maker or time takes away.

use postern_domain::base::time::Seconds;
use serde_json::{Value, json};
use strum::VariantArray;

use super::apps::{MAKER, Origin, Party};
use super::stage::{HOLDERS_PATH, Scene};
use crate::admin::User;

const MAKERS_PATH: &str = "/admin/api/accounts/maker";
const SAME_ID: &str =
    "upstreams = [{ id = 'former', protocol = 'saml', metadata = '<IDPSSODescriptor/>' }]";
const REQUIRED: &str = "upstreams = [{ id = 'acme', protocol = 'saml', metadata = '<IDPSSODescriptor/>', domains = ['example.com'], organization = 'acme', required = true }]";

/// The clock is not put back, so the waits come last, and the shortest of them first.
#[derive(Clone, Copy, Debug, PartialEq, VariantArray)]
pub enum Withdrawal {
    SecretsRotatedWithOverlap,
    SecondFactorRequired,
    SessionsShortened,
    AccountApiOff,
    UpstreamRemoved,
    UpstreamMadeAgain,
    ConnectionRequired,
    ConnectionRequiredOfAnAdministrator,
    RegistrationNarrowed,
    RegistrationOff,
    MakerRotatesSecret,
    MakerDeletesClient,
    MakerDisabled,
    MakerDeleted,
    CodesExpire,
    AccessTokensExpire,
    SessionsExpire,
    RefreshTokensExpire,
}

impl Withdrawal {
    #[rustfmt::skip]
    pub fn fates(self) -> &'static str {
        use Withdrawal::*;
        match self {
            SecretsRotatedWithOverlap
            | MakerRotatesSecret      => "++ +++ ++++ ++ + ++ ++++ ++++ ++",
            SecondFactorRequired      => "xx xxx xxxx xx x xx xxxx xxxx ++",
            // A grant outlives its session's expiry.
            SessionsShortened         => "++ +++ ++++ ++ + xx xxxx +x++ ++",
            AccountApiOff             => "++ +++ ++++ ++ + ++ ++++ xxxx ++",
            UpstreamRemoved
            | UpstreamMadeAgain       => "xx xxx xxxx xx + xx xxxx ++++ ++",
            ConnectionRequired        => "xx xxx xxxx xx x xx xxxx xxxx ++",
            // Only a new sign-in, by an e-mail address at its domain, is sent there.
            ConnectionRequiredOfAnAdministrator
                                      => "++ +++ ++++ ++ x ++ ++++ ++++ ++",
            RegistrationNarrowed      => "-- --- ---- -- x -+ ++++ ++++ ++",
            RegistrationOff | MakerDeletesClient | MakerDisabled
            | MakerDeleted            => "xx xxx xxxx xx x x+ ++++ ++++ ++",
            CodesExpire               => "xx +++ ++++ ++ + ++ ++++ ++++ ++",
            AccessTokensExpire        => "xx +++ xxxx xx + xx ++++ xxx+ xx",
            SessionsExpire            => "xx +++ xxxx xx + xx xxxx xxx+ xx",
            RefreshTokensExpire       => "xx xxx xxxx xx + xx xxxx xxxx xx",
        }
    }

    pub fn origin(self) -> Origin {
        use Withdrawal::*;
        match self {
            RegistrationNarrowed | RegistrationOff => Origin::Registration,
            MakerRotatesSecret | MakerDeletesClient | MakerDisabled | MakerDeleted => {
                Origin::Customer
            }
            SecretsRotatedWithOverlap
            | SecondFactorRequired
            | SessionsShortened
            | AccountApiOff
            | UpstreamRemoved
            | UpstreamMadeAgain
            | ConnectionRequired
            | ConnectionRequiredOfAnAdministrator
            | CodesExpire
            | AccessTokensExpire
            | SessionsExpire
            | RefreshTokensExpire => Origin::AdminApi,
        }
    }

    pub fn wait(self) -> Option<Seconds> {
        match self {
            Self::CodesExpire => Some(Seconds::minutes(10)),
            Self::AccessTokensExpire => Some(Seconds::hours(1)),
            Self::SessionsExpire => Some(Seconds::days(14)),
            Self::RefreshTokensExpire => Some(Seconds::days(30)),
            _ => None,
        }
    }

    pub async fn perform(self, scene: &mut Scene<'_>) {
        let Scene { postern, root, .. } = *scene;
        let own = format!("/oauth/clients/{}", scene.apps.id(Party::App));
        let as_maker =
            async |route: String, body| User::of(postern, MAKER).await.ok(&route, body).await;
        match self {
            Self::SecretsRotatedWithOverlap => {
                for &party in Party::VARIANTS {
                    scene.apps.rotate(party, "1d").await;
                }
            }
            Self::SecondFactorRequired => scene.set("second_factor = 'required'").await,
            Self::SessionsShortened => {
                scene.set("session_ttl = '1m'").await;
                postern.advance(Seconds::minutes(1));
            }
            Self::AccountApiOff => scene.set("account_api = false").await,
            // The stage signs in by password, so its items are given an upstream that is not there.
            Self::UpstreamRemoved => {
                scene.rewind.rewrite(&["session", "grant", "flow"], from_a_former_upstream).await;
            }
            Self::UpstreamMadeAgain => {
                scene.rewind.rewrite(&["session", "grant", "flow"], from_a_former_upstream).await;
                scene.set(SAME_ID).await;
            }
            Self::ConnectionRequired => {
                root.patch(HOLDERS_PATH, json!({ "admin": false })).await.ok();
                scene.set(REQUIRED).await;
            }
            Self::ConnectionRequiredOfAnAdministrator => scene.set(REQUIRED).await,
            Self::RegistrationNarrowed => scene.offer(Some(&["openid"])).await,
            Self::RegistrationOff => scene.offer(None).await,
            // A maker can rotate only while the client has no more than a customer could give it.
            Self::MakerRotatesSecret => {
                let path = format!("/admin/api/clients/{}", scene.apps.id(Party::App));
                let raised = root.get(&path).await;
                let plain = json!({ "grant_types": ["authorization_code"], "audiences": [] });
                root.patch(&path, plain).await.ok();
                let rotated =
                    as_maker(format!("POST {own}/secret"), json!({ "overlap": "0s" })).await;
                scene.apps.keep_secret(Party::App, &rotated);
                let (grants, audiences) = (&raised["grant_types"], &raised["audiences"]);
                root.patch(&path, json!({ "grant_types": grants, "audiences": audiences }))
                    .await
                    .ok();
            }
            Self::MakerDeletesClient => drop(as_maker(format!("DELETE {own}"), Value::Null).await),
            Self::MakerDisabled => {
                drop(root.patch(MAKERS_PATH, json!({ "disabled": true })).await.ok())
            }
            Self::MakerDeleted => {
                root.ok(&format!("DELETE {MAKERS_PATH}"), root.get(MAKERS_PATH).await).await;
            }
            Self::CodesExpire
            | Self::AccessTokensExpire
            | Self::SessionsExpire
            | Self::RefreshTokensExpire => scene.wait(self.wait().unwrap()).await,
        }
    }
}

impl Scene<'_> {
    async fn set(&mut self, setting: &'static str) {
        self.apps.policy.setting = setting;
        self.apps.apply().await;
    }

    /// To clients that register themselves.
    async fn offer(&mut self, scopes: Option<&'static [&'static str]>) {
        self.apps.policy.registration_scopes = scopes;
        self.apps.apply().await;
    }
}

fn from_a_former_upstream(item: &mut Value) {
    let holder = if item.get("progress").is_some() { &mut item["progress"] } else { item };
    if let Some(sign_in) = holder.get_mut("authentication").filter(|it| it.is_object()) {
        (sign_in["methods"], sign_in["upstream"]) = (json!(["upstream"]), json!("former"));
    }
}
