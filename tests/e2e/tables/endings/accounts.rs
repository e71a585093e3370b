//! Ending all that an account holds, or taking a right from it.

use postern_tests::{PASSWORD, Postern, text};
use serde_json::{Value, json};
use strum::VariantArray;

use super::apps::Party;
use super::stage::{self, HOLDER, HOLDERS_PATH, Scene};
use crate::operating::support::Cli;
use crate::scim::Directory;

#[derive(Clone, Copy, Debug, PartialEq, VariantArray)]
pub enum AccountEnding {
    PasswordChanged,
    PasswordResetByLink,
    PasswordResetInFlow,
    PasswordSetByAdministrator,
    SignedOutElsewhere,
    SignedOutByAdminApi,
    SignedOutByCommand,
    FactorsReset,
    DisabledAndEnabled,
    Disabled,
    DeactivatedByScim,
    DeletedByScim,
    DeletedByOwner,
    DeletedByAdminApi,
    DeletedAndNotYetSwept,
    DeletedAndMadeAgain,
    AdministrationRevoked,
    LeftOrganization,
    /// An administrator is not the organization's to disable.
    RemovedByScim,
    LeftBaseOrganization,
    LeftProject,
    RemovedFromProject,
    ProjectDeleted,
}

impl AccountEnding {
    #[rustfmt::skip]
    pub fn fates(self) -> &'static str {
        use AccountEnding::*;
        match self {
            PasswordChanged | PasswordResetByLink | PasswordResetInFlow
            | PasswordSetByAdministrator | SignedOutElsewhere | SignedOutByAdminApi
            | SignedOutByCommand | FactorsReset
            | DisabledAndEnabled                      => "xx xxx xxxx xx + xx xxxx xxxx ++",
            Disabled | DeletedByOwner | DeletedAndNotYetSwept
            | DeactivatedByScim | DeletedByScim
            | DeletedByAdminApi | DeletedAndMadeAgain => "xx xxx xxxx xx x xx xxxx xxxx ++",
            AdministrationRevoked                     => "++ +++ ++++ ++ + ++ +++x ++x+ ++",
            // Only the offline grant demands it, but each access token asserts it.
            LeftOrganization | RemovedByScim          => "++ ++x xxxx xx + ++ ++++ ++++ ++",
            LeftBaseOrganization | LeftProject
            | RemovedFromProject | ProjectDeleted     => "xx xxx xxxx xx x x+ ++++ ++++ ++",
        }
    }

    /// A new password is the old one again, so that the holder can still sign in afterwards.
    pub async fn perform(self, scene: &mut Scene<'_>) {
        let Scene { postern, root, held, .. } = *scene;
        let edit = async |patch| drop(root.patch(HOLDERS_PATH, patch).await.ok());
        let send = async |route: &str| drop(root.ok(route, Value::Null).await);
        let delete = async || {
            root.ok(&format!("DELETE {HOLDERS_PATH}"), root.get(HOLDERS_PATH).await).await;
        };
        match self {
            Self::PasswordChanged => {
                let values = [("password", PASSWORD)];
                scene.send_form(HOLDER, "/account/security", "password", &values).await;
            }
            Self::PasswordResetByLink => reset_by_link(postern).await,
            Self::PasswordResetInFlow => {
                let mut flow = postern.begin("native", &[]).await;
                flow.forget_password(HOLDER).await;
                flow.enter_code(&postern.mailed_code(HOLDER)).await;
                flow.submit("passwordReset", json!({ "password": PASSWORD })).await;
            }
            Self::PasswordSetByAdministrator => edit(json!({ "password": PASSWORD })).await,
            Self::SignedOutElsewhere => {
                scene.send_form(HOLDER, "/account/sessions", "end-others", &[]).await
            }
            Self::SignedOutByAdminApi => send(&format!("DELETE {HOLDERS_PATH}/sessions")).await,
            Self::SignedOutByCommand => {
                Cli::operator_of(postern).run(&["sign-out", HOLDER]).await.ok();
            }
            Self::FactorsReset => send(&format!("DELETE {HOLDERS_PATH}/second-factors")).await,
            Self::DisabledAndEnabled => {
                edit(json!({ "disabled": true })).await;
                edit(json!({ "disabled": false })).await;
            }
            Self::Disabled => edit(json!({ "disabled": true })).await,
            Self::DeactivatedByScim | Self::DeletedByScim | Self::RemovedByScim => {
                if self != Self::RemovedByScim {
                    edit(json!({ "admin": false })).await;
                    send("DELETE /projects/shop").await;
                }
                let directory = Directory::of(postern, root, "acme").await;
                let id = directory.hire(HOLDER).await;
                match self {
                    Self::DeletedByScim => {
                        drop(directory.ok(&format!("DELETE /Users/{id}"), Value::Null).await)
                    }
                    _ => directory.set_active(&id, false).await,
                }
            }
            Self::DeletedByOwner => {
                scene.send_form(HOLDER, "/account/data", "delete", &[("confirm", HOLDER)]).await
            }
            Self::DeletedByAdminApi => delete().await,
            Self::DeletedAndNotYetSwept => {
                delete().await;
                for kind in ["grant", "session", "bearer", "consent"] {
                    scene.rewind.put_back(kind, |_| true).await;
                }
            }
            Self::DeletedAndMadeAgain => {
                delete().await;
                stage::add_holder(root).await;
            }
            Self::AdministrationRevoked => edit(json!({ "admin": false })).await,
            Self::LeftOrganization => edit(json!({ "organizations": ["other"] })).await,
            Self::LeftBaseOrganization => {
                scene.apps.edit(Party::App, json!({ "base_organization": "acme" })).await;
                edit(json!({ "organizations": ["other"] })).await;
            }
            Self::LeftProject => {
                let call = postern.app.call("DELETE", "/projects/shop/leave");
                call.bearer(text(&held.login["token"])).await.ok();
            }
            Self::RemovedFromProject => {
                let members = root.get("/projects/shop/members").await;
                let member =
                    members.as_array().unwrap().iter().find(|it| it["user_id"] == "holder");
                send(&format!("DELETE /projects/shop/members/{}", text(&member.unwrap()["id"])))
                    .await;
            }
            Self::ProjectDeleted => send("DELETE /projects/shop").await,
        }
    }
}

async fn reset_by_link(postern: &Postern) {
    postern.auth("password/forgot", json!({ "email": HOLDER })).await.ok();
    let link = postern.mailed_link(HOLDER);
    let body = json!({ "token": link.split_once("token=").unwrap().1, "password": PASSWORD });
    postern.auth("password/reset", body).await.ok();
}
