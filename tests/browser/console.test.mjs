import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { after, before, describe, test } from "node:test";
import { promisify } from "node:util";

import { checkAccessibility, launchBrowser, openPage, press, seeHeading, signIn } from "../support/browser.mjs";
import { CUSTOMER, startProvider } from "../support/provider.mjs";

const MARKUP = "<script>alert(1)</script>";
const CONFIG = `
name = "Example Shop"

[[accounts]]
email = "${CUSTOMER.email}"
password = "${CUSTOMER.password}"
email_verified = true
admin = true

[[clients]]
id = "web"
redirect_uris = ["https://shop.example/callback"]
journey = { standard = 1, staff = 1 }

[[journeys]]
name = "staff"
steps = [
  { type = "identification" },
  { type = "password" },
  { type = "branch", attribute = "nickname", equals = "${MARKUP}", then = "finish" },
  { type = "second_factor" },
]
`;

describe("the console and the account page", () => {
  let provider, browser;
  before(async () => {
    provider = await startProvider(CONFIG);
    browser = await launchBrowser();
  });
  after(() => Promise.all([browser?.close(), provider?.stop()]));

  async function open(t, path) {
    const page = await openPage(t, browser);
    await page.goto(provider.url + path);
    await signIn(page);
    return page;
  }

  const follow = (page, name) => page.getByRole("link", { name, exact: true }).last().click();
  const fill = (page, label, value) => page.getByLabel(label, { exact: true }).last().fill(value);

  async function see(page, heading, name) {
    await seeHeading(page, heading);
    assert.equal(await page.locator("main script, header script").count(), 0);
    await checkAccessibility(page, name);
  }

  async function save(page, button = "Save") {
    await Promise.all([page.waitForEvent("load"), press(page, button)]);
    assert.deepEqual(await page.locator("[role=alert], [role=status]").allTextContents(), ["Saved."]);
  }

  /** Pastes an example into a shell, with its placeholders filled in. */
  async function paste(example, values) {
    const script = example.replace(/\b(CODE|ACCESS_TOKEN|ADDRESS|PASSWORD)\b/g, (name) => values[name]);
    return JSON.parse((await promisify(execFile)("bash", ["-c", script], { env: { PATH: process.env.PATH } })).stdout);
  }

  test("a client of each type is created, used, and found in its logs", async (t) => {
    const page = await open(t, "/admin");
    await fill(page, "Name", "Web shop");
    await fill(page, "Description", MARKUP);
    await see(page, "Applications", "console-applications");
    await save(page, "Create application");
    const application = page.url();
    await page.getByText("Only members can sign in").waitFor();
    await follow(page, "Members");
    await fill(page, "E-mail address", CUSTOMER.email);
    await save(page, "Add");
    const callback = `${provider.url}/_dev/mail`;

    async function create(name, type, use) {
      await page.goto(application);
      await follow(page, "Create client");
      await fill(page, "Name", name);
      await page.getByLabel("Type").selectOption(type);
      if (type !== "token_exchange") await fill(page, "Callback URLs", callback);
      if (type === "oidc") await see(page, "Create client", "console-new-client");
      await press(page, "Create client");
      await seeHeading(page, "Client created");
      if (type === "oidc") await see(page, "Client created", "console-secret");
      const [example, tab] = [await page.locator("pre").textContent(), await page.context().newPage()];
      const tokens = await use(example, tab);
      await tab.close();
      await follow(page, "Continue to the client");
      await follow(page, "Logs");
      await page.getByRole("link", { name: /^token/ }).first().or(page.getByRole("link", { name: "sign_in" })).first().waitFor();
      return tokens;
    }

    const { access_token } = await create("Storefront", "oidc", async (example, tab) => {
      await tab.goto(example.match(/# (http\S+)/)[1]);
      return paste(example, { CODE: new URL(tab.url()).searchParams.get("code") });
    });
    await see(page, "Storefront", "console-logs");
    await follow(page, "OAuth2/OIDC");
    await fill(page, "Access token lifetime", "15 min");
    await save(page);
    assert.equal(await page.getByLabel("Access token lifetime").inputValue(), "15m");
    await see(page, "Storefront", "console-oauth");

    await create("Phone app", "journey", async (example, tab) => {
      const [begin, redeem] = example.split("\n\n");
      await tab.goto((await paste(begin)).hostedUrl);
      await signIn(tab);
      await tab.waitForURL(/code=/);
      assert.ok((await paste(redeem, { CODE: new URL(tab.url()).searchParams.get("code") })).id_token);
    });
    await create("Partner portal", "simplified", async (example) => {
      assert.ok((await paste(example, { ADDRESS: CUSTOMER.email, PASSWORD: CUSTOMER.password })).id_token);
    });
    await create(MARKUP, "token_exchange", async (example) => {
      assert.ok((await paste(example, { ACCESS_TOKEN: access_token })).issued_token_type);
    });
    await page.getByLabel("Level", { exact: true }).selectOption("error");
    await press(page, "Filter");
    await page.getByText("No event matches.").waitFor();

    await follow(page, "Token exchange");
    await fill(page, "Issuer", "https://partner.example");
    await fill(page, "JWKS URI", "https://partner.example/keys");
    await fill(page, "Audiences that its tokens must name", "shop");
    await save(page);
    assert.equal(await page.getByRole("heading", { name: "Trusted issuer" }).count(), 2);
    await see(page, MARKUP, "console-exchange");
    await follow(page, "Claim mapping");
    await fill(page, "Script", "module.exports = ({ account }) => new ClaimMapping({ mail: account.email });");
    await press(page, "Test run");
    await page.locator("pre").getByText('"mail": "customer@example.com"').waitFor();
    await see(page, MARKUP, "console-mapping");
    await save(page);
    await follow(page, "General");
    await see(page, MARKUP, "console-general");
    await fill(page, "Name", "Support desk");
    await save(page);
    await follow(page, "web-shop");
    await see(page, "Web shop", "console-application");
  });

  test("every other page of the console is accessible, and saves", async (t) => {
    const page = await open(t, "/admin/accounts/new");
    await fill(page, "E-mail address", "new@example.com");
    await fill(page, "Given name", MARKUP);
    await save(page, "Create account");
    await save(page);
    await see(page, "new@example.com", "console-account");
    await follow(page, "Sessions and security");
    await save(page, "Unlock");
    await see(page, "new@example.com", "console-account-security");

    await follow(page, "Organizations");
    await fill(page, "Route", "acme");
    await fill(page, "Name", MARKUP);
    await save(page, "Create organization");
    await follow(page, "Dialects");
    await fill(page, "Name", "crm");
    await fill(page, "Claims", "mail email");
    await save(page);
    await follow(page, "Hooks");
    await follow(page, "After login");
    await fill(page, "Script", `module.exports = () => console.log("${MARKUP}");`);
    await save(page);
    for (const name of ["Clients", "Accounts", "Organizations", "Journeys", "Dialects", "Hooks", "Signing keys", "Logs"]) {
      await page.getByRole("banner").getByRole("link", { name, exact: true }).click();
      await see(page, name, `console-all-${name.toLowerCase().replace(" ", "-")}`);
    }

    await follow(page, "Branding");
    const logo = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 2 2"><circle cx="1" cy="1" r="1" fill="teal"/></svg>';
    await page.getByLabel("Choose a picture").setInputFiles({ name: "logo.svg", mimeType: "image/svg+xml", buffer: Buffer.from(logo) });
    await page.locator('[value^="data:image"]').waitFor();
    await fill(page, "Colour", "#4338ca");
    await save(page);
    assert.ok(await page.locator("header img").evaluate((image) => image.naturalWidth));
    await see(page, "Branding", "console-branding");
  });

  test("the account page is accessible, and leads to enrolment and back", async (t) => {
    const page = await open(t, "/account");
    await fill(page, "Given name", MARKUP);
    await save(page);
    await see(page, "Profile", "account-profile");
    for (const name of ["Sessions and apps", "Your data", "Security"]) {
      await follow(page, name);
      await see(page, name, `account-${name.split(" ")[0].toLowerCase()}`);
    }
    await follow(page, "Add an app or a passkey");
    await press(page, "Not now");
    await seeHeading(page, "Security");
    await follow(page, "Sign out");
    await seeHeading(page, "You are signed out");
  });
});
