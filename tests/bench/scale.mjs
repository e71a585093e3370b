// What must not grow: a function's memory with its requests, and its work with the accounts.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { CUSTOMER, startProvider } from "../support/provider.mjs";
import { printTable, startFunction } from "./lambda.mjs";
import { CONFIG, SCENARIOS, posternSide } from "./setup.mjs";

export async function soak(provider, binaries) {
  const side = await posternSide(provider, binaries);
  const events = [await SCENARIOS["client credentials"][1](side), await SCENARIOS.refresh[1](side)];
  const [token, row] = [await startFunction(side.command("token"), side.variables("token"), events[0]), []];
  for (let count = 1; count <= 100_000; count++) {
    await token.invoke(events[count % 10 ? 0 : 1]);
    if ([1_000, 10_000, 50_000, 100_000].includes(count)) row.push(token.megabytes("VmRSS").toFixed(1));
  }
  printTable(["After requests", "1,000", "10,000", "50,000", "100,000"], [["token's memory, MB", ...row]]);
  console.log(`Its log line has ${Math.round(token.logBytes() / 100_001)} bytes.\n`);
  await token.stop();
}

/** Its seconds and its peak megabytes. The store is served by another process, as DynamoDB is. */
async function command(binaries, args, expected) {
  const started = performance.now();
  const child = spawn(join(binaries, "postern"), args, { env: {}, stdio: ["ignore", "pipe", "inherit"] });
  let [peak, printed] = [0, ""];
  child.stdout.on("data", (text) => (printed += text));
  const watch = setInterval(() => {
    const status = child.exitCode === null ? readFileSync(`/proc/${child.pid}/status`, "utf8") : "";
    peak = parseInt(status.split("VmHWM:")[1]) / 1024 || peak;
  }, 20);
  await once(child, "close");
  clearInterval(watch);
  assert.ok(printed.includes(expected), printed);
  return [(performance.now() - started) / 1000, peak];
}

/** The JSON of `list-users`, which is one object that holds every user. */
async function importCognito(count, binaries) {
  const provider = await startProvider(CONFIG);
  const user = (_, at) => {
    const sub = randomUUID();
    const attributes = { sub, email: `user.${at}@example.com`, email_verified: "true", given_name: "Given", "custom:plan": "gold" };
    const Attributes = Object.entries(attributes).map(([Name, Value]) => ({ Name, Value }));
    return { Username: sub, Attributes, UserCreateDate: "2023-04-05T06:07:08+00:00", Enabled: true, UserStatus: "CONFIRMED" };
  };
  const file = join(provider.data, "users.json");
  writeFileSync(file, JSON.stringify({ Users: Array.from({ length: count }, user) }, null, 4));
  const figures = await command(binaries, ["import", file, "--data", provider.data], `Added ${count.toLocaleString("en")} accounts`);
  await provider.stop();
  return figures;
}

function importCsv(count, binaries, provider) {
  const [file, hash] = [join(provider.data, "accounts.csv"), "$2b$10$" + ".".repeat(53)];
  const row = (_, at) => `id-${at},${(at * 7919).toString(36)}.${at}@example.com,true,Given,Family,${hash}\n`;
  writeFileSync(file, `id,email,email_verified,given_name,family_name,password_hash\n${Array.from({ length: count }, row).join("")}`);
  return command(binaries, ["import", file, "--data", provider.data], `Added ${count.toLocaleString("en")} accounts`);
}

async function transferAt(count, binaries) {
  const provider = await startProvider(CONFIG);
  const exporting = ["export", join(provider.data, "accounts.jsonl"), "--data", provider.data];
  const figures = [
    ...(await importCsv(count, binaries, provider)),
    ...(await command(binaries, exporting, `Exported ${(count + 1).toLocaleString("en")} accounts`)),
  ];
  await provider.stop();
  return [...figures, ...(await importCognito(count, binaries))];
}

async function requestsAt(count, binaries) {
  const [provider, figures] = [await startProvider(CONFIG), []];
  await importCsv(count, binaries, provider);
  const side = await posternSide(provider, binaries);
  for (const [name, next] of Object.values(SCENARIOS)) {
    const [events, warm] = [[], await startFunction(side.command(name), side.variables(name), await next(side))];
    while (events.length < 500) events.push(await next(side));
    const started = performance.now();
    for (const event of events) await warm.invoke(event);
    figures.push((performance.now() - started) / events.length);
    await warm.stop();
  }
  await provider.stop();
  return figures;
}

/** The median milliseconds of a page of 50, at the start of an organization's roster and near its end. */
async function membersAt(count, binaries) {
  const provider = await startProvider(CONFIG.replace("email_verified = true", "email_verified = true\nadmin = true"));
  const [file, row] = [join(provider.data, "members.csv"), (_, at) => `id-${at},${at}@acme.example,acme\n`];
  writeFileSync(file, `id,email,organizations\n${Array.from({ length: count }, row).join("")}`);
  await command(binaries, ["import", file, "--data", provider.data], `Added ${count.toLocaleString("en")} accounts`);
  const login = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(CUSTOMER) };
  const headers = { authorization: `Bearer ${(await (await fetch(`${provider.url}/auth/login`, login)).json()).token}` };
  const median = async (cursor) => {
    const times = [];
    while (times.length < 51) {
      const started = performance.now();
      const page = await (await fetch(`${provider.url}/organizations/api/members?organization=acme&cursor=${cursor}`, { headers })).json();
      times.push(performance.now() - started);
      assert.equal(page.items.length, 50);
    }
    return times.sort((a, b) => a - b)[25];
  };
  // A cursor is a sort key, and those are random. One in 64 comes after this one.
  const figures = [await median(""), await median(Buffer.from("z").toString("base64url"))];
  await provider.stop();
  return figures;
}

async function compareSizes(names, measureAt, binaries) {
  const [few, many] = [await measureAt(10_000, binaries), await measureAt(100_000, binaries)];
  const rows = names.map((name, at) => [name, few[at].toFixed(1), many[at].toFixed(1), `${(many[at] / few[at]).toFixed(1)}×`]);
  printTable(["Accounts", "10,000", "100,000", "Ratio"], rows);
}

export function accounts(binaries) {
  return compareSizes(Object.keys(SCENARIOS).map((it) => `${it}, ms`), requestsAt, binaries);
}

export function members(binaries) {
  return compareSizes(["the first page, ms", "a page near the end, ms"], membersAt, binaries);
}

export function transfer(binaries) {
  const names = ["import of CSV", "export", "import of Cognito's JSON"].flatMap((it) => [`${it}, s`, `${it}, peak MB`]);
  return compareSizes(names, transferAt, binaries);
}
