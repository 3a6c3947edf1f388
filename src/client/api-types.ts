// Generated from the API's schemas by `npm run types`. Do not edit.

export interface Schemas {
  Problem?: Problem;
  EventInput?: EventInput;
  Event?: Event;
  Trace?: Trace;
  Stats?: Stats;
  Usage?: Usage;
  EventType?: EventType;
  Checkpoint?: Checkpoint;
  Proof?: Proof;
  Destination?: Destination;
  Stream?: Stream;
  DestinationInput?: DestinationInput;
  TestResult?: TestResult;
  Preview?: Preview;
  Replay?: Replay;
  Delivery?: Delivery;
  Attempt?: Attempt;
  DeliveryStats?: DeliveryStats;
  Alert?: Alert;
  Tenant?: Tenant;
  TenantInput?: TenantInput;
  Environment?: Environment;
  Key?: Key;
  Role?: Role;
  PortalLink?: PortalLink;
  Caller?: Caller;
  TroubledStream?: TroubledStream;
  Health?: Health;
}
/**
 * An RFC 9457 problem document
 */
export interface Problem {
  type: string;
  title: string;
  status: number;
  detail: string;
  code:
    | "unreadable_body"
    | "unauthenticated"
    | "token_expired"
    | "forbidden"
    | "audit_log_disabled"
    | "streaming_disabled"
    | "not_found"
    | "method_not_allowed"
    | "conflict"
    | "idempotency_conflict"
    | "destination_limit_reached"
    | "too_large"
    | "invalid"
    | "rate_limited"
    | "internal_error"
    | "not_configured"
    | "change_pending"
    | "storage_full";
  request_id: string;
  errors: {
    path: string;
    message: string;
  }[];
}
export interface EventInput {
  /**
   * Such as ROLE_CHANGED or login.failure
   */
  event_type: string;
  /**
   * Makes a retry safe: a known id with the same content is a duplicate. Default: generated
   */
  id?: string | null;
  /**
   * Default: the key's only environment, else production
   */
  environment?: string | null;
  /**
   * RFC 3339 with a zone, or epoch seconds or ms. Default: now
   */
  occurred_at?: string | number | null;
  /**
   * Default: the catalog's, else audit
   */
  category?: "authentication" | "audit" | "api_activity" | "data_access" | "infrastructure" | null;
  /**
   * Default: the catalog's, else info
   */
  severity?: "info" | "low" | "medium" | "high" | "critical" | null;
  outcome?: "success" | "failure" | null;
  /**
   * Default: api
   */
  source?: "dashboard" | "api" | "system" | null;
  actor_type?: string | null;
  actor_id?: string | null;
  actor_label?: string | null;
  actor_email?: string | null;
  ip_address?: string | null;
  user_agent?: string | null;
  resource_type?: string | null;
  resource_id?: string | null;
  project_id?: string | null;
  description?: string | null;
  /**
   * Any JSON object, kept exactly
   */
  data?: {
    [k: string]: unknown;
  } | null;
  /**
   * Store and show the event, but never send it
   */
  do_not_forward?: boolean | null;
}
export interface Event {
  id: string;
  tenant_id: string;
  /**
   * From 1, gapless within the tenant
   */
  sequence: number;
  event_type: string;
  /**
   * null on the platform events that Auditwire records itself
   */
  environment: string | null;
  occurred_at: string;
  recorded_at: string;
  category: "authentication" | "audit" | "api_activity" | "data_access" | "infrastructure";
  severity: "info" | "low" | "medium" | "high" | "critical";
  outcome?: "success" | "failure";
  source: "dashboard" | "api" | "system";
  actor_type?: string;
  actor_id?: string;
  actor_label?: string;
  actor_email?: string;
  ip_address?: string;
  user_agent?: string;
  resource_type?: string;
  resource_id?: string;
  project_id?: string;
  description?: string;
  data?: {
    [k: string]: unknown;
  };
  do_not_forward?: boolean;
  previous_hash: string;
  hash: string;
}
export interface Trace {
  destination_id: string;
  environment: string;
  status: "delivered" | "pending" | "failed" | "filtered" | "skipped" | "expired";
  reason: string | null;
  delivery_ids: string[];
}
export interface Stats {
  total: number;
  interval: "minute" | "hour" | "day" | "month" | "year";
  /**
   * By occurred_at, in UTC. Empty ones are left out
   */
  buckets: {
    start: string;
    count: number;
  }[];
  /**
   * Each field's 100 commonest values
   */
  by: {
    event_type?: {
      value: string;
      count: number;
    }[];
    category?: {
      value: string;
      count: number;
    }[];
    severity?: {
      value: string;
      count: number;
    }[];
    outcome?: {
      value: string;
      count: number;
    }[];
    source?: {
      value: string;
      count: number;
    }[];
    environment?: {
      value: string;
      count: number;
    }[];
    actor_id?: {
      value: string;
      count: number;
    }[];
    resource_type?: {
      value: string;
      count: number;
    }[];
    project_id?: {
      value: string;
      count: number;
    }[];
  };
  /**
   * Set when counting took too long: ask again with it and add up the answers
   */
  next_cursor: string | null;
}
export interface Usage {
  events: number;
  first_sequence: number;
  last_sequence: number;
  oldest_recorded_at: string | null;
  storage_bytes: number;
  /**
   * At this size, ingest is refused
   */
  storage_limit_bytes: number;
}
export interface EventType {
  event_type: string;
  label: string;
  category: "authentication" | "audit" | "api_activity" | "data_access" | "infrastructure";
  severity: "info" | "low" | "medium" | "high" | "critical";
  /**
   * The topmost layer that has an entry
   */
  origin: "built_in" | "operator" | "tenant";
}
export interface Checkpoint {
  tenant_id: string;
  sequence: number;
  hash: string;
  issued_at: string;
  /**
   * Ed25519 over the RFC 8785 form of every other field, in base64url
   */
  signature: string;
}
export interface Proof {
  tenant_id: string;
  /**
   * Where the whole range starts. Every page repeats it
   */
  from_sequence: number;
  /**
   * Where the whole range ends
   */
  to_sequence: number;
  /**
   * The parameters that the proof was asked for with
   */
  scope: {
    [k: string]: string;
  };
  /**
   * The last event that retention had removed; sequence 0 if none
   */
  pruned: {
    sequence: number;
    hash: string;
  };
  /**
   * The hash before this page's first event
   */
  previous_hash: string;
  data: {
    sequence: number;
    digest: string;
    /**
     * filtered if the event is outside the scope; with destination_id, its trace status
     */
    status?: "delivered" | "pending" | "failed" | "filtered" | "skipped" | "expired";
  }[];
  /**
   * At this page's last event
   */
  checkpoint: {
    tenant_id: string;
    sequence: number;
    hash: string;
    issued_at: string;
    /**
     * Ed25519 over the RFC 8785 form of every other field, in base64url
     */
    signature: string;
  };
  next_cursor: string | null;
  /**
   * Ed25519 over the RFC 8785 form of every other field, in base64url
   */
  signature: string;
}
export interface Destination {
  id: string;
  /**
   * Unique in the tenant
   */
  name: string;
  description: string | null;
  /**
   * Default: inferred from the URL
   */
  type?:
    | "http"
    | "splunk_hec"
    | "datadog"
    | "elastic"
    | "honeycomb"
    | "new_relic"
    | "sumo_logic"
    | "axiom"
    | "sentinel"
    | "otlp"
    | "s3";
  format: "json" | "envelope" | "cloudevents" | "ocsf";
  http: {
    url: string;
    method: "POST" | "PUT" | "PATCH" | "GET" | "DELETE";
    headers: {
      [k: string]: string;
    };
    auth:
      | {
          type: "token";
          token: string;
        }
      | {
          type: "bearer";
          token: string;
        }
      | {
          type: "header";
          name: string;
          value: string;
        }
      | {
          type: "basic";
          username: string;
          password: string;
        }
      | {
          type: "oauth2";
          token_url: string;
          client_id: string;
          client_secret: string;
          scope?: string;
          audience?: string;
        }
      | {
          type: "aws";
          access_key_id: string;
          secret_access_key: string;
          session_token?: string;
          region?: string;
          service?: string;
        }
      | null;
    success_status: string;
    timeout_seconds: number;
    tls_verify: boolean;
    ca_cert: string | null;
  };
  /**
   * Settings that belong to the type
   */
  options: {
    [k: string]: unknown;
  };
  /**
   * Default: production
   */
  environments?: {
    [k: string]: {
      enabled: boolean;
      /**
       * Wholly replaces the destination's own
       */
      http?: {
        url: string;
        method: "POST" | "PUT" | "PATCH" | "GET" | "DELETE";
        headers: {
          [k: string]: string;
        };
        auth:
          | {
              type: "token";
              token: string;
            }
          | {
              type: "bearer";
              token: string;
            }
          | {
              type: "header";
              name: string;
              value: string;
            }
          | {
              type: "basic";
              username: string;
              password: string;
            }
          | {
              type: "oauth2";
              token_url: string;
              client_id: string;
              client_secret: string;
              scope?: string;
              audience?: string;
            }
          | {
              type: "aws";
              access_key_id: string;
              secret_access_key: string;
              session_token?: string;
              region?: string;
              service?: string;
            }
          | null;
        success_status: string;
        timeout_seconds: number;
        tls_verify: boolean;
        ca_cert: string | null;
      };
    };
  };
  /**
   * Empty for all; login.* is allowed
   *
   * @maxItems 200
   */
  event_types: string[];
  /**
   * Empty for all
   *
   * @maxItems 20
   */
  categories: ("authentication" | "audit" | "api_activity" | "data_access" | "infrastructure")[];
  min_severity: "info" | "low" | "medium" | "high" | "critical";
  /**
   * JSON Logic over the stored event
   */
  filter: unknown;
  /**
   * JSONata over the stored event. Its result replaces the format and the type's wrapper
   */
  transform: string | null;
  forward_platform_events: boolean;
  batch: {
    /**
     * Default: the type's
     */
    max_events?: number;
    /**
     * Default and upper limit: the type's
     */
    max_bytes?: number;
    max_wait_seconds: number;
  };
  /**
   * One request at a time, and a retry holds what follows
   */
  ordered: boolean;
  max_requests_per_second: number | null;
  /**
   * The waits between attempts
   *
   * @maxItems 50
   */
  retry_schedule_seconds: number[];
  auto_disable_after_seconds: number | null;
  /**
   * Shown whole only when it is created or rotated
   */
  signing_secret: string;
  created_at: string;
  updated_at: string;
  streams: {
    [k: string]: Stream;
  };
}
export interface Stream {
  state: "healthy" | "failing" | "paused" | "disabled";
  /**
   * Every event up to this sequence number is accounted for
   */
  position: number;
  /**
   * Events still to be delivered
   */
  backlog: number;
  /**
   * Events that retention removed before they were delivered
   */
  expired: number;
  failing_since: string | null;
  last_success_at: string | null;
  last_error: string | null;
}
export interface DestinationInput {
  /**
   * Unique in the tenant
   */
  name: string;
  description?: string | null;
  /**
   * Default: inferred from the URL
   */
  type?:
    | "http"
    | "splunk_hec"
    | "datadog"
    | "elastic"
    | "honeycomb"
    | "new_relic"
    | "sumo_logic"
    | "axiom"
    | "sentinel"
    | "otlp"
    | "s3";
  format?: "json" | "envelope" | "cloudevents" | "ocsf";
  http: {
    url: string;
    method?: "POST" | "PUT" | "PATCH" | "GET" | "DELETE";
    headers?: {
      [k: string]: string;
    };
    auth?:
      | {
          type: "token";
          token: string;
        }
      | {
          type: "bearer";
          token: string;
        }
      | {
          type: "header";
          name: string;
          value: string;
        }
      | {
          type: "basic";
          username: string;
          password: string;
        }
      | {
          type: "oauth2";
          token_url: string;
          client_id: string;
          client_secret: string;
          scope?: string;
          audience?: string;
        }
      | {
          type: "aws";
          access_key_id: string;
          secret_access_key: string;
          session_token?: string;
          region?: string;
          service?: string;
        }
      | null;
    success_status?: string;
    timeout_seconds?: number;
    tls_verify?: boolean;
    ca_cert?: string | null;
  };
  /**
   * Settings that belong to the type
   */
  options?: {
    [k: string]: unknown;
  };
  /**
   * Default: production
   */
  environments?: {
    [k: string]: {
      enabled?: boolean;
      /**
       * Wholly replaces the destination's own
       */
      http?: {
        url: string;
        method?: "POST" | "PUT" | "PATCH" | "GET" | "DELETE";
        headers?: {
          [k: string]: string;
        };
        auth?:
          | {
              type: "token";
              token: string;
            }
          | {
              type: "bearer";
              token: string;
            }
          | {
              type: "header";
              name: string;
              value: string;
            }
          | {
              type: "basic";
              username: string;
              password: string;
            }
          | {
              type: "oauth2";
              token_url: string;
              client_id: string;
              client_secret: string;
              scope?: string;
              audience?: string;
            }
          | {
              type: "aws";
              access_key_id: string;
              secret_access_key: string;
              session_token?: string;
              region?: string;
              service?: string;
            }
          | null;
        success_status?: string;
        timeout_seconds?: number;
        tls_verify?: boolean;
        ca_cert?: string | null;
      };
    };
  };
  /**
   * Empty for all; login.* is allowed
   *
   * @maxItems 200
   */
  event_types?: string[];
  /**
   * Empty for all
   *
   * @maxItems 20
   */
  categories?: ("authentication" | "audit" | "api_activity" | "data_access" | "infrastructure")[];
  min_severity?: "info" | "low" | "medium" | "high" | "critical";
  /**
   * JSON Logic over the stored event
   */
  filter?: unknown;
  /**
   * JSONata over the stored event. Its result replaces the format and the type's wrapper
   */
  transform?: string | null;
  forward_platform_events?: boolean;
  batch?: {
    /**
     * Default: the type's
     */
    max_events?: number;
    /**
     * Default and upper limit: the type's
     */
    max_bytes?: number;
    max_wait_seconds?: number;
  };
  /**
   * One request at a time, and a retry holds what follows
   */
  ordered?: boolean;
  max_requests_per_second?: number | null;
  /**
   * The waits between attempts
   *
   * @maxItems 50
   */
  retry_schedule_seconds?: number[];
  auto_disable_after_seconds?: number | null;
}
export interface TestResult {
  success: boolean;
  http_status: number | null;
  error: string | null;
  response_body: string | null;
  duration_ms: number;
}
export interface Preview {
  matched: boolean;
  /**
   * Why the event is not matched
   */
  reason: string | null;
  request: {
    method: string;
    url: string;
    headers: {
      [k: string]: string;
    };
    /**
     * Before any compression
     */
    body: string;
  } | null;
  error: string | null;
}
export interface Replay {
  id: string;
  /**
   * null when it covers several
   */
  environment: string | null;
  status: "running" | "completed";
  from: string | null;
  to: string | null;
  from_sequence: number;
  to_sequence: number;
  /**
   * How far it has read the log
   */
  position: number;
  /**
   * From 0 to 1
   */
  progress: number;
  /**
   * Events, as are pending and failed
   */
  delivered: number;
  pending: number;
  failed: number;
  created_at: string;
}
export interface Delivery {
  id: string;
  environment: string;
  status: "pending" | "delivered" | "failed";
  /**
   * Why it is not delivered, or what the vendor said it dropped
   */
  reason: string | null;
  event_ids: string[];
  replay_id: string | null;
  created_at: string;
  next_attempt_at: string | null;
  attempts: Attempt[];
}
export interface Attempt {
  number: number;
  at: string;
  http_status: number | null;
  error: string | null;
  duration_ms: number;
  /**
   * With credentials masked
   */
  request_headers: {
    [k: string]: string;
  };
  /**
   * The start of the answer, with credentials masked
   */
  response_body: string | null;
}
export interface DeliveryStats {
  interval: "hour" | "day";
  /**
   * Events, by when their delivery was made. Empty ones are left out
   */
  buckets: {
    start: string;
    delivered: number;
    pending: number;
    failed: number;
  }[];
  /**
   * false if the period holds more than the 50,000 newest deliveries
   */
  complete: boolean;
}
export interface Alert {
  id: string;
  kind:
    | "delivery_failed"
    | "stream_failing"
    | "stream_disabled"
    | "stream_recovered"
    | "events_expired"
    | "storage_warning"
    | "storage_full";
  destination_id: string | null;
  environment: string | null;
  message: string;
  created_at: string;
}
export interface Tenant {
  id: string;
  name: string;
  retention_days: number;
  alert_emails: string[];
  entitlements: {
    audit_log: boolean;
    streaming: boolean;
  };
  limits: {
    destinations: number;
    events_per_second: number;
  };
  created_at: string;
  updated_at: string;
}
export interface TenantInput {
  /**
   * Default: generated. It cannot be changed
   */
  id?: string;
  name: string;
  retention_days?: number;
  /**
   * @maxItems 20
   */
  alert_emails?: string[];
  /**
   * Set by the operator only
   */
  entitlements?: {
    audit_log?: boolean;
    streaming?: boolean;
  };
  /**
   * Set by the operator only
   */
  limits?: {
    destinations?: number;
    events_per_second?: number;
  };
}
export interface Environment {
  name: string;
  created_at: string;
}
export interface Key {
  id: string;
  name: string;
  role: string;
  environments: string[] | null;
  /**
   * The token's last characters
   */
  token_hint: string;
  expires_at: string | null;
  created_at: string;
}
export interface Role {
  name: string;
  permissions: ("write_events" | "view_audit_logs" | "manage_webhooks" | "manage_access" | "manage_settings")[];
  built_in: boolean;
  created_at: string | null;
  updated_at: string | null;
}
export interface PortalLink {
  url: string;
  expires_at: string;
}
export interface Caller {
  /**
   * null for the operator
   */
  tenant_id: string | null;
  role: string;
  permissions: ("write_events" | "view_audit_logs" | "manage_webhooks" | "manage_access" | "manage_settings")[];
  /**
   * null for all
   */
  environments: string[] | null;
  expires_at: string | null;
  actor: {
    type: string | null;
    id: string | null;
    email: string | null;
    label: string | null;
  };
}
export interface TroubledStream {
  tenant_id: string;
  destination_id: string;
  destination_name: string;
  environment: string;
  /**
   * lagging: its oldest event has waited a minute longer than its batching allows
   */
  trouble: "failing" | "disabled" | "paused" | "lagging";
  /**
   * How long that event has waited. null if the stream could not be asked
   */
  lag_seconds: number | null;
  state?: "healthy" | "failing" | "paused" | "disabled";
  /**
   * Every event up to this sequence number is accounted for
   */
  position?: number;
  /**
   * Events still to be delivered
   */
  backlog?: number;
  /**
   * Events that retention removed before they were delivered
   */
  expired?: number;
  failing_since?: string | null;
  last_success_at?: string | null;
  last_error?: string | null;
}
export interface Health {
  status: "ok" | "error";
  version: string;
  /**
   * What is missing or wrong. Any makes the answer a 503
   */
  problems: string[];
  /**
   * What the operator may want to know
   */
  notes: string[];
}
