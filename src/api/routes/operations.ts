import { requireAllEnvironments } from "../../control/access/principal.ts";
import { prometheusText } from "../../operations/metrics.ts";
import {
  keyOf,
  type TroubledStream,
  troubledStreamsAfter,
  troubledStreamView,
} from "../../operations/troubled-streams.ts";
import { pageByKey, pageOf, pageQuery } from "../paging.ts";
import { type Route, signedInRoute } from "../route.ts";

const common = { method: "get", tag: "Service", needs: ["view_audit_logs"], operatorOnly: true } as const;

export const operationsRoutes: Route[] = [
  signedInRoute({
    ...common,
    path: "/v1/streams",
    summary: "List streams in trouble",
    description:
      "The failing, disabled, paused and lagging streams of every tenant, and those with failed events. One joins or leaves the list within about 5 seconds.",
    query: pageQuery,
    response: pageOf(troubledStreamView),
    handle({ env, principal, query }) {
      requireAllEnvironments(principal, "see every stream");
      return pageByKey<TroubledStream>("streams", query, keyOf, (afterKey = "", count) =>
        troubledStreamsAfter(env, afterKey, count),
      );
    },
  }),
  signedInRoute({
    ...common,
    path: "/v1/metrics",
    summary: "Get metrics",
    description: "The same streams, in Prometheus's text format.",
    produces: ["text/plain"],
    async handle({ env, principal }) {
      requireAllEnvironments(principal, "see every stream");
      return new Response(await prometheusText(env), {
        headers: { "content-type": "text/plain; version=0.0.4; charset=utf-8" },
      });
    },
  }),
];
