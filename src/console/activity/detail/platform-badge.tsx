import type { VNode } from "preact";
import { BRAND } from "../../context.ts";
import { Icon } from "../../ui/icon.tsx";

/** An application can send any type, source or text. It cannot send an event without an environment, which this marks. */
export function PlatformBadge(): VNode {
  return (
    <span class="badge platform-badge" title={`Recorded by ${BRAND.name} itself`}>
      <Icon of="shield" />
      Platform
    </span>
  );
}
