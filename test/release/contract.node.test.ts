import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { CONTRACTS, contractText, parseContract } from "../fixtures/contract.ts";
import { ROOT } from "../support/node/service.ts";
import { findBreaks } from "./breaks.ts";

const current = parseContract(await contractText(ROOT));

test.for(readdirSync(CONTRACTS))("the routes, commands and client keep the contract in %s", (file) => {
  const released = parseContract(readFileSync(join(CONTRACTS, file), "utf8"));
  expect(Object.keys(released)).toEqual(
    expect.arrayContaining(["GET /health", "command auditwire send", "client value Auditwire"]),
  );
  expect(findBreaks(released, current)).toEqual([]);
});
