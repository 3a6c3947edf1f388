import type { VNode } from "preact";
import { useWorkspace } from "../context.ts";
import { Notice } from "../ui/states.tsx";

export function LegalHold(): VNode | null {
  return useWorkspace().tenant.legal_hold ? (
    <Notice tone="info" title="This log is under a legal hold">
      Nothing is removed or erased, whatever the retention, until the operator lifts the hold.
    </Notice>
  ) : null;
}
