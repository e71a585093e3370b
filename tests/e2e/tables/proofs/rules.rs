//! What each change needs, and so what each cell must answer.

use super::axes::{Cell, Change, Door, Factor, Proof, Row, Target};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Need {
    /// Any sign-in of the account.
    SignIn,
    /// One of the last ten minutes, with the account's second factor.
    FreshSignIn,
    /// Any sign-in, and a code of the app.
    AppCode,
    /// The password and the second factor, in the very flow that makes the change.
    WholeSignIn,
    /// The mailbox, and the account's second factor.
    MailboxAndFactor,
    /// The mailbox of an address that has no account.
    Mailbox,
    /// The word of the hook that knows the old store.
    OldPassword,
    /// The answer of a connection, for an identity of the account.
    ConnectionsWord,
    /// An administrator or a service.
    Administration,
    /// The organization's administrator, with their second factor, or a service.
    OrganizationAdministration,
    /// An administrator, and no service.
    Administrator,
    FreshAdministrator,
    FreshAdministratorOrService,
    /// A SCIM token of the organization.
    ScimToken,
    /// The right to write to the table, and an account that has proved the address it is named by.
    Operator,
}

#[derive(Clone, Copy, Debug)]
pub enum Expected {
    Done,
    /// And nothing is changed or mailed.
    Refused,
    /// Likewise, with this cause, by which an app or a page knows what to ask for.
    RefusedFor(&'static str),
    /// The request may do something to its sender's account, but nothing to the owner's.
    OwnerSpared,
}

impl Row {
    pub fn need(self) -> Need {
        match self.door {
            Door::Command | Door::ConfigurationFile | Door::Import => Need::Operator,
            Door::Scim => Need::ScimToken,
            door if door.is_an_organizations() => match self.change {
                Change::RemoveFromOrganization => Need::OrganizationAdministration,
                _ => Need::FreshAdministratorOrService,
            },
            door if door.is_for_administrators() => self.need_of_an_administrator(),
            _ => self.need_of_the_owner(),
        }
    }

    /// What is not named here needs the most.
    fn need_of_the_owner(self) -> Need {
        use Change::*;
        match self.change {
            Profile | Username | EndSession | EndAllSessions | WithdrawConsent
            | JoinOrganization => Need::SignIn,
            Create => Need::Mailbox,
            ResetPassword => Need::MailboxAndFactor,
            MigratePassword => Need::OldPassword,
            Connect => Need::WholeSignIn,
            RolesOfGroups => Need::ConnectionsWord,
            RemoveApp if self.door == Door::AccountApi => Need::AppCode,
            _ => Need::FreshSignIn,
        }
    }

    fn need_of_an_administrator(self) -> Need {
        use Change::*;
        match self.change {
            EditHook | EditClientHook | EditClaimMapping | TestScript | CreateScimToken => {
                Need::FreshAdministratorOrService
            }
            CreateConnection | EditConnection | DeleteConnection => {
                Need::FreshAdministratorOrService
            }
            CreateAdministrator | GrantAdministration | CreateAdminClient | GiveAdminScope
            | EditAdminClient | RotateAdminClient => Need::FreshAdministrator,
            DeleteAdminClient | DeleteAdminClientsProject => Need::Administrator,
            AddToProject | RemoveFromProject => Need::Administration,
            _ if self.target == Target::Customer => Need::Administration,
            Profile | Username | Organizations | GrantRole | Unlock | EndSession
            | EndAllSessions | Disable | Delete | RevokeAdministration => Need::Administrator,
            _ => Need::FreshAdministrator,
        }
    }

    fn is_in_a_flow(self) -> bool {
        matches!(self.door, Door::HostedPages | Door::JourneyApi)
    }
}

impl Need {
    fn is_fresh(self) -> bool {
        use Need::*;
        matches!(self, FreshSignIn | FreshAdministrator | FreshAdministratorOrService)
    }

    fn includes_the_factor(self) -> bool {
        self.is_fresh()
            || matches!(
                self,
                Self::AppCode
                    | Self::OrganizationAdministration
                    | Self::WholeSignIn
                    | Self::MailboxAndFactor
            )
    }

    fn takes_a_session(self) -> bool {
        !matches!(
            self,
            Self::MailboxAndFactor
                | Self::Mailbox
                | Self::OldPassword
                | Self::ConnectionsWord
                | Self::Operator
        )
    }
}

impl Cell {
    pub fn expected(self) -> Expected {
        let (need, is_in_a_flow) = (self.row.need(), self.row.is_in_a_flow());
        // A flow refuses by showing the screen that is still owed.
        let refused_for =
            |cause| if is_in_a_flow { Expected::Refused } else { Expected::RefusedFor(cause) };
        match self.proof {
            Proof::Full => Expected::Done,
            Proof::Nothing
            | Proof::OfAnotherDoor
            | Proof::AnotherAccountsFactor
            | Proof::UnverifiedAddress
            | Proof::OAuthToken
            | Proof::Customer
            | Proof::AnotherOrganization
            | Proof::ScreenLeftOpen => Expected::Refused,
            Proof::AnotherAccount => match need {
                Need::Mailbox | Need::MailboxAndFactor | Need::OldPassword => Expected::Refused,
                _ => Expected::OwnerSpared,
            },
            Proof::MailboxAlone if self.row.door == Door::ResetPage => Expected::Refused,
            Proof::MailboxAlone => refused_for("second_factor_required"),
            // The page sends the browser to show it.
            Proof::PasswordAlone if self.row.door == Door::OrganizationPage => Expected::Refused,
            Proof::PasswordAlone if need.is_fresh() => refused_for("second_factor_required"),
            Proof::PasswordAlone if need.includes_the_factor() => Expected::Refused,
            Proof::OldSignIn if need.is_fresh() => refused_for("sign_in_too_old"),
            Proof::OldSignIn if need == Need::WholeSignIn => Expected::Refused,
            Proof::PasswordAlone | Proof::OldSignIn => Expected::Done,
            Proof::Service => match need {
                Need::Administration
                | Need::OrganizationAdministration
                | Need::FreshAdministratorOrService => Expected::Done,
                _ => Expected::Refused,
            },
        }
    }

    /// Whether there is such a request to send.
    pub fn is_possible(self) -> bool {
        self.suits_the_factor() && self.suits_the_door()
    }

    /// None if the factor has no part in the answer, so that trying the cell with one will do.
    pub fn deciding_factor(self) -> Option<Factor> {
        use Proof::*;
        let is_the_right_person = matches!(
            self.proof,
            AnotherAccountsFactor
                | PasswordAlone
                | MailboxAlone
                | OldSignIn
                | ScreenLeftOpen
                | Full
        );
        (is_the_right_person && self.row.need().includes_the_factor()).then_some(self.factor)
    }

    fn suits_the_factor(self) -> bool {
        let Self { row, factor, proof } = self;
        let has_it = match row.change {
            Change::RemoveApp | Change::RecoveryCodes => factor == Factor::App,
            Change::RemovePasskey => factor == Factor::Passkey,
            Change::SetUpApp | Change::AddApp => factor != Factor::App,
            Change::ResetFactors => factor != Factor::None,
            _ => true,
        };
        let can_show_a_passkey = !row.door.takes_a_bearer_token() && row.door != Door::ResetPage;
        has_it
            && match proof {
                Proof::PasswordAlone | Proof::MailboxAlone => factor != Factor::None,
                Proof::AnotherAccountsFactor if factor == Factor::None => false,
                Proof::AnotherAccountsFactor
                | Proof::AnotherAccount
                | Proof::Customer
                | Proof::AnotherOrganization
                | Proof::OldSignIn
                | Proof::Full => factor != Factor::Passkey || can_show_a_passkey,
                _ => true,
            }
    }

    fn suits_the_door(self) -> bool {
        let (Row { change, door, .. }, need) = (self.row, self.row.need());
        let is_enrolment = self.row.is_in_a_flow() && need == Need::FreshSignIn;
        match self.proof {
            Proof::Full => true,
            // Any organization may create users of its own.
            Proof::AnotherOrganization if door == Door::Scim => change != Change::Create,
            proof if door == Door::Scim => {
                matches!(
                    proof,
                    Proof::Nothing
                        | Proof::OfAnotherDoor
                        | Proof::OAuthToken
                        | Proof::Service
                        | Proof::Customer
                )
            }
            Proof::Nothing => need != Need::Operator,
            Proof::OfAnotherDoor => need.takes_a_session() && !self.row.is_in_a_flow(),
            Proof::AnotherAccount => match need {
                // A link names its own account.
                Need::MailboxAndFactor => self.row.is_in_a_flow(),
                Need::Operator => (door, change) == (Door::Import, Change::Create),
                _ => !door.is_for_administrators(),
            },
            Proof::AnotherAccountsFactor => {
                is_enrolment || (need.includes_the_factor() && !need.is_fresh())
            }
            Proof::PasswordAlone | Proof::OldSignIn => {
                // A journey asks for the app's code before any form.
                let owes_a_code = self.proof == Proof::PasswordAlone
                    && (change, self.factor) == (Change::Profile, Factor::App)
                    && self.row.is_in_a_flow();
                need.takes_a_session() && !owes_a_code
            }
            Proof::MailboxAlone => is_enrolment || need == Need::MailboxAndFactor,
            Proof::UnverifiedAddress => {
                door == Door::ConfigurationFile
                    || (door, change) == (Door::Command, Change::GrantAdministration)
            }
            Proof::OAuthToken | Proof::Service => {
                need.takes_a_session() && door.takes_a_bearer_token()
            }
            Proof::Customer => door.is_for_administrators(),
            Proof::AnotherOrganization => door.is_an_organizations(),
            Proof::ScreenLeftOpen => is_enrolment,
        }
    }
}
