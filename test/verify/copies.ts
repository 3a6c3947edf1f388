import { gunzipSync } from "node:zlib";
import { expect } from "vitest";
import { chainHash, digestOf } from "../../src/events/chain.ts";
import { Anchors } from "../../src/verify/anchors.ts";
import { signatureCheck } from "../../src/verify/signatures.ts";
import { Splitter } from "../../src/verify/split.ts";
import { Verifier } from "../../src/verify/verifier.ts";
import { call, expectStatus } from "../support/worker/api.ts";

export const jwks = () =>
  expectStatus(200, call("GET", "/.well-known/jwks.json", undefined, { token: null }));

export const bodies = (receiver) =>
  receiver.accepted
    .map(({ bytes }) => String(bytes[0] === 0x1f ? gunzipSync(bytes) : bytes))
    .filter((text) => !text.startsWith("grant_type="));

export const valuesIn = (texts) => new Splitter().push(texts.join("\n")).map(({ value }) => value);

export const rehashed = (event) => ({ ...event, hash: chainHash(event.previous_hash, digestOf(event)) });

export async function proofOf(tenant, query = "", cursor = "") {
  const page = await expectStatus(200, tenant.get(`/proof?${query}&cursor=${cursor}`));
  return [page, ...(page.next_cursor ? await proofOf(tenant, query, page.next_cursor) : [])];
}

/** A copy is a list of texts or values. `key: null` checks without one. */
export async function verify(copy, { proof = [], checkpoint, manifests = [], key, fromManifest } = {}) {
  const anchors = new Anchors(key === null ? undefined : await signatureCheck(key ?? (await jwks())));
  if (checkpoint) await anchors.addCheckpoint(checkpoint);
  await anchors.addManifests(manifests);
  for (const page of proof) await anchors.addProofPage(page);
  anchors.endProof();
  const verifier = new Verifier(anchors, fromManifest);
  const text = copy.map((item) => (typeof item === "string" ? item : JSON.stringify(item))).join("\n");
  for (const piece of new Splitter().push(text)) verifier.add(piece, "copy");
  return verifier.finish();
}

/** Waits until a receiver's copy has this many events that its manifests vouch for. */
export const waitForManifests = (receiver, count) =>
  expect
    .poll(() => verify(bodies(receiver)), { timeout: 20_000 })
    .toMatchObject({ findings: [], verdict: "verified", vouched: { count } });
