import { expect } from "vitest";
import { createTenant } from "./api.ts";
import { startReceiver } from "./receiver.ts";

/** A tenant with one destination and its receiver. */
export async function setUpStream(respond, fields = {}, settings = {}) {
  const [tenant, receiver] = [await createTenant(settings), await startReceiver(respond)];
  return { tenant, receiver, destination: await tenant.addDestination(receiver, fields) };
}

export async function alertKinds(tenant) {
  return (await tenant.list("/alerts")).map(({ kind }) => kind).reverse();
}

export async function waitForAlert(tenant, kind) {
  await expect.poll(() => alertKinds(tenant)).toContain(kind);
}

/** Answers with each reply in turn, and with the last from then on. */
export function inTurn(...replies) {
  return () => {
    const reply = replies.length > 1 ? replies.shift() : replies[0];
    return typeof reply === "function" ? reply() : reply;
  };
}

export async function waitForReplay(destination) {
  await expect.poll(async () => (await destination.list("/replays"))[0].status).toBe("completed");
  return (await destination.list("/replays"))[0];
}
