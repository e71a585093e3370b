//! The function manifest, from which Terraform also builds routes and policies.

use std::collections::BTreeMap;

use serde::Deserialize;

#[derive(Clone, Debug, Deserialize)]
#[serde(transparent)]
pub struct Manifest {
    pub functions: BTreeMap<String, Function>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Function {
    pub description: String,
    /// In megabytes.
    pub memory: u32,
    /// In seconds.
    pub timeout: u64,
    /// API Gateway route keys.
    pub routes: Vec<String>,
    /// What invokes a function that has no route.
    #[serde(default)]
    pub trigger: Option<Trigger>,
    /// For each DynamoDB action, how the partition keys that it may touch begin.
    pub table: BTreeMap<String, Vec<String>>,
    /// Its other AWS actions.
    pub actions: Vec<String>,
    /// For `kms:Encrypt` and `kms:Decrypt`, how the encryption contexts that it may use begin.
    #[serde(default)]
    pub secrets: BTreeMap<String, Vec<String>>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Trigger {
    /// The table's changes, to items whose partition keys begin in one of these ways.
    Stream(Vec<String>),
    Queue,
}

pub struct Route<'a> {
    pub name: &'a str,
    pub function: &'a Function,
    pub key: &'a str,
}

impl Manifest {
    pub fn load() -> serde_json::Result<Self> {
        serde_json::from_str(include_str!("../../../infra/functions.json"))
    }

    pub fn routes(&self) -> impl Iterator<Item = Route<'_>> {
        self.functions.iter().flat_map(|(name, function)| {
            function.routes.iter().map(move |key| Route { name, function, key })
        })
    }

    /// How the partition keys begin whose changes some function is given.
    pub fn streamed(&self) -> Vec<String> {
        let prefixes = self.functions.values().filter_map(|function| match &function.trigger {
            Some(Trigger::Stream(prefixes)) => Some(prefixes.clone()),
            _ => None,
        });
        prefixes.flatten().collect()
    }

    /// As API Gateway chooses: a full match first, and then the longest greedy one.
    pub fn route(&self, method: &str, path: &str) -> Option<Route<'_>> {
        let rank = |route: &Route<'_>| {
            let (verb, pattern) = route.key.split_once(' ')?;
            let length = match pattern.strip_suffix("{proxy+}") {
                Some(prefix) => {
                    path.strip_prefix(prefix).filter(|it| !it.is_empty()).map(|_| prefix.len())
                }
                None => (pattern == path).then_some(usize::MAX),
            };
            length.filter(|_| verb == "ANY" || verb == method).map(|length| (length, verb != "ANY"))
        };
        let ranked = self.routes().filter_map(|route| Some((rank(&route)?, route)));
        ranked.max_by_key(|(rank, _)| *rank).map(|(_, route)| route)
    }
}

impl Function {
    /// An action that `secrets` does not name takes any context, or none.
    pub fn may_use_context(&self, action: &str, context: Option<&str>) -> bool {
        let is_listed = |prefix: &String| context.is_some_and(|it| it.starts_with(prefix));
        self.secrets.get(action).is_none_or(|prefixes| prefixes.iter().any(is_listed))
    }

    pub fn may(&self, action: &str, partition: Option<&str>) -> bool {
        let Some(partition) = partition else {
            return self.actions.iter().any(|own| own == action);
        };
        self.table.get(action).is_some_and(|all| all.iter().any(|it| partition.starts_with(it)))
    }
}
