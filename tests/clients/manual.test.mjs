// Runs the manual's examples. The `toml` blocks of a page are together one configuration file. The
// `sh` blocks that call curl are one script, which runs against that file, or against
// examples/postern.toml if the page says so. A `json` block that follows such a block is part of
// what it prints, and "…" stands for any value.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { cp, mkdir, mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { promisify } from "node:util";

import { startProvider } from "../support/provider.mjs";

const ROOT = join(import.meta.dirname, "../..");
const SECRET = "k7Qx2mVd9RfB4tLw8ZcN3hYp6GsJ5aEu";

/** For each page, how many outputs it shows at least. An example that the pattern below misses then fails. */
const PAGES = {
  "guides/accounts": 0,
  "guides/administration": 2,
  "guides/application-domains": 0,
  "guides/applications": 4,
  "guides/connections": 0,
  "guides/custom-journeys": 0,
  "guides/dialects": 0,
  "guides/dynamic-registration": 1,
  "guides/extensions": 4,
  "guides/fapi": 0,
  "guides/journeys": 3,
  "guides/languages": 0,
  "guides/leaving-auth0": 0,
  "guides/leaving-cognito": 0,
  "guides/logout": 0,
  "guides/mcp": 0,
  "guides/metadata-documents": 0,
  "guides/organizations": 0,
  "guides/protecting-an-api": 0,
  "guides/scim": 2,
  "guides/scripts": 0,
  "guides/simplified-client": 2,
  "guides/token-exchange": 1,
  "guides/webhooks": 0,
  "reference/account-api": 3,
  "reference/endpoints": 4,
};

// Each provider adds a listener for this process's exit, and there are more than Node's default of ten.
process.setMaxListeners(2 * Object.keys(PAGES).length);

const read = (path) => readFile(join(ROOT, path), "utf8");

/** As much of `actual` as `shown` has. */
function part(actual, shown) {
  if (shown === "…" && actual !== undefined) return shown;
  if (typeof shown !== "object" || !shown || !actual) return actual;
  if (Array.isArray(shown)) return shown.map((item, index) => part(actual[index], item));
  return Object.fromEntries(Object.keys(shown).map((key) => [key, part(actual[key], shown[key])]));
}

/** A provider that has loaded `config`, with the files and the variables that the manual's examples name. */
async function start(t, config) {
  const dir = await mkdtemp(join(tmpdir(), "postern-"));
  await cp(join(ROOT, "examples/scripts"), join(dir, "scripts"), { recursive: true });
  await mkdir(join(dir, "translations"));
  const valueOf = (name) => (name === "WEBHOOK_SECRET" ? `whsec_${SECRET}` : SECRET);
  const secrets = Object.fromEntries([...config.matchAll(/_env = "(\w+)"/g)].map(([, name]) => [name, valueOf(name)]));
  Object.assign(process.env, secrets);
  const provider = await startProvider(config, dir);
  t.after(() => provider.stop());
  return { url: provider.url, secrets };
}

/** What each of `blocks` prints. */
async function run(t, blocks, { url, secrets }) {
  const cwd = await mkdtemp(join(tmpdir(), "postern-"));
  t.after(() => rm(cwd, { recursive: true }));
  const script = blocks.join("printf '\\0'\n").replaceAll("http://localhost:9400", url);
  const env = { PATH: process.env.PATH, ...secrets };
  const { stdout } = await promisify(execFile)("bash", ["--norc", "-euo", "pipefail", "-c", script], { cwd, env });
  return stdout.split("\0");
}

for (const [page, outputs] of Object.entries(PAGES)) {
  test(`the examples of docs/${page}.md load, and print what it shows`, async (t) => {
    const text = await read(`docs/${page}.md`);
    const config = [...text.matchAll(/```toml\n(.*?)```/gs)].map(([, block]) => block).join("\n");
    const examples = [...text.matchAll(/```sh\n(.*?)```(?:\n\n```json\n(.*?)```)?/gs)]
      // test_leaving_auth0.py runs those that call Auth0, against a stand-in.
      .filter(([, commands]) => commands.includes("curl") && !commands.includes("$AUTH0"))
      .map(([, commands, shown]) => ({ commands, shown: shown && JSON.parse(shown) }));
    assert.ok(config || outputs > 0, "the page has no example");
    assert.ok(examples.filter(({ shown }) => shown).length >= outputs);

    const own = config && (await start(t, config));
    if (examples.length === 0) return;
    const provider = text.includes("--config examples/postern.toml") ? await start(t, await read("examples/postern.toml")) : own;
    const printed = await run(t, examples.map(({ commands }) => commands), provider);

    examples.forEach(({ shown }, index) => {
      if (shown) assert.deepEqual(part(JSON.parse(printed[index]), shown), shown, printed[index]);
    });
  });
}
