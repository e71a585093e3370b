//! Whatever reads a credential, and each reason why one is no longer good, is in the table.

use std::collections::BTreeSet;

use postern_domain::grants::Lapse;
use strum::VariantArray;

use super::Ending;
use super::accounts::AccountEnding;
use super::apps::{Origin, Party};
use super::clients::ClientEnding;
use super::policies::Withdrawal;
use super::sign_ins::SignInEnding;
use super::uses::Use;
use crate::tables::functions_that_may;

/// A row that brings it about. The table checks that some use in that row is refused for it.
pub fn row_of(lapse: Lapse) -> Ending {
    let of_the_app = |ending| Ending::Client(Party::App, ending);
    match lapse {
        Lapse::GrantExpiredOrRevoked => Ending::SignIn(SignInEnding::RefreshTokenRevoked),
        Lapse::TokenRevoked => Ending::SignIn(SignInEnding::ServiceTokenRevoked),
        Lapse::AccountDeleted => Ending::Account(AccountEnding::DeletedAndNotYetSwept),
        Lapse::AccountDisabled => Ending::Account(AccountEnding::Disabled),
        Lapse::SignedOutEverywhere => Ending::Account(AccountEnding::PasswordChanged),
        Lapse::SessionEnded => Ending::SignIn(SignInEnding::LogoutMissesItsGrants),
        Lapse::UpstreamRemoved => Ending::Withdrawal(Withdrawal::UpstreamRemoved),
        Lapse::ConnectionNowRequired => Ending::Withdrawal(Withdrawal::ConnectionRequired),
        Lapse::ClientDisabled => of_the_app(ClientEnding::Disabled),
        Lapse::ClientReplaced => of_the_app(ClientEnding::DeletedAndMadeAgain),
        Lapse::ClientDistrusted => Ending::Client(Party::Service, ClientEnding::DisabledAndEnabled),
        Lapse::NotProjectMember => Ending::Account(AccountEnding::RemovedFromProject),
        Lapse::OutsideBaseOrganization => Ending::Account(AccountEnding::LeftBaseOrganization),
        Lapse::OutsideRequestedOrganization | Lapse::LeftOrganization => {
            Ending::Account(AccountEnding::LeftOrganization)
        }
        Lapse::SecondFactorNowRequired => Ending::Withdrawal(Withdrawal::SecondFactorRequired),
        Lapse::ConsentWithdrawn => Ending::SignIn(SignInEnding::WithdrawalMissesItsCodes),
        Lapse::ScopesWithdrawn => of_the_app(ClientEnding::AllScopesWithdrawn),
        Lapse::AudiencesWithdrawn => of_the_app(ClientEnding::AudienceWithdrawn),
    }
}

#[test]
fn every_lapse_has_a_row() {
    let rows = Ending::all(Origin::AdminApi);
    for &lapse in Lapse::VARIANTS {
        assert!(rows.contains(&row_of(lapse)), "{lapse:?}");
    }
}

#[test]
fn every_function_that_may_read_a_credential_is_a_door() {
    let reads = ["GetItem", "BatchGetItem", "Query"];
    let readers = functions_that_may(&reads, &["grant#", "session#", "bearer#", "consent#"]);
    let of_uses = Use::VARIANTS.iter().map(|it| it.function());
    let of_endings = SignInEnding::VARIANTS.iter().filter_map(|it| it.function());
    let doors: BTreeSet<_> = of_uses.chain(of_endings).map(str::to_owned).collect();
    assert_eq!(readers, doors);
}
