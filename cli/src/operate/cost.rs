//! `postern cost`: a model of the monthly bill, from counted calls and list prices.

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use serde::Serialize;

use crate::support::output::{self, Format};

const MILLION: f64 = 1e6;
/// The function's own line, Lambda's three, and the gateway's access log.
const LOG_BYTES: f64 = 900.0;
/// Settings, keys and a client, as if no request found them cached.
const CACHE_READS: f64 = 3.0;
/// An account with its credentials, sessions, grants and a month of events.
const BYTES_PER_USER: f64 = 16_000.0;

/// What one use takes. A test holds the counts to those at the local AWS boundary.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Work {
    pub requests: u32,
    pub read_units: u32,
    pub write_units: u32,
    pub signatures: u32,
    /// Assumed: 10 ms for each sequential call and 100 ms for a hash, at the manifest's memory.
    pub gigabyte_seconds: f64,
}

pub const MACHINE_TOKEN: Work =
    Work { requests: 1, read_units: 0, write_units: 0, signatures: 1, gigabyte_seconds: 0.004 };
pub const REFRESH: Work =
    Work { requests: 1, read_units: 3, write_units: 1, signatures: 2, gigabyte_seconds: 0.009 };
/// By password in the hosted pages, from the authorization request to the tokens.
pub const SIGN_IN: Work =
    Work { requests: 6, read_units: 10, write_units: 22, signatures: 2, gigabyte_seconds: 0.37 };

/// One event to one webhook, at the first try. Its receiver is assumed to take 200 ms.
pub const WEBHOOK: Work =
    Work { requests: 0, read_units: 3, write_units: 2, signatures: 0, gigabyte_seconds: 0.065 };
/// The relay's and the worker's, as if no batch had a second event.
const INVOCATIONS_PER_WEBHOOK: f64 = 2.0;
/// To send, receive and delete its job.
const QUEUE_CALLS_PER_WEBHOOK: f64 = 3.0;
/// Lambda keeps five polls of 20 seconds open on the queue, all month.
const IDLE_QUEUE_CALLS: f64 = 5.0 * 3.0 * 60.0 * 24.0 * 30.0;

/// In dollars, for us-east-1 and arm64.
const PRICES: [(&str, f64); 13] = [
    ("gateway_per_million", 1.0),
    ("lambda_per_million", 0.2),
    ("lambda_per_gb_second", 0.000_013_333_4),
    ("reads_per_million", 0.125),
    ("writes_per_million", 0.625),
    ("signatures_per_million", 3.0),
    ("logs_per_gb", 0.5),
    // The table, and its point-in-time recovery.
    ("storage_per_gb", 0.45),
    ("queue_per_million", 0.4),
    // Three KMS keys, six alarms and three metrics.
    ("fixed", 4.5),
    ("cognito_per_user", 0.015),
    ("cognito_free_users", 10_000.0),
    ("cognito_per_machine_token", 0.002_25),
];

#[derive(Clone, Debug, clap::Args)]
pub struct Args {
    /// How many users are active in a month
    #[arg(long, value_name = "N", default_value = "0", value_parser = amount)]
    users: f64,
    /// How many times each user signs in during a month
    #[arg(long, value_name = "N", default_value = "4", value_parser = amount)]
    sign_ins: f64,
    /// How many times each user refreshes a token during a month
    #[arg(long, value_name = "N", default_value = "30", value_parser = amount)]
    refreshes: f64,
    /// How many tokens clients get for themselves in a month, by the client-credentials grant
    #[arg(long, value_name = "N", default_value = "0", value_parser = amount)]
    machine_tokens: f64,
    /// How many events are sent in a month, counting each webhook that gets one
    #[arg(long, value_name = "N", default_value = "0", value_parser = amount)]
    webhooks: f64,
    /// Replace one of the prices that the estimate lists. Repeat the option to replace several
    #[arg(long, value_name = "NAME=DOLLARS", value_parser = price)]
    price: Vec<(String, f64)>,
}

/// In dollars a month.
#[derive(Serialize)]
struct Estimate {
    items: Vec<Item>,
    postern: f64,
    cognito: f64,
    prices: BTreeMap<&'static str, f64>,
}

#[derive(Serialize)]
struct Item {
    name: &'static str,
    dollars: f64,
}

pub fn run(args: &Args) -> Result<()> {
    run_as(Format::Text, args)
}

pub(crate) fn run_as(format: Format, args: &Args) -> Result<()> {
    let estimate = estimate(args)?;
    match format {
        Format::Text => print(&estimate),
        Format::Json => output::json(&estimate)?,
    }
    Ok(())
}

fn estimate(args: &Args) -> Result<Estimate> {
    ensure!(
        args.users + args.machine_tokens + args.webhooks > 0.0,
        "say how much it is used, with --users or --machine-tokens"
    );
    let prices = PRICES.map(|(name, usual)| {
        args.price.iter().rfind(|(own, _)| own == name).map_or(usual, |it| it.1)
    });
    let [
        gateway,
        lambda,
        compute,
        reads,
        writes,
        signatures,
        logs,
        storage,
        queue,
        fixed,
        per_user,
        free_users,
        per_token,
    ] = prices;
    let uses = [
        (SIGN_IN, args.users * args.sign_ins),
        (REFRESH, args.users * args.refreshes),
        (MACHINE_TOKEN, args.machine_tokens),
        (WEBHOOK, args.webhooks),
    ];
    let total =
        |each: fn(&Work) -> f64| uses.iter().map(|(work, count)| each(work) * count).sum::<f64>();
    let requests = total(|it| it.requests.into());
    let invocations = requests + args.webhooks * INVOCATIONS_PER_WEBHOOK;
    let queue_calls = IDLE_QUEUE_CALLS + args.webhooks * QUEUE_CALLS_PER_WEBHOOK;
    let table = (total(|it| it.read_units.into()) + requests * CACHE_READS) * reads
        + total(|it| it.write_units.into()) * writes;
    let lines = [
        ("API Gateway", requests * gateway / MILLION),
        ("Lambda", invocations * lambda / MILLION + total(|it| it.gigabyte_seconds) * compute),
        ("DynamoDB", table / MILLION + args.users * BYTES_PER_USER / 1e9 * storage),
        ("KMS signatures", total(|it| it.signatures.into()) * signatures / MILLION),
        ("CloudWatch Logs", invocations * LOG_BYTES / 1e9 * logs),
        ("Keys and alarms", fixed),
        ("SQS", queue_calls * queue / MILLION),
    ];
    Ok(Estimate {
        items: lines.map(|(name, dollars)| Item { name, dollars }).into(),
        postern: lines.iter().map(|(_, dollars)| dollars).sum(),
        cognito: (args.users - free_users).max(0.0) * per_user + args.machine_tokens * per_token,
        prices: PRICES.iter().map(|(name, _)| *name).zip(prices).collect(),
    })
}

fn print(estimate: &Estimate) {
    let Estimate { items, postern, cognito, prices } = estimate;
    let row = |name: &str, dollars: &f64| say!("{name:<20} {:>12}", format!("${dollars:.2}"));
    items.iter().for_each(|item| row(item.name, &item.dollars));
    row("Postern, a month", postern);
    row("Cognito Essentials", cognito);
    if cognito > postern && *postern > 0.0 {
        say!("Cognito costs {:.1} times as much.", cognito / postern);
    }
    say!("\nThis is a model, not a bill: it leaves out free tiers, mail, data transfer and tax.");
    say!("Cognito's prices are second-hand. Check each of these, and replace it with --price:");
    PRICES.iter().for_each(|(name, _)| say!("  {name}={}", prices[name]));
}

/// `100000`, `100,000` or `1e5`. Any other comma could be a decimal one.
fn amount(text: &str) -> Result<f64> {
    let text = text.trim().trim_start_matches('$');
    let is_grouped =
        !text.starts_with("0,") && text.split(',').skip(1).all(|group| group.len() == 3);
    let number = text
        .replace([',', '_'], "")
        .parse()
        .ok()
        .filter(|it| is_grouped && (0.0..=1e15).contains(it));
    number.context("write a number from 0 up, such as 100000 or 0.015")
}

fn price(text: &str) -> Result<(String, f64)> {
    let (name, dollars) = text.split_once('=').context("write NAME=DOLLARS")?;
    let (name, names) = (name.trim().to_lowercase(), PRICES.map(|(name, _)| name));
    ensure!(names.contains(&name.as_str()), "use one of: {}", names.join(", "));
    Ok((name, amount(dollars)?))
}
