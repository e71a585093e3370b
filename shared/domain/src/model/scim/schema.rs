//! The attributes of users and groups (RFC 7643 §3.1 and §4). Reading a resource, filters, PATCH
//! and `/Schemas` all go by these tables.

use serde::{Deserialize, Serialize};
use strum::{IntoStaticStr, VariantArray};
use unicode_normalization::UnicodeNormalization;

pub const ENTERPRISE: &str = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User";

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, VariantArray, strum::Display,
)]
pub enum ResourceType {
    User,
    Group,
}

impl ResourceType {
    /// Its path below the base URL.
    pub fn endpoint(self) -> &'static str {
        match self {
            Self::User => "Users",
            Self::Group => "Groups",
        }
    }

    /// The whole resource, as a complex attribute that is named by its schema's URN.
    pub(crate) fn root(self) -> &'static Attribute {
        match self {
            Self::User => &USER,
            Self::Group => &GROUP,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Attribute {
    pub name: &'static str,
    pub kind: Kind,
    pub is_multi_valued: bool,
    pub is_case_exact: bool,
    /// Required, and unique within the organization.
    pub is_key: bool,
    pub mutability: Mutability,
    pub canonical_values: &'static [&'static str],
}

#[derive(Clone, Copy, Debug, PartialEq, IntoStaticStr)]
#[strum(serialize_all = "camelCase")]
pub enum Kind {
    String,
    Boolean,
    DateTime,
    Binary,
    /// With what it may refer to.
    Reference(&'static [&'static str]),
    Complex(&'static [Attribute]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, IntoStaticStr)]
#[strum(serialize_all = "camelCase")]
pub enum Mutability {
    ReadWrite,
    ReadOnly,
    /// Accepted, and then dropped.
    WriteOnly,
}

impl Attribute {
    pub fn parts(&self) -> &'static [Attribute] {
        match self.kind {
            Kind::Complex(parts) => parts,
            _ => &[],
        }
    }

    /// Names match in any case (§2.1).
    pub fn part(&self, name: &str) -> Option<&'static Attribute> {
        self.parts().iter().find(|it| it.name.eq_ignore_ascii_case(name))
    }

    pub fn is_complex(&self) -> bool {
        matches!(self.kind, Kind::Complex(_))
    }

    pub fn is_extension(&self) -> bool {
        self.name == ENTERPRISE
    }

    /// Whether every resource has it, so that no schema lists it (§3.1).
    pub fn is_common(&self) -> bool {
        [SCHEMAS.name, ID.name, EXTERNAL_ID.name, META.name].contains(&self.name)
    }

    /// The attributes on the way to `name.givenName`, with or without a URN (RFC 7644 §3.10).
    pub fn resolve(&self, path: &str) -> Option<Vec<&'static Attribute>> {
        if let Some(part) = self.part(path) {
            return Some(vec![part]);
        }
        let below = |outer: &'static Attribute, rest: &str| {
            Some([vec![outer], outer.resolve_dotted(rest)?].concat())
        };
        match path.rsplit_once(':') {
            Some((urn, rest)) if urn.eq_ignore_ascii_case(self.name) => self.resolve_dotted(rest),
            Some((urn, rest)) => below(self.part(urn).filter(|it| it.is_extension())?, rest),
            // Entra writes `manager` without its URN.
            None => self.resolve_dotted(path).or_else(|| below(self.part(ENTERPRISE)?, path)),
        }
    }

    /// The form in which two of its values are compared.
    pub fn folded(&self, text: &str) -> String {
        if self.is_case_exact {
            text.to_owned()
        } else {
            text.trim().nfc().collect::<String>().to_lowercase()
        }
    }

    fn resolve_dotted(&self, path: &str) -> Option<Vec<&'static Attribute>> {
        let Some((outer, inner)) = path.split_once('.') else {
            return Some(vec![self.part(path)?]);
        };
        let outer = self.part(outer)?;
        Some(vec![outer, outer.part(inner)?])
    }

    const fn multi_valued(self) -> Self {
        Self { is_multi_valued: true, ..self }
    }

    const fn case_exact(self) -> Self {
        Self { is_case_exact: true, ..self }
    }

    const fn key(self) -> Self {
        Self { is_key: true, ..self }
    }

    const fn read_only(self) -> Self {
        Self { mutability: Mutability::ReadOnly, ..self }
    }

    const fn write_only(self) -> Self {
        Self { mutability: Mutability::WriteOnly, ..self }
    }
}

const SCHEMAS: Attribute = text("schemas").multi_valued().read_only();
const ID: Attribute = text("id").case_exact().read_only();
const EXTERNAL_ID: Attribute = text("externalId").case_exact();
const META: Attribute = complex(
    "meta",
    &[
        text("resourceType").case_exact(),
        attribute("created", Kind::DateTime),
        attribute("lastModified", Kind::DateTime),
        reference("location", &["uri"]),
    ],
)
.read_only();

const PLACES: &[&str] = &["work", "home", "other"];
const PRIMARY: Attribute = attribute("primary", Kind::Boolean);

const USER: Attribute = complex(
    "urn:ietf:params:scim:schemas:core:2.0:User",
    &[
        SCHEMAS,
        ID,
        EXTERNAL_ID,
        META,
        text("userName").key(),
        complex(
            "name",
            &[
                text("formatted"),
                text("familyName"),
                text("givenName"),
                text("middleName"),
                text("honorificPrefix"),
                text("honorificSuffix"),
            ],
        ),
        text("displayName"),
        text("nickName"),
        reference("profileUrl", &["external"]),
        text("title"),
        text("userType"),
        text("preferredLanguage"),
        text("locale"),
        text("timezone"),
        attribute("active", Kind::Boolean),
        text("password").write_only(),
        list("emails", &labelled(text("value"), PLACES)),
        list(
            "phoneNumbers",
            &labelled(text("value"), &["work", "home", "mobile", "fax", "pager", "other"]),
        ),
        list("ims", &labelled(text("value"), &[])),
        list("photos", &labelled(reference("value", &["external"]), &["photo", "thumbnail"])),
        list(
            "addresses",
            &[
                text("formatted"),
                text("streetAddress"),
                text("locality"),
                text("region"),
                text("postalCode"),
                text("country"),
                label(PLACES),
                PRIMARY,
            ],
        ),
        list(
            "groups",
            &[text("value").case_exact().read_only(), reference("$ref", &["Group"]).read_only()],
        )
        .read_only(),
        list("entitlements", &labelled(text("value"), &[])),
        list("roles", &labelled(text("value"), &[])),
        list("x509Certificates", &labelled(attribute("value", Kind::Binary).case_exact(), &[])),
        complex(
            ENTERPRISE,
            &[
                text("employeeNumber"),
                text("costCenter"),
                text("organization"),
                text("division"),
                text("department"),
                complex(
                    "manager",
                    &[
                        text("value").case_exact(),
                        reference("$ref", &["User"]),
                        text("displayName"),
                    ],
                ),
            ],
        ),
    ],
);

const GROUP: Attribute = complex(
    "urn:ietf:params:scim:schemas:core:2.0:Group",
    &[
        SCHEMAS,
        ID,
        EXTERNAL_ID,
        META,
        text("displayName").key(),
        list(
            "members",
            &[text("value").case_exact(), reference("$ref", &["User"]), label(&["User"])],
        ),
    ],
);

const fn attribute(name: &'static str, kind: Kind) -> Attribute {
    Attribute {
        name,
        kind,
        is_multi_valued: false,
        is_case_exact: false,
        is_key: false,
        mutability: Mutability::ReadWrite,
        canonical_values: &[],
    }
}

const fn text(name: &'static str) -> Attribute {
    attribute(name, Kind::String)
}

const fn reference(name: &'static str, to: &'static [&'static str]) -> Attribute {
    attribute(name, Kind::Reference(to)).case_exact()
}

const fn complex(name: &'static str, parts: &'static [Attribute]) -> Attribute {
    attribute(name, Kind::Complex(parts))
}

const fn list(name: &'static str, parts: &'static [Attribute]) -> Attribute {
    complex(name, parts).multi_valued()
}

const fn label(canonical_values: &'static [&'static str]) -> Attribute {
    Attribute { canonical_values, ..text("type") }
}

/// The usual parts of a multi-valued attribute (§2.4).
const fn labelled(value: Attribute, types: &'static [&'static str]) -> [Attribute; 4] {
    [value, text("display"), label(types), PRIMARY]
}
