import type { Draft } from "../../events/draft.ts";
import type { Command } from "../../protocol/endpoint.ts";

/** One outbox row. Rows outlive a deployment, so these shapes are stored data. Each is safe to do twice. */
export type Work =
  | { kind: "record"; draft: Draft }
  | { kind: "sync_destination"; destination_id: string }
  | { kind: "command"; destination_id: string; command: Command }
  | { kind: "erase_log" }
  | { kind: "refresh_mirror"; name: string };

/** The object that must have had this work before a change is in force, if there is one. */
export function targetOf(work: Work): string | undefined {
  return "destination_id" in work ? work.destination_id : "name" in work ? work.name : undefined;
}
