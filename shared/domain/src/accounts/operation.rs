//! The ways in which an account can be changed.

use serde::Serialize;

/// Its event names it. The test that crosses operations with doors and weaker proofs matches on
/// this, so a new one does not build until it has a row there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, strum::VariantArray)]
#[serde(rename_all = "snake_case")]
pub enum Operation {
    // By its owner, with any sign-in.
    SetProfile,
    SetAttributes,
    SignOut,
    /// By an invitation to one of its addresses.
    JoinOrganization,

    // By its owner, with a fresh one.
    AddAddress,
    VerifyAddress,
    SetDefaultAddress,
    RemoveAddress,
    ChangePassword,
    BeginTotp,
    EnableTotp,
    RemoveTotp,
    AddPasskey,
    RemovePasskey,
    ReplaceRecoveryCodes,
    ConnectUpstream,
    DisconnectUpstream,
    /// An administrator or the operator can do this too, and [`Self::SignOut`].
    Delete,

    /// By its mailbox and its second factor.
    ResetPassword,
    /// On a hook's word, for an account that has no password.
    AdoptPassword,
    /// On a connection's word: the roles of its groups, or a link to an organization's own account.
    FollowConnection,

    // By an administrator.
    Edit,
    ResetSecondFactors,

    // By an administrator of one of its organizations.
    SetMemberRoles,
    RemoveMember,

    // By the identity provider of one of its organizations, through SCIM.
    Provision,
    Deprovision,

    // By the operator.
    Declare,
    Appoint,
    SignOutEveryone,
    /// Bringing a later export onto an account.
    Import,
}

impl Operation {
    /// Whether it was worked out from one revision of the account, and so cannot be tried on another.
    pub(super) fn needs_same_revision(self) -> bool {
        matches!(
            self,
            Self::Edit | Self::Declare | Self::Appoint | Self::Provision | Self::Deprovision
        )
    }
}
