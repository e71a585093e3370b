//! `postern schema`: it takes what the loader takes, refuses mistakes, and describes every key.

use std::path::{Path, PathBuf};

use boon::{Compiler, Schemas};
use postern::config::{Config, catalog};
use postern_domain::base::setting::{Catalog, Kind, Setting};
use postern_domain::model::client::Client;
use postern_tests::binaries::repository;
use serde_json::{Value, json};
use tempfile::TempDir;

const CLIENT: &str = "[[clients]]\nid = 'a'\nredirect_uris = ['https://a.example/']\n";
const STEP: &str = "[[journeys]]\nname = 'a'\n[[journeys.steps]]\n";

/// Compiling also checks the schema against that of its draft.
fn validator() -> impl Fn(&str) -> Result<(), String> {
    let (mut schemas, mut compiler) = (Schemas::new(), Compiler::new());
    compiler.add_resource("postern.schema.json", postern::config::schema()).unwrap();
    let index = compiler.compile("postern.schema.json", &mut schemas).unwrap();
    move |text| {
        let file = json!(toml::from_str::<toml::Table>(text).unwrap());
        schemas.validate(&file, index).map_err(|error| error.to_string())
    }
}

fn files_under(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let found = |path: PathBuf| match path.file_name().and_then(|it| it.to_str()) {
        Some("node_modules" | ".terraform") => Vec::new(),
        _ if path.is_dir() => files_under(&path, extension),
        _ => Vec::from_iter(path.extension().is_some_and(|it| it == extension).then_some(path)),
    };
    paths.flat_map(found).collect()
}

fn load(text: &str) -> Result<Config, String> {
    let folder = TempDir::new().unwrap();
    let file = folder.path().join("postern.toml");
    std::fs::write(&file, text).unwrap();
    Config::load(&file).map_err(|error| error.to_string())
}

#[test]
fn every_configuration_in_the_repository_is_valid() {
    let folders = ["cli/assets", "events", "examples", "infra", "tests/e2e", "tests/fixtures"];
    let files = folders.iter().flat_map(|it| files_under(&repository().join(it), "toml"));
    let (files, validate) = (files.collect::<Vec<_>>(), validator());
    assert!(files.len() >= 10, "{files:?}");
    for file in files {
        let text = std::fs::read_to_string(&file).unwrap();
        assert_eq!(validate(&text), Ok(()), "{}", file.display());
    }
}

#[test]
fn the_schema_and_the_loader_refuse_the_same_mistakes() {
    let validate = validator();
    for mistake in [
        "isuer = 'https://a.example'".to_owned(),
        "session_ttl = 3600".to_owned(),
        "session_ttl = '3600'".to_owned(),
        "password_min_length = 7".to_owned(),
        "managed = ['name']".to_owned(),
        "[scripts.hooks]\nafter_login = false".to_owned(),
        "[hooks]\nafter_login = true".to_owned(),
        "[[clients]]\nname = 'No id'".to_owned(),
        "[[accounts]]\nusername = 'nobody'".to_owned(),
        "[[accounts]]\nemail = 'a@example.com'\naddress = { town = 'Lyon' }".to_owned(),
        "[[dialects]]\nname = 'a'\nclaims = { a = { attribute = 'email', scpoe = 'a' } }"
            .to_owned(),
        "[[upstreams]]\nclient_id = 'a'\nissuer = 'https://a.example'".to_owned(),
        format!("{CLIENT}type = 'saml'"),
        format!("{CLIENT}name = '{}'", "n".repeat(101)),
        format!("{CLIENT}require_par = 'yes'"),
        format!("{CLIENT}lifetimes = {{ code = '1m' }}"),
        format!("{CLIENT}journeys = 'standard'"),
        format!("{STEP}type = 'terms'\nversion = '1'"),
        format!("{STEP}type = 'identification'\ntitle = 'Hello'"),
    ] {
        assert!(validate(&mistake).is_err(), "the schema takes {mistake}");
        assert!(load(&mistake).is_err(), "the loader takes {mistake}");
    }
}

#[test]
fn the_file_cannot_set_what_the_provider_keeps() {
    let kept = ["secrets = []", "stamp = 'a'", "managed = false", "project = 'a'", "owner = 'a'"];
    for key in kept.into_iter().chain(["self_registered = true", "made_by_customer = true"]) {
        let error = load(&format!("{CLIENT}{key}")).err().unwrap();
        assert!(error.contains("line 4: "), "{key}: {error}");
    }
    for table in
        ["[client_registration]\nopen = true\ninitial_token = 'a'", "[[journeys]]\nmanaged = false"]
    {
        assert!(load(table).is_err(), "{table}");
    }
}

#[test]
fn both_take_every_released_spelling() {
    let validate = validator();
    for keys in [
        "secret = 'a'\nauth_method = 'client_secret_basic'",
        "secret = 'a'\nauth_method = 'client_secret_post'",
        "access_token_typ = 'jwt'",
        "dialect = 'oidc'",
        "journey = 'standard'",
        "journey = { standard = 3 }",
        "refresh_token_ttl = '2 Weeks 1d'",
        "hooks = { after_login = false }",
    ] {
        let text = format!("{CLIENT}{keys}");
        assert_eq!((validate(&text), load(&text).err()), (Ok(()), None), "{keys}");
    }
}

#[test]
fn a_default_that_is_written_out_changes_nothing() {
    let defaults = |table: &Catalog| {
        let line = |it: &Setting| Some(format!("{} = {}\n", it.name(), it.default.as_ref()?));
        table.settings.iter().filter_map(line).collect::<String>()
    };
    let Kind::List { item, .. } = &catalog().member("clients").unwrap().kind else { panic!() };
    let (top, client) = (defaults(catalog()), defaults(item.tables()[0]));
    assert!(top.contains("session_ttl = \"14d\"") && client.contains("require_par = false"));

    let client = client.replace("\nredirect_uris = []", "");
    let read = |text: &str| {
        let config = load(text).unwrap();
        (config.settings("https://a.example".to_owned().try_into().unwrap()), config.clients)
    };
    assert_eq!(read(&format!("{top}{CLIENT}{client}")), read(CLIENT));
}

#[test]
fn a_stored_record_that_lacks_a_member_gets_no_default_for_it() {
    let client = json!(load(CLIENT).unwrap().clients[0]);
    for name in ["enabled", "secrets", "second_factor", "lifetimes"] {
        let mut damaged = client.clone();
        damaged.as_object_mut().unwrap().remove(name);
        assert!(serde_json::from_value::<Client>(damaged).is_err(), "{name}");
    }
}

#[test]
fn every_key_is_described() {
    fn undescribed(schema: &Value, path: &str) -> Vec<String> {
        let members = schema["properties"].as_object().into_iter().flatten();
        let own =
            members.clone().filter(|(_, it)| it["description"].is_null() && it["const"].is_null());
        let forms = ["anyOf", "oneOf"].into_iter().filter_map(|it| schema[it].as_array()).flatten();
        let inner =
            forms.chain(["items", "additionalProperties"].iter().filter_map(|it| schema.get(it)));
        own.map(|(name, _)| format!("{path}{name}"))
            .chain(members.flat_map(|(name, it)| undescribed(it, &format!("{path}{name}."))))
            .chain(inner.flat_map(|it| undescribed(it, path)))
            .collect()
    }
    assert_eq!(undescribed(&json!({ "items": { "properties": { "a": {} } } }), ""), ["a"]);
    assert_eq!(undescribed(&postern::config::schema(), ""), [""; 0]);
}
