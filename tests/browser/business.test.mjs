// The guide to selling to businesses, from the first invitation to a leaver.
import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { EventEmitter, once } from "node:events";
import { readFile } from "node:fs/promises";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import { promisify } from "node:util";

import * as oidc from "openid-client";

import { checkAccessibility, enterIdentifier, launchBrowser, openPage, press, seeHeading, signIn } from "../support/browser.mjs";
import { startProvider } from "../support/provider.mjs";
import { authorization, discover } from "../support/relying-party.mjs";
import { startServer } from "../support/server.mjs";

const GUIDE = await readFile("docs/guides/b2b.md", "utf8");
const PYTHON = ".venv/bin/python";
const ADMINISTRATOR = { email: "it@acme.example", password: "plum ferry lantern oboe" };
const EMPLOYEE = "employee@acme.example";
const VERIFY = `
import json, os, sys
from standardwebhooks import Webhook
for body, headers in json.load(sys.stdin):
    print(Webhook(os.environ["WEBHOOK_SECRET"]).verify(body, headers)["type"])
`;
process.env.AUTOMATION_SECRET = "automation-secret-for-tests-0123456789";
process.env.WEBHOOK_SECRET = `whsec_${btoa("a webhook's key, for the tests")}`;

const example = (language) => GUIDE.match(new RegExp(`\`\`\`${language}\n([^]*?)\`\`\``))[1];

/** The shop's own server: its callback, and its webhook. */
async function startShop(t) {
  const [received, news] = [[], new EventEmitter()];
  const { url } = await startServer(t, async (request, response) => {
    if (request.method === "POST") news.emit("event", received.push([await text(request), request.headers]));
    response.end();
  });
  return {
    url,
    /** Waits for an event of that type that has these members. */
    async hears(type, data = {}) {
      const matches = ([body]) => {
        const event = JSON.parse(body);
        return event.type === type && Object.entries(data).every(([name, it]) => String(event.data[name]) === String(it));
      };
      const signal = AbortSignal.timeout(60_000);
      while (!received.some(matches)) await once(news, "event", { signal }).catch(() => assert.fail(`no ${type}: ${received.map(([it]) => it)}`));
      return JSON.parse(received.find(matches)[0]).data;
    },
    async assertAllAreGenuine() {
      const [all, run] = [[...received], promisify(execFile)(PYTHON, ["-c", VERIFY])];
      run.child.stdin.end(JSON.stringify(all));
      assert.deepEqual((await run).stdout.trim().split("\n"), all.map(([body]) => JSON.parse(body).type));
    },
  };
}

async function startIdentityProvider(t) {
  const child = spawn(PYTHON, ["tests/support/saml_idp.py", "--email", EMPLOYEE], { stdio: ["ignore", "pipe", "inherit"] });
  t.after(() => child.kill());
  for await (const url of createInterface(child.stdout)) return url;
  assert.fail("the identity provider did not start");
}

test("a customer sets up SAML and SCIM alone, and their directory lets an employee in and locks them out", async (t) => {
  const zone = [];
  const dns = await startServer(t, (_, response) => response.end(JSON.stringify({ Status: 0, Answer: zone })));
  const [shop, identityProvider] = await Promise.all([startShop(t), startIdentityProvider(t)]);
  const config = `name = "Example Shop"\ndns_resolver = "${dns.url}"\n${example("toml").replace("https://shop.example", shop.url)}`;
  const [provider, browser] = await Promise.all([startProvider(config), launchBrowser()]);
  const [page, employee] = [await openPage(t, browser), await openPage(t, browser)];
  t.after(() => Promise.all([browser.close(), provider.stop()]));
  const open = (name) => page.getByRole("navigation").getByRole("link", { name }).click();
  const fact = (name) => page.locator("dt", { hasText: name }).last().locator("+ dd").innerText();
  const save = async (button) => Promise.all([page.waitForEvent("load"), press(page, button)]);

  await promisify(execFile)("bash", ["-ec", example("sh")], { env: { ...process.env, ISSUER: provider.url, no_proxy: "localhost" } });
  await shop.hears("organization.created", { id: "acme" });
  await shop.hears("invitation.created", { email: ADMINISTRATOR.email });

  await page.goto((await provider.mail())[0].text.match(/^http\S+$/m)[0]);
  await checkAccessibility(page, "organization-invitation");
  await page.getByLabel("New password", { exact: true }).fill(ADMINISTRATOR.password);
  await press(page, "Create account");
  await signIn(page, ADMINISTRATOR);
  await seeHeading(page, "Acme");
  await shop.hears("membership.added", { organization: "acme", roles: ["admin"] });

  await open("Domains");
  await page.getByLabel("Domain", { exact: true }).fill("acme.example");
  await save("Add domain");
  await checkAccessibility(page, "organization-domains");
  zone.push({ type: 16, data: `"${await fact("Value")}"` });
  await save("Check the record");
  await shop.hears("organization.updated", { verified_domains: ["acme.example"] });

  await open("Single sign-on");
  await page.getByRole("link", { name: "Set up SAML" }).click();
  await page.getByLabel("Metadata URL").fill(`${identityProvider}/metadata`);
  await page.getByLabel("acme.example").check();
  await save("Save");
  await press(page, "Test sign-in");
  await page.getByText("It works").waitFor();
  await checkAccessibility(page, "organization-connection");
  await shop.hears("connection.created", { organization: "acme" });

  await open("Directory sync");
  await page.getByLabel("Group", { exact: true }).fill("Purchasing");
  await page.getByLabel("buyer: Places orders").check();
  await save("Save roles");
  await save("Create token");
  const [base, token] = [await fact("SCIM URL"), await fact("Token")];
  await shop.hears("scim_token.created", { organization: "acme" });
  const scim = async (method, path, body) => {
    const headers = { authorization: `Bearer ${token}`, "content-type": "application/scim+json" };
    const reply = await fetch(base + path, { method, headers, body: JSON.stringify(body) });
    assert.ok(reply.ok, `${path}: ${reply.status}`);
    return reply.json();
  };
  const user = await scim("POST", "/Users", { userName: EMPLOYEE, active: true });
  await scim("POST", "/Groups", { displayName: "Purchasing", members: [{ value: user.id }] });
  const { id } = await shop.hears("account.created", { email: EMPLOYEE });
  await shop.hears("membership.changed", { id, roles: ["buyer"] });

  const client = await discover(provider.url, "shop");
  const begin = async () => {
    const request = await authorization(client, { redirect_uri: `${shop.url}/callback`, scope: "openid email roles" });
    await employee.goto(request.url.href);
    await Promise.all([employee.waitForEvent("load"), enterIdentifier(employee, EMPLOYEE)]);
    return request;
  };
  // The sign-in pages learn of a provider's first connection within ten seconds.
  let { redeem } = await begin();
  while (await employee.getByLabel("Password", { exact: true }).isVisible()) ({ redeem } = await begin());
  await employee.waitForURL(`${shop.url}/**`);
  const tokens = await redeem(new URL(employee.url()));
  const { sub, organization, roles, permissions } = tokens.claims();
  assert.deepEqual({ sub, organization, roles, permissions }, { ...JSON.parse(example("json")), sub: id });
  await shop.hears("sign_in.succeeded", { id, client: "shop" });

  await open("Members");
  await checkAccessibility(page, "organization-members");
  await page.getByRole("link", { name: EMPLOYEE }).click();
  await checkAccessibility(page, "organization-member");
  await open("Invitations");
  await checkAccessibility(page, "organization-invitations");

  await scim("PATCH", `/Users/${user.id}`, { Operations: [{ op: "Replace", path: "active", value: "False" }] });
  await assert.rejects(oidc.refreshTokenGrant(client, tokens.refresh_token), { error: "invalid_grant" });
  await assert.rejects(oidc.fetchUserInfo(client, tokens.access_token, id), { status: 401 });
  await begin();
  await employee.getByRole("alert").filter({ hasText: "disabled" }).waitFor();
  await shop.hears("account.updated", { id, disabled: true });
  await shop.assertAllAreGenuine();
});
