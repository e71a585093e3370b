//! Why something that was once good no longer is.

/// Its name is the cause in the log. The test that crosses every way of ending something with every
/// use of a credential matches on this, so a new one does not build until it has a row there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr, strum::VariantArray)]
#[strum(serialize_all = "snake_case")]
pub enum Lapse {
    GrantExpiredOrRevoked,
    TokenRevoked,

    AccountDeleted,
    AccountDisabled,
    SignedOutEverywhere,
    SessionEnded,
    /// The sign-in was at an upstream that is no longer configured, or no longer speaks for the
    /// account.
    UpstreamRemoved,
    /// The account's organization requires its connection, and the sign-in came another way.
    ConnectionNowRequired,

    /// Or deleted.
    ClientDisabled,
    /// Another client has its id now, or it has become public.
    ClientReplaced,
    /// The client was disabled for a time, or lost the secret by which it got the token.
    ClientDistrusted,

    NotProjectMember,
    OutsideBaseOrganization,
    OutsideRequestedOrganization,
    /// The token asserts a membership that has ended.
    LeftOrganization,
    SecondFactorNowRequired,
    ConsentWithdrawn,
    ScopesWithdrawn,
    AudiencesWithdrawn,
}

impl Lapse {
    pub fn cause(self) -> &'static str {
        self.into()
    }
}
