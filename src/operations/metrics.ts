import { TROUBLES } from "../protocol/endpoint.ts";
import type { Env } from "../protocol/env.ts";
import { countTroubles, troubledStreamsAfter } from "./troubled-streams.ts";

/** Each is asked for its figures on every scrape. The counts cover all of them. */
const MAX_STREAMS = 500;

type Sample = [labels: Record<string, string>, value: number | null | undefined];

function gauge(name: string, help: string, samples: Sample[]): string {
  const lines = samples.flatMap(([labels, value]) => {
    // Ids and environment names are plain ASCII, which JSON and Prometheus quote alike.
    const pairs = Object.entries(labels).map(([label, text]) => `${label}=${JSON.stringify(text)}`);
    return typeof value === "number" ? [`auditwire_${name}{${pairs}} ${value}\n`] : [];
  });
  return `# HELP auditwire_${name} ${help}\n# TYPE auditwire_${name} gauge\n${lines.join("")}`;
}

export async function prometheusText(env: Env): Promise<string> {
  const [counts, streams] = await Promise.all([
    countTroubles(env),
    troubledStreamsAfter(env, "", MAX_STREAMS),
  ]);
  const each = (field: "backlog" | "failed" | "lag_seconds"): Sample[] =>
    streams.map(({ tenant_id, destination_id, environment, trouble, [field]: value }) => [
      { tenant_id, destination_id, environment, trouble },
      value,
    ]);
  return [
    gauge(
      "troubled_streams",
      "Streams that are not keeping up, or have failed events.",
      TROUBLES.map((trouble) => [{ trouble }, counts.get(trouble) ?? 0]),
    ),
    gauge("stream_backlog_events", "Events that a troubled stream has yet to deliver.", each("backlog")),
    gauge("stream_failed_events", "Its events that stand as failed.", each("failed")),
    gauge("stream_lag_seconds", "How long its oldest undelivered event has waited.", each("lag_seconds")),
  ].join("");
}
