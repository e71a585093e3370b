import assert from "node:assert/strict";
import { json } from "node:stream/consumers";
import { test } from "node:test";

import { startProvider } from "../support/provider.mjs";
import { startServer } from "../support/server.mjs";

const SECRET = "robot-secret-for-tests-0123456789abcdef";
const CONFIG = `
[[clients]]
id = "robot"
secret = "${SECRET}"
grant_types = ["client_credentials"]
scopes = ["postern:admin"]
`;
const webhook = (url) => `
[[webhooks]]
id = "app"
url = "${url}"
secret = "whsec_AAECAwQFBgcICQoLDA0ODxAREhMUFRYX"
events = ["account.created"]
`;

test("kill -9 under load loses nothing that was acknowledged, nor its webhook", { timeout: 180_000 }, async (t) => {
  /** The `webhook-id` of each account, and the accounts whose event was answered. */
  const [ids, told] = [new Map(), new Set()];
  let [requests, onTold] = [0, () => {}];
  const receiver = await startServer(t, async (request, response) => {
    const event = await json(request).catch(() => null);
    if (!event) return;
    ids.set(event.data.id, new Set(ids.get(event.data.id)).add(request.headers["webhook-id"]));
    // These are under way when the provider is killed.
    if ([3, 10].includes(++requests)) return;
    response.end();
    told.add(event.data.id);
    onTold();
  });
  let provider = await startProvider(CONFIG + webhook(receiver.url));
  t.after(() => provider.stop());
  async function post(url, body, authorization = `Basic ${btoa(`robot:${SECRET}`)}`) {
    const reply = await fetch(url, { method: "POST", headers: { authorization }, body: JSON.stringify(body) });
    return { status: reply.status, ...JSON.parse((await reply.text()) || "{}") };
  }
  const newToken = async (url) => (await post(`${url}/oauth2/token`, { grant_type: "client_credentials" })).access_token;
  const [accounts, revoked] = [[], []];

  for (let crashes = 1; crashes <= 3; crashes++) {
    const { url } = provider;
    let crashed;
    const load = async () => {
      while (!crashed) {
        const token = await newToken(url);
        const made = await post(`${url}/admin/api/accounts`, { username: crypto.randomUUID() }, `Bearer ${token}`);
        if (made.status === 201) accounts.push(made.id);
        if ((await post(`${url}/oauth2/revoke`, { token })).status === 200) revoked.push(token);
        if (accounts.length >= 20 * crashes) crashed ??= provider.crash();
      }
    };
    await Promise.allSettled(Array.from({ length: 8 }, load));
    provider = await crashed;
  }

  const read = async (id, token) =>
    (await fetch(`${provider.url}/admin/api/accounts/${id}`, { headers: { authorization: `Bearer ${token}` } })).status;
  const live = await newToken(provider.url);
  assert.ok(accounts.length >= 60 && revoked.length > 0);
  for (const id of accounts) assert.equal(await read(id, live), 200);
  for (const token of revoked) assert.equal(await read(accounts[0], token), 401);

  while (!accounts.every((id) => told.has(id))) await new Promise((resolve) => (onTold = resolve));
  for (const [id, webhookIds] of ids) assert.deepEqual([await read(id, live), webhookIds.size], [200, 1]);
});
