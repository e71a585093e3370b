//! An assertion's attributes, under the names of OpenID Connect's claims.

use serde_json::{Map, Value, json};

use crate::model::upstream::Upstream;
use crate::ports::saml::Assertion;
use crate::sign_in::upstream::Disbelief;
use crate::sign_in::upstream::claims::Vouched;

// Each list is in order of preference. A name matches in any case, with or without `_` and spaces.
// The URLs are Entra's and AD FS's. Okta and Google have an administrator type the names.
const LASTING_ID: &[&str] = &[
    "urn:oasis:names:tc:SAML:attribute:subject-id",
    "urn:oasis:names:tc:SAML:attribute:pairwise-id",
    "http://schemas.microsoft.com/identity/claims/objectidentifier",
];
const EMAIL: &[&str] = &[
    "email",
    "emailaddress",
    "mail",
    "primaryemail",
    "http://schemas.xmlsoap.org/ws/2005/05/identity/claims/emailaddress",
    "urn:oid:0.9.2342.19200300.100.1.3",
    "urn:oid:1.2.840.113549.1.9.1",
    // As pysaml2 writes the one above.
    "urn:oid:1.2.840.113549.1.9.1.1",
];
const NAME: &[&str] = &[
    "displayname",
    "name",
    "http://schemas.microsoft.com/identity/claims/displayname",
    "urn:oid:2.16.840.1.113730.3.1.241",
    "cn",
    "urn:oid:2.5.4.3",
];
const GIVEN_NAME: &[&str] = &[
    "givenname",
    "firstname",
    "http://schemas.xmlsoap.org/ws/2005/05/identity/claims/givenname",
    "urn:oid:2.5.4.42",
];
const FAMILY_NAME: &[&str] = &[
    "familyname",
    "lastname",
    "surname",
    "sn",
    "http://schemas.xmlsoap.org/ws/2005/05/identity/claims/surname",
    "urn:oid:2.5.4.4",
];
const GROUPS: &[&str] = &[
    "groups",
    "memberof",
    "ismemberof",
    "http://schemas.microsoft.com/ws/2008/06/identity/claims/groups",
    "http://schemas.xmlsoap.org/claims/Group",
    "urn:oid:1.3.6.1.4.1.5923.1.5.1.1",
];

pub fn vouched(upstream: &Upstream, assertion: &Assertion) -> Result<Vouched, Disbelief> {
    let names = &upstream.attributes;
    let first = |chosen: &Option<String>, usual| values(assertion, chosen, usual).first().cloned();
    let name_id = Some(assertion.name_id.clone()).filter(|it| !it.is_empty());
    let name_id = name_id.filter(|_| !assertion.is_transient);
    let in_name_id = || name_id.clone().filter(|it| names.email.is_none() && it.contains('@'));
    let email = first(&names.email, EMAIL).or_else(in_name_id);
    let subject = match &names.subject {
        Some(_) => first(&names.subject, &[]),
        None => name_id.or_else(|| first(&None, LASTING_ID)).or_else(|| email.clone()),
    };
    let claims = json!({
        "iss": assertion.issuer,
        "sub": subject,
        "email": email,
        // SAML has no such flag. Whoever set the connection up trusts this one directory.
        "email_verified": true,
        "name": first(&names.name, NAME),
        "given_name": first(&names.given_name, GIVEN_NAME),
        "family_name": first(&names.family_name, FAMILY_NAME),
    });
    let attributes = assertion.attributes.iter().map(|(name, all)| (name.clone(), json!(all)));
    let mut received: Map<String, Value> = attributes.collect();
    received.insert("NameID".to_owned(), assertion.name_id.as_str().into());
    let groups = values(assertion, &names.groups, GROUPS).to_vec();
    Vouched::by_saml(upstream, claims, groups, received)
}

fn values<'a>(assertion: &'a Assertion, chosen: &Option<String>, usual: &[&str]) -> &'a [String] {
    let fold = |name: &str| name.to_lowercase().replace(['_', ' '], "");
    let named = |name: &str| {
        let mut all = assertion.attributes.iter().filter(|(_, values)| !values.is_empty());
        all.find(|(own, _)| fold(own) == fold(name)).map(|(_, values)| values)
    };
    let found = match chosen {
        Some(name) => assertion.attributes.get(name).or_else(|| named(name)),
        None => usual.iter().find_map(|name| named(name)),
    };
    found.map_or(&[], Vec::as_slice)
}
