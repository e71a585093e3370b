import { startProvider } from "../support/provider.mjs";
import { compare, everyFunction } from "./compare.mjs";
import { accounts, members, soak, transfer } from "./scale.mjs";
import { CONFIG } from "./setup.mjs";

const binaries = process.env.POSTERN_BINARIES;
const PARTS = {
  peer: (provider) => compare(provider, binaries, false),
  tls: (provider) => compare(provider, binaries, true),
  functions: (provider) => everyFunction(provider, binaries),
  soak: (provider) => soak(provider, binaries),
  accounts: () => accounts(binaries),
  members: () => members(binaries),
  transfer: () => transfer(binaries),
};

for (const part of process.argv.slice(2)) {
  if (!Object.hasOwn(PARTS, part)) throw new Error(`There is no part '${part}'; use ${Object.keys(PARTS).join(", ")}`);
  const provider = await startProvider(CONFIG);
  await PARTS[part](provider).finally(() => provider.stop());
}
