import type { EndpointObject } from "./endpoint.ts";
import type { LogObject } from "./log.ts";
import type { DeliveryQueue } from "./queue.ts";
import type { RelayVariables } from "./relay-settings.ts";

export interface Env extends RelayVariables {
  DB: D1Database;
  TENANT_LOG: DurableObjectNamespace<LogObject>;
  ENDPOINT: DurableObjectNamespace<EndpointObject>;
  DELIVERY_QUEUE: DeliveryQueue;
  EMAIL?: SendEmail;
  /** The sender of alert e-mails. Without it none are sent. */
  ALERT_FROM?: string;
  /** Lowers the size at which a tenant's log refuses events. */
  STORAGE_LIMIT_BYTES?: string | number;
  CONSOLE_NAME?: string;
  CONSOLE_LOGO_URL?: string;
  CONSOLE_ACCENT?: string;
  CONSOLE_EMBED_ORIGINS?: string;
  ADMIN_TOKEN?: string;
  ENCRYPTION_KEY?: string;
  /** Set while the key is being rotated. */
  ENCRYPTION_KEY_NEXT?: string;
  ALLOW_PRIVATE_DESTINATIONS?: string | boolean;
}

export function allowsPrivateDestinations(env: Env): boolean {
  return String(env.ALLOW_PRIVATE_DESTINATIONS).trim().toLowerCase() === "true";
}

/** Short of a Durable Object's 10 GB, because pruning and platform events need room to write. */
const STORAGE_LIMIT_BYTES = 9_500_000_000;

export function storageLimitBytes(env: Env): number {
  return Math.min(Number(env.STORAGE_LIMIT_BYTES) || STORAGE_LIMIT_BYTES, STORAGE_LIMIT_BYTES);
}

/** Named by the tenant's `uid`, so a new tenant that reuses an id gets an empty log. */
export function logOf(env: Env, tenantUid: string): DurableObjectStub<LogObject> {
  return env.TENANT_LOG.getByName(tenantUid);
}

export function endpointOf(env: Env, destinationId: string): DurableObjectStub<EndpointObject> {
  return env.ENDPOINT.getByName(destinationId);
}
