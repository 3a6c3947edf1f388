import { own } from "../../lib/json.ts";
import { iso } from "../../lib/time.ts";
import type { Command } from "../../protocol/endpoint.ts";
import type { Tables } from "../tables/index.ts";
import { endOutage, tryAgainNow } from "./health.ts";
import { noteForManifest, switchManifests } from "./manifests.ts";
import { selectionOf } from "./selection.ts";
import { isRunning, newProbing, newState, type Stream, type Subscription } from "./state.ts";

/** A new stream starts where the log ended when its environment was enabled. */
export function addStream(tables: Tables, { destination }: Subscription, environment: string): void {
  const position = own(destination.switched_at, environment) ?? 0;
  tables.saveState(environment, JSON.stringify(newState(environment, position)));
  tables.timeline.addGap(environment, {
    after: 0,
    through: position,
    reason: "It was recorded before the stream existed",
  });
}

/** Time spent paused or switched off does not count towards auto-disable. */
function restart(stream: Stream): void {
  const { streak } = stream.state;
  if (streak && streak.since_ms !== null) streak.since_ms = stream.now;
  tryAgainNow(stream);
}

/** Brings a stream in line with a changed destination or entitlement. */
export function reconfigure(stream: Stream, { streaming, streaming_switched_at }: Subscription): void {
  const { state, destination, tables } = stream;
  const { environment } = state;
  const enabled = own(destination.config.environments, environment)?.enabled ?? false;
  const isHeldUp = !isRunning(state) || state.streak !== null;
  const switchedAt = own(destination.switched_at, environment) ?? 0;
  if (enabled && streaming && !state.active) {
    tables.timeline.closeGap(environment, Math.max(switchedAt, streaming_switched_at));
    restart(stream);
  } else if (state.active && !(enabled && streaming)) {
    // The backlog up to the switch is kept, and is sent if the stream is switched on again.
    tables.timeline.addGap(environment, {
      after: Math.max(state.position, enabled ? streaming_switched_at : switchedAt),
      through: null,
      reason: enabled
        ? "Streaming was off for the tenant"
        : "The environment was not enabled on the destination",
    });
  }
  state.active = enabled && streaming;
  // What has been waiting goes by the new filters, as the backlog in the log does.
  if (isHeldUp) tables.deliveries.recheckPending(environment);
  switchManifests(stream);
  tables.timeline.select(environment, state.position, selectionOf(destination.config));
  tryAgainNow(stream);
}

/** Gives up deliveries. Requests that are out may still arrive, but no more start and no failure of theirs counts. */
function skip({ state, tables }: Stream, replayId: string | null, through: number, reason: string): void {
  tables.deliveries.skip(state.environment, replayId, through, reason);
  for (const lease of state.leases) lease.version = null;
}

function resume(stream: Stream, skipThrough: number | null): void {
  const { state, tables, now } = stream;
  const { environment } = state;
  if (skipThrough !== null) {
    const reason = `The backlog was skipped when the stream was resumed at ${iso(now)}`;
    tables.timeline.addGap(environment, { after: state.position, through: skipThrough, reason });
    skip(stream, null, skipThrough, reason);
    state.position = Math.max(state.position, skipThrough);
    state.ahead = state.ahead.filter((sequence) => sequence > skipThrough);
    state.batch_due_ms = null;
    noteForManifest(stream);
  }
  if (state.disabled) endOutage(stream);
  state.paused = false;
  state.disabled = false;
  restart(stream);
}

export function obey(stream: Stream, command: Command): void {
  const { state, tables, now } = stream;
  switch (command.kind) {
    case "pause":
      state.paused = true;
      return;
    case "resume":
      resume(stream, command.skip_through);
      return;
    case "retry": {
      const delivery = command.delivery_id === null ? undefined : tables.deliveries.byId(command.delivery_id);
      if (command.delivery_id !== null && !delivery) return;
      tables.deliveries.retry(state.environment, delivery);
      if (state.probing) state.probing = newProbing(now);
      return;
    }
    case "replay":
      tables.replays.add(command.replay_id, state.environment, command.range, now);
      state.replayed = true;
      return;
    case "cancel_replay":
      tables.replays.cancel(command.replay_id, state.environment);
      skip(stream, command.replay_id, Number.MAX_SAFE_INTEGER, `The replay was cancelled at ${iso(now)}`);
  }
}
