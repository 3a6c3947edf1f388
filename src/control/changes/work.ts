import type { Draft } from "../../events/draft.ts";
import type { Command } from "../../protocol/endpoint.ts";

/** One outbox row. Rows outlive a deployment, so these shapes are stored data. Each is safe to do twice. */
export type Work =
  | { kind: "record"; draft: Draft }
  | { kind: "sync_destination"; destination_id: string }
  | { kind: "command"; destination_id: string; command: Command }
  | { kind: "erase_log" };
