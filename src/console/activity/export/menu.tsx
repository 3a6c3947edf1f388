import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { request, withQuery } from "../../api.ts";
import { useWorkspace } from "../../context.ts";
import { Button } from "../../ui/buttons.tsx";
import { Popover } from "../../ui/popover.tsx";
import type { Filter } from "../search.ts";
import { BundleDialog } from "./bundle-dialog.tsx";
import { BROKE_OFF, fileNameOf, saveFile } from "./file.ts";

/** The file is saved only once it is whole, so a broken export leaves none. */
async function download(path: string): Promise<void> {
  const response = await request("GET", path);
  const blob = await response.blob().catch(() => null);
  // A proxy can turn an aborted transfer into one that ends well. The last line has no newline then.
  if (!blob || (blob.size > 0 && (await blob.slice(-1).text()) !== "\n")) throw new Error(BROKE_OFF);
  saveFile(fileNameOf(response), blob);
}

export function ExportMenu({ filterNow }: { filterNow(): Filter }): VNode {
  const { api } = useWorkspace();
  // Taken once, because a recent range follows the clock and the proof must have the export's filter.
  const [bundled, setBundled] = useState<Filter>();
  return (
    <>
      <Popover class="export" label="Export" opener="Export">
        {(close) => (
          <>
            <p class="note">Every event that matches this search</p>
            <div class="menu">
              {["csv", "ndjson"].map((format) => (
                <Button
                  key={format}
                  onClick={() =>
                    download(withQuery(`${api}/export`, { format, ...filterNow() })).finally(close)
                  }
                >
                  Export {format.toUpperCase()}
                </Button>
              ))}
              <Button
                onClick={() => {
                  close();
                  setBundled(filterNow());
                }}
              >
                Bundle for an auditor
              </Button>
            </div>
          </>
        )}
      </Popover>
      {bundled && <BundleDialog filter={bundled} onClose={() => setBundled(undefined)} />}
    </>
  );
}
