import { z } from "zod";

/** What a stream can have done with an event. */
export const TRACE_STATUSES = ["delivered", "pending", "failed", "filtered", "skipped", "expired"] as const;

const signature = z.string().describe("Ed25519 over the RFC 8785 form of every other field, in base64url");
const link = z.object({ sequence: z.int(), hash: z.string() });

export const checkpointSchema = z
  .object({
    tenant_id: z.string(),
    sequence: z.int(),
    hash: z.string(),
    issued_at: z.iso.datetime(),
    signature,
  })
  .meta({ id: "Checkpoint" });

export const proofSchema = z
  .object({
    tenant_id: z.string(),
    from_sequence: z.int().describe("Where the whole range starts. Every page repeats it"),
    to_sequence: z.int().describe("Where the whole range ends"),
    scope: z.record(z.string(), z.string()).describe("The parameters that the proof was asked for with"),
    pruned: link.describe("The last event that retention had removed; sequence 0 if none"),
    previous_hash: z.string().describe("The hash before this page's first event"),
    data: z.array(
      z.object({
        sequence: z.int(),
        digest: z.string(),
        status: z
          .enum(TRACE_STATUSES)
          .optional()
          .describe("filtered if the event is outside the scope; with destination_id, its trace status"),
      }),
    ),
    checkpoint: checkpointSchema.describe("At this page's last event"),
    next_cursor: z.string().nullable(),
    signature,
  })
  .meta({ id: "Proof" });

export const jwksSchema = z.object({
  keys: z.array(
    z.object({
      kty: z.literal("OKP"),
      crv: z.literal("Ed25519"),
      x: z.string(),
      kid: z.string(),
      use: z.literal("sig"),
      alg: z.literal("EdDSA"),
    }),
  ),
});

export type Checkpoint = z.output<typeof checkpointSchema>;
export type Proof = z.output<typeof proofSchema>;
export type Jwks = z.output<typeof jwksSchema>;
