import assert from "node:assert/strict";
import { test } from "node:test";

import { checkAccessibility, launchBrowser, openPage, press, seeHeading, signIn } from "../support/browser.mjs";
import { CUSTOMER, startProvider } from "../support/provider.mjs";
import { authorization, discover } from "../support/relying-party.mjs";
import { startServer } from "../support/server.mjs";

const CONFIG = `
name = "Example Shop"
organizations = [{ route = "acme", name = "Acme" }, { route = "globex", name = "Globex" }]

[[accounts]]
id = "customer"
email = "${CUSTOMER.email}"
password = "${CUSTOMER.password}"
email_verified = true
admin = true
organizations = ["acme", "globex"]

[[clients]]
id = "shop"
redirect_uris = ["http://127.0.0.1/callback"]
scopes = ["openid", "roles"]
organization_picker = true
`;

test("a role that the console gives in one organization is in the token for the one that is picked", async (t) => {
  const [provider, browser] = await Promise.all([startProvider(CONFIG), launchBrowser()]);
  const page = await openPage(t, browser);
  t.after(() => Promise.all([browser.close(), provider.stop()]));
  await page.goto(`${provider.url}/admin/roles`);
  await signIn(page);
  await page.getByLabel("Name", { exact: true }).fill("buyer");
  await page.getByLabel("Description").fill("Places orders");
  await page.getByLabel("Permissions").fill("orders:read\norders:write");
  await press(page, "Create role");
  await page.getByRole("link", { name: "buyer" }).waitFor();
  await checkAccessibility(page, "console-roles");

  await page.goto(`${provider.url}/admin/account?id=customer&tab=roles`);
  await page.getByRole("group", { name: "In globex" }).getByLabel("buyer: Places orders").check();
  await press(page, "Save");
  await page.getByRole("status").waitFor();
  await checkAccessibility(page, "console-account-roles");
  await page.goto(`${provider.url}/admin/organization?id=globex`);
  await checkAccessibility(page, "console-organization");

  const [app, client] = [await startServer(t, (_, response) => response.end()), await discover(provider.url, "shop")];
  const rolesIn = async (name) => {
    const { url, redeem } = await authorization(client, { redirect_uri: `${app.url}/callback`, scope: "openid roles" });
    await page.goto(url.href);
    await seeHeading(page, "Choose an organization");
    if (name === "Globex") await checkAccessibility(page, "picker");
    await page.getByLabel(name).check();
    await press(page, "Continue");
    await page.waitForURL(`${app.url}/**`);
    return (await redeem(new URL(page.url()))).claims().roles;
  };
  assert.deepEqual(await rolesIn("Globex"), ["buyer"]);
  assert.deepEqual(await rolesIn("Acme"), []);
});
