//! The refusals that SCIM has names for.

use std::borrow::Cow;

use strum::{IntoStaticStr, VariantArray};

use crate::base::error::ErrorCode::InvalidRequest;
use crate::base::error::ProtocolError;
use crate::base::reason::Reason;

/// The `scimType` of an error (RFC 7644 §3.12).
#[derive(Clone, Copy, Debug, PartialEq, Eq, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "camelCase")]
pub enum ScimType {
    InvalidFilter,
    InvalidPath,
    InvalidSyntax,
    InvalidValue,
    Mutability,
    NoTarget,
    TooMany,
    Uniqueness,
}

impl ScimType {
    pub fn of(refusal: &ProtocolError) -> Option<Self> {
        Self::VARIANTS.iter().copied().find(|it| refusal.is(it.reason()))
    }

    pub(crate) fn because(self, detail: impl Into<Cow<'static, str>>) -> ProtocolError {
        InvalidRequest.for_reason(self.reason(), detail)
    }

    fn reason(self) -> Reason {
        match self {
            Self::InvalidFilter => Reason::ScimInvalidFilter,
            Self::InvalidPath => Reason::ScimInvalidPath,
            Self::InvalidSyntax => Reason::ScimInvalidSyntax,
            Self::InvalidValue => Reason::ScimInvalidValue,
            Self::Mutability => Reason::ScimMutability,
            Self::NoTarget => Reason::ScimNoTarget,
            Self::TooMany => Reason::ScimTooMany,
            Self::Uniqueness => Reason::ScimUniqueness,
        }
    }
}
