/** Names the operator's own log, and is the `tenant_id` of its events. No tenant's id or uid starts with "_". */
export const OPERATOR_LOG = "_operator";
