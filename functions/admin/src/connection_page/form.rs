//! A connection's settings as the fields of a form, and back.

use postern_domain::base::invalid::Invalid;
use postern_domain::base::params::Params;
use postern_domain::base::setting::Catalog;
use postern_domain::base::text::Text;
use postern_domain::model::organization::Organization;
use postern_domain::model::role::{GroupRoles, RoleName, Roles};
use postern_domain::model::upstream::{Preset, Protocol, Upstream};
use postern_pages::workspace::{Control, Field};
use serde_json::{Map, Value, json};

use crate::console::setting::{self, Input};

pub struct ConnectionForm<'a> {
    pub upstream: &'a Upstream,
    pub editor: Editor<'a>,
    /// Those that its groups may be given.
    pub roles: Roles,
}

#[derive(Clone, Copy)]
pub enum Editor<'a> {
    Provider,
    /// It chooses among its verified domains.
    Organization(&'a Organization),
}

impl ConnectionForm<'_> {
    pub fn fields(&self) -> Vec<Field> {
        let document = json!(self.upstream);
        let plain = |inputs: Vec<Input>| setting::fields(&inputs, &document).collect::<Vec<_>>();
        let mut fields = vec![self.name()];
        fields.extend(plain(self.provider_inputs()));
        fields.push(self.credential());
        fields.push(setting::heading("Who signs in through it"));
        fields.extend(self.domains());
        fields.extend(plain(self.reach_inputs()));
        fields.push(setting::heading("Groups and attributes"));
        fields.push(self.group_roles());
        fields.extend(plain(self.attribute_inputs()));
        fields
    }

    /// The merge patch that the form asks for.
    pub fn patch(&self, sent: &Params) -> Result<Map<String, Value>, Invalid> {
        let inputs =
            [self.provider_inputs(), self.reach_inputs(), self.attribute_inputs()].concat();
        let before = json!(self.upstream);
        let mut after = setting::read(&inputs, sent, &before)?;
        let typed = |name| Some(sent.value(name).trim()).filter(|it| !it.is_empty());
        if let Some(name) = typed("name") {
            after["name"] = name.into();
        }
        if self.upstream.protocol == Protocol::Saml {
            after["metadata"] = json!(typed("metadata"));
        }
        if let Editor::Organization(_) = self.editor {
            let ticked = sent.iter().filter(|(name, _)| *name == "domains");
            after["domains"] = ticked.map(|(_, domain)| domain).collect();
        }
        after["group_roles"] = json!(read_group_roles(sent.value("group_roles"))?);
        let mut patch = setting::patch(&before, &after);
        patch.extend(typed("secret").map(|it| ("secret".to_owned(), it.into())));
        Ok(patch)
    }

    fn provider_inputs(&self) -> Vec<Input> {
        inputs(match (self.upstream.protocol, self.upstream.preset) {
            (Protocol::Saml, _) => &["metadata_url"],
            (Protocol::Oidc, Some(Preset::Apple)) => {
                &["issuer", "scopes", "client_id", "team_id", "key_id"]
            }
            (Protocol::Oidc, _) => &["issuer", "scopes", "client_id"],
        })
    }

    fn reach_inputs(&self) -> Vec<Input> {
        inputs(match self.editor {
            Editor::Provider => &["domains", "organization", "just_in_time", "required"],
            Editor::Organization(_) => &["just_in_time", "required"],
        })
    }

    fn attribute_inputs(&self) -> Vec<Input> {
        inputs(match self.upstream.protocol {
            Protocol::Oidc => &["attributes.groups"],
            Protocol::Saml => &[
                "attributes.groups",
                "attributes.email",
                "attributes.subject",
                "attributes.name",
                "attributes.given_name",
                "attributes.family_name",
            ],
        })
    }

    fn name(&self) -> Field {
        Field::line("name", "Name")
            .value(&self.upstream.name)
            .help("What people are told it is called.")
    }

    fn credential(&self) -> Field {
        let upstream = self.upstream;
        if upstream.protocol == Protocol::Saml {
            return Field::new("metadata", "Metadata", Control::Lines)
                .value(upstream.metadata.as_deref().unwrap_or_default())
                .help("If there is no URL, paste the identity provider's metadata here, as XML.");
        }
        let help = match upstream.secret {
            Some(_) => "Leave it blank to keep the present one, unless you change the issuer.",
            None => "The secret that the other provider gave. It is never shown again.",
        };
        Field::new("secret", "Client secret", Control::Typed("password", "new-password")).help(help)
    }

    fn domains(&self) -> Option<Field> {
        let Editor::Organization(organization) = self.editor else { return None };
        let verified = organization.verified_domains().into_iter();
        let options: Vec<_> = verified.map(|it| (it.to_string(), Text::verbatim(it))).collect();
        let help = match options.is_empty() {
            true => "Verify a domain under Domains first.",
            false => {
                "People at a ticked domain are sent to your identity provider, and so are you. Test the connection before you tick one."
            }
        };
        let field = Field::new("domains", "E-mail domains", Control::Checks(options));
        Some(field.value(self.upstream.domains.join("\n")).help(help))
    }

    fn group_roles(&self) -> Field {
        let names =
            |roles: &Roles| roles.iter().map(RoleName::as_str).collect::<Vec<_>>().join(", ");
        let mapped = self.upstream.group_roles.0.iter();
        let lines: Vec<_> =
            mapped.map(|(group, roles)| format!("{group} = {}", names(roles))).collect();
        let help = match self.roles.is_empty() {
            true => Text::new("There are no roles that you can give."),
            false => Text::new(
                "Write a group and its roles on each line, as in Engineering = developer, support. You can give: {roles}.",
            )
            .with("roles", names(&self.roles)),
        };
        Field::new("group_roles", "Roles of groups", Control::Lines)
            .value(lines.join("\n"))
            .described(help)
    }
}

fn inputs(paths: &[&str]) -> Vec<Input> {
    setting::inputs(paths.iter().filter_map(|path| Catalog::of::<Upstream>().at(path)))
}

/// A group's own name may have `=` in it, as a directory's distinguished names do.
fn read_group_roles(typed: &str) -> Result<GroupRoles, Invalid> {
    let mut mapping = GroupRoles::default();
    for line in typed.lines().filter(|line| !line.trim().is_empty()) {
        let (group, roles) =
            line.rsplit_once(" = ").or(line.rsplit_once('=')).ok_or_else(|| {
                Invalid::new("write each group with its roles, as in Engineering = developer")
            })?;
        let roles = roles.split(',').filter(|it| !it.trim().is_empty()).map(RoleName::parse);
        let roles = roles.collect::<Result<Roles, _>>()?;
        mapping.0.entry(group.trim().to_owned()).or_default().extend(roles);
    }
    Ok(mapping)
}
