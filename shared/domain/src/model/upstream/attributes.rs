//! Where another provider puts what Postern needs to know of a person.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::base::setting::marks::Unset;

/// The names of a SAML provider's attributes, where they are not the usual ones. OpenID Connect
/// takes only `groups`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct AttributeNames {
    /// # Subject attribute
    /// The attribute that names a person for good.
    #[schemars(length(max = 255), transform = Unset("The NameID"))]
    pub subject: Option<String>,
    /// # E-mail attribute
    /// The attribute with the e-mail address.
    #[schemars(length(max = 255), transform = Unset("The usual names, or else the NameID"))]
    pub email: Option<String>,
    /// # Name attribute
    /// The attribute with the whole name.
    #[schemars(length(max = 255), transform = Unset("The usual names"))]
    pub name: Option<String>,
    /// # Given name attribute
    /// The attribute with the given name.
    #[schemars(length(max = 255), transform = Unset("The usual names"))]
    pub given_name: Option<String>,
    /// # Family name attribute
    /// The attribute with the family name.
    #[schemars(length(max = 255), transform = Unset("The usual names"))]
    pub family_name: Option<String>,
    /// # Groups attribute
    /// The attribute or claim that lists the person's groups.
    #[schemars(length(max = 255), transform = Unset("The usual names, such as `groups`"))]
    pub groups: Option<String>,
}
