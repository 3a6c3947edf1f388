/** The name of the mirror of each thing that ingest needs from D1. */
export const MIRRORS = {
  key: (tokenHash: string): string => `key/${tokenHash}`,
  tenant: (id: string): string => `tenant/${id}`,
  catalog: "catalog/",
};

/** The calls that a mirror takes: a durable copy of one thing in D1. */
export interface MirrorObject extends Rpc.DurableObjectBranded {
  /** As JSON, which is `null` if D1 has no such thing. It fails only if D1 does and there is no copy. */
  read(): Promise<string>;
  /** D1 has changed. Once this returns, no `read` gives what it held before. */
  refresh(): Promise<void>;
}
