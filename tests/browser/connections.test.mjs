// Signing in for a device, at another provider, and in other languages.
import assert from "node:assert/strict";
import { after, before, describe, test } from "node:test";

import Provider from "oidc-provider";
import * as oidc from "openid-client";

import { startApp } from "../support/app.mjs";
import { checkAccessibility, enterIdentifier, launchBrowser, openPage, press, seeHeading, signIn } from "../support/browser.mjs";
import { CONFIG, CUSTOMER, startProvider } from "../support/provider.mjs";
import { discover } from "../support/relying-party.mjs";
import { startServer } from "../support/server.mjs";

const SECRET = "an upstream's secret+for/tests";
const DEVICE = `
[[clients]]
id = "tv"
name = "Shop TV"
grant_types = ["urn:ietf:params:oauth:grant-type:device_code"]
`;

describe("in Chromium", () => {
  let browser;
  before(async () => (browser = await launchBrowser()));
  after(() => browser?.close());

  async function start(t, more, options) {
    const provider = await startProvider(CONFIG.replace("email_verified = true", "$&\nadmin = true") + more);
    const app = await startApp(provider);
    t.after(() => Promise.all([app.stop(), provider.stop()]));
    return { provider, app, page: await openPage(t, browser, options) };
  }

  async function see(page, heading, name) {
    await seeHeading(page, heading);
    await checkAccessibility(page, name);
  }

  /** With `oidc-provider` as the upstream, at which whoever `person.email` names is signed in. */
  async function startWithUpstream(t, person, more = "") {
    const { server, url } = await startServer(t);
    const entry = `\n[[upstreams]]\nid = "acme"\nname = "Acme ID"\nissuer = "${url}"\nclient_id = "postern"\nsecret = "${SECRET}"\n`;
    const started = await start(t, entry + more);
    const upstream = new Provider(url, {
      clients: [{ client_id: "postern", client_secret: SECRET, redirect_uris: [`${started.provider.url}/login/callback/acme`] }],
      claims: { email: ["email", "email_verified"], profile: ["name"] },
      features: { devInteractions: { enabled: false } },
      findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, email: sub, email_verified: true }) }),
      pkce: { required: () => true },
    });
    server.on("request", async (request, response) => {
      if (!request.url.startsWith("/interaction/")) return upstream.callback()(request, response);
      const grant = new upstream.Grant({ accountId: person.email, clientId: "postern" });
      grant.addOIDCScope("openid email profile");
      const result = { login: { accountId: person.email }, consent: { grantId: await grant.save() } };
      return upstream.interactionFinished(request, response, result);
    });
    return started;
  }

  test("a customer connects an upstream at the first attempt, and then needs no password", async (t) => {
    const { provider, app, page } = await startWithUpstream(t, CUSTOMER);
    let request = await app.request();
    await page.goto(request.url);
    await see(page, "Sign in", "upstream-button");
    await press(page, "Continue with Acme ID");
    await page.getByText("To connect Acme ID").waitFor();
    await checkAccessibility(page, "upstream-proof");
    await signIn(page);
    const { sub } = (await request.finish(page)).claims();

    await page.goto(`${provider.url}/oauth2/sessions/logout`);
    request = await app.request();
    await page.goto(request.url);
    await press(page, "Continue with Acme ID");
    const claims = (await request.finish(page)).claims();
    assert.deepEqual([claims.sub, claims.amr], [sub, ["fed"]]);

    await page.goto(`${provider.url}/admin/connections`);
    await see(page, "Connections", "console-connections");
    await page.locator("a[href$='id=acme']").click();
    await page.getByText(`${provider.url}/login/callback/acme`).waitFor();
  });

  test("an organization's address leads to its provider, and to a new account in it", async (t) => {
    const person = { email: "new@acme.example" };
    const routing = 'domains = ["acme.example"]\norganization = "acme"\n[[organizations]]\nroute = "acme"';
    const { app, page } = await startWithUpstream(t, person, routing);
    const request = await app.request();
    await page.goto(request.url);
    await enterIdentifier(page, person.email);
    const { email, organization } = (await request.finish(page)).claims();
    assert.deepEqual([email, organization], [person.email, "acme"]);
  });

  test("openid-client's device gets its tokens once the person has allowed it", async (t) => {
    const { provider, page } = await start(t, DEVICE);
    const client = await discover(provider.url, "tv");
    const started = await oidc.initiateDeviceAuthorization(client, { scope: "openid email" });
    const tokens = oidc.pollDeviceAuthorizationGrant(client, started, undefined, { signal: t.signal });

    await page.goto(started.verification_uri_complete);
    await see(page, "Connect a device", "device-code");
    await press(page, "Continue");
    await signIn(page);
    await see(page, "Allow Shop TV access?", "device-consent");
    await press(page, "Allow");
    await see(page, "Your device is connected", "device-done");
    assert.equal((await tokens).claims().email, CUSTOMER.email);
  });

  test("the pages follow the browser's language, unless the app names one", async (t) => {
    const { app, page } = await start(t, "", { locale: "de-CH" });
    await page.goto((await app.request()).url);
    await see(page, "Anmelden", "german");
    await page.goto((await app.request({ ui_locales: "fr" })).url);
    await see(page, "Se connecter", "french");
  });
});
