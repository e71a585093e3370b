//! What the table crosses.

use strum::VariantArray;

use super::ways::{self, Facts};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, VariantArray)]
pub enum Change {
    Create,
    CreateAdministrator,
    Profile,
    Username,
    AddAddress,
    ResendCode,
    VerifyAddress,
    DefaultAddress,
    RemoveAddress,
    Password,
    ResetPassword,
    /// A hook vouches for the password of an account that has none here yet.
    MigratePassword,
    SetUpApp,
    AddApp,
    AddPasskey,
    RemoveApp,
    RemovePasskey,
    RecoveryCodes,
    ResetFactors,
    Unlock,
    Connect,
    Disconnect,
    /// A connection names the groups of an identity that is linked.
    RolesOfGroups,
    EndSession,
    EndAllSessions,
    EndEveryonesSessions,
    WithdrawConsent,
    Download,
    Disable,
    Delete,
    Organizations,
    GrantRole,
    JoinOrganization,
    RemoveFromOrganization,
    CreateScimToken,
    MapScimGroups,
    AddToProject,
    RemoveFromProject,
    GrantAdministration,
    RevokeAdministration,
    CreateConnection,
    EditConnection,
    DeleteConnection,
    EditHook,
    EditClientHook,
    EditClaimMapping,
    TestScript,
    /// This and those below it are about a client with the scope `postern:admin`.
    CreateAdminClient,
    GiveAdminScope,
    EditAdminClient,
    RotateAdminClient,
    DeleteAdminClient,
    DeleteAdminClientsProject,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, VariantArray)]
pub enum Door {
    AccountPage,
    AccountApi,
    HostedPages,
    JourneyApi,
    ResetPage,
    SimplifiedCookie,
    SimplifiedToken,
    Console,
    AdminApi,
    ProjectsApi,
    OwnClientsApi,
    OrganizationPage,
    OrganizationApi,
    Scim,
    Command,
    ConfigurationFile,
    Import,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, VariantArray)]
pub enum Proof {
    /// No credential, or a made-up one.
    Nothing,
    /// A cookie where a token belongs, or the reverse.
    OfAnotherDoor,
    /// The full proof, but someone else's.
    AnotherAccount,
    /// The right password or mailbox, and someone else's second factor.
    AnotherAccountsFactor,
    PasswordAlone,
    MailboxAlone,
    /// An account that lists the address and has never proved it.
    UnverifiedAddress,
    /// The access token of the right person, with the scope `postern:admin`.
    OAuthToken,
    /// The full proof of someone who is no administrator.
    Customer,
    /// The full proof of someone who administers another organization.
    AnotherOrganization,
    /// A client-credentials token with the scope `postern:admin`.
    Service,
    OldSignIn,
    /// A screen that was reached with the full proof, and is sent once that is old.
    ScreenLeftOpen,
    Full,
}

/// The second factor of everyone in a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, VariantArray)]
pub enum Factor {
    App,
    Passkey,
    None,
}

/// Whose account is changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Target {
    Customer,
    /// Another administrator than the one who acts.
    Colleague,
    Oneself,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Row {
    pub change: Change,
    pub door: Door,
    pub target: Target,
}

#[derive(Clone, Copy)]
pub struct Cell {
    pub row: Row,
    pub factor: Factor,
    pub proof: Proof,
}

impl Door {
    /// The one that answers at it. The command line is no function.
    pub fn function(self) -> Option<&'static str> {
        match self {
            Self::AccountPage | Self::AccountApi | Self::ResetPage => Some("account"),
            Self::HostedPages => Some("login"),
            Self::JourneyApi => Some("flow"),
            Self::SimplifiedCookie => Some("simplelogin-authenticate"),
            Self::SimplifiedToken => Some("simplelogin-token"),
            Self::Console | Self::AdminApi | Self::ProjectsApi | Self::OwnClientsApi => {
                Some("admin")
            }
            Self::OrganizationPage | Self::OrganizationApi => Some("admin"),
            Self::Scim => Some("scim"),
            Self::Command | Self::ConfigurationFile | Self::Import => None,
        }
    }

    pub fn is_for_administrators(self) -> bool {
        self.function() == Some("admin")
    }

    pub fn is_an_organizations(self) -> bool {
        matches!(self, Self::OrganizationPage | Self::OrganizationApi)
    }

    pub fn takes_a_bearer_token(self) -> bool {
        matches!(
            self,
            Self::AccountApi
                | Self::AdminApi
                | Self::ProjectsApi
                | Self::OwnClientsApi
                | Self::OrganizationApi
                | Self::Scim
        )
    }
}

impl Proof {
    pub fn is_old(self) -> bool {
        matches!(self, Self::OldSignIn | Self::ScreenLeftOpen)
    }
}

impl Row {
    /// Each change at each door that has a way to make it.
    pub fn all() -> Vec<Self> {
        let mut rows = Vec::new();
        for &change in Change::VARIANTS {
            for &door in Door::VARIANTS {
                if ways::of(change, door, &Facts::default()).is_some() {
                    let targets = targets(change, door).iter();
                    rows.extend(targets.map(|&target| Self { change, door, target }));
                }
            }
        }
        rows
    }
}

fn targets(change: Change, door: Door) -> &'static [Target] {
    use Change::*;
    match change {
        RevokeAdministration | RemoveFromProject => &[Target::Colleague],
        _ if !door.is_for_administrators() => &[Target::Customer],
        Password | ResetFactors | Disconnect | AddAddress | VerifyAddress | DefaultAddress
        | RemoveAddress => &[Target::Customer, Target::Colleague, Target::Oneself],
        GrantRole if door.is_an_organizations() => &[Target::Customer],
        Profile | Username | Organizations | GrantRole | Unlock | EndSession | EndAllSessions
        | Disable | Delete => &[Target::Customer, Target::Colleague],
        _ => &[Target::Customer],
    }
}

impl std::fmt::Debug for Cell {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { row: Row { change, door, target }, factor, proof } = self;
        write!(f, "{change:?} of {target:?} at {door:?} by {proof:?}, factor {factor:?}")
    }
}
