//! The refusals that some caller treats apart from the rest.

use strum::{EnumString, IntoStaticStr};

/// Code branches on this, and never on a refusal's `cause` or description, which are for people.
#[derive(Clone, Copy, Debug, PartialEq, Eq, EnumString, IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum Reason {
    // The request as a whole.
    NotFound,
    MethodNotAllowed,
    BodyTooLarge,
    TooManyAttempts,
    AuthorizationPending,
    ClientDisabled,

    // Signing in.
    AccountDisabled,
    WrongCredentials,
    SignInUnverified,
    SecondFactorRequired,
    SignInTooOld,
    ConnectionRequired,
    RegistrationClosed,
    AddressTaken,
    FlowEnded,
    FlowCookieMissing,
    ScriptDenied,
    ScriptMessage,
    ApiTokenMalformed,

    // Codes, links and second factors.
    ProofUnknown,
    ProofExpired,
    ChallengeExpired,
    CodeWrong,
    CodeExpired,
    CodeExhausted,
    CodeMissing,
    CodeSentRecently,
    TotpWrong,
    TotpReused,
    TotpLocked,
    RecoveryCodeWrong,
    SecondFactorMissing,
    TotpNotSetUp,
    TotpNotEnabled,
    TotpAlreadyEnabled,

    // An account's names and addresses.
    UsernameInvalid,
    UsernameReserved,
    IdentifierTaken,
    EmailInUse,
    EmailIsLast,
    EmailUnverified,
    EmailVerified,
    EmailNotFound,

    // Administration.
    NotAdmin,
    NotAPerson,
    TokenNotFromClientCredentials,
    OwnStanding,
    RevisionMissing,
    EditConflict,
    Managed,
    OwnsProject,

    // Organizations.
    NotOrganizationAdmin,
    RoleNotHeld,
    DomainUnproven,

    // SCIM.
    ScimInvalidFilter,
    ScimInvalidPath,
    ScimInvalidSyntax,
    ScimInvalidValue,
    ScimMutability,
    ScimNoTarget,
    ScimTooMany,
    ScimUniqueness,

    // Projects and invitations.
    NotProjectMember,
    NotProjectAdmin,
    NotProjectOwner,
    OwnRole,
    AdminCannotEditAdmin,
    CannotChangeOwner,
    CannotTransferToSelf,
    AlreadyMember,
    UserNotFound,
    InviteAlreadyExists,
    InviteExpired,
    InviteNotFound,
    EmailMismatch,
}
