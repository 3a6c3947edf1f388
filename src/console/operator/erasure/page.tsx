import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Erasure } from "../../../client/api-types.ts";
import { useWorkspace } from "../../context.ts";
import { usePaged } from "../../hooks.ts";
import { Card, PageTitle } from "../../ui/states.tsx";
import { ErasureHistory } from "./history.tsx";
import { ErasureForm } from "./request.tsx";

export function ErasurePage(): VNode {
  const { api, tenant } = useWorkspace();
  const erasures = usePaged<Erasure>(`${api}/erasures?limit=20`, 2000);
  // Empties the form, which holds what was to be erased.
  const [round, setRound] = useState(0);
  const started = (): void => {
    setRound(round + 1);
    erasures.reload();
  };
  return (
    <div class="stack slim">
      <PageTitle
        title="Erasure"
        lead="Removes values from stored events, for good. The log still verifies."
      />
      <Card title="New erasure">
        {tenant.legal_hold ? (
          <p>Nothing can be erased until the hold is lifted, under Settings.</p>
        ) : (
          <ErasureForm key={round} onStarted={started} />
        )}
      </Card>
      <ErasureHistory erasures={erasures} />
    </div>
  );
}
