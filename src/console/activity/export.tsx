import type { VNode } from "preact";
import { request, withQuery } from "../api.ts";
import { useWorkspace } from "../context.ts";
import { Button } from "../ui/buttons.tsx";
import { Popover } from "../ui/popover.tsx";
import type { Filter } from "./search.ts";

/** The file is saved only once it is whole, so a broken export leaves none. */
async function download(path: string): Promise<void> {
  const response = await request("GET", path);
  const blob = await response.blob().catch(() => null);
  // A proxy can turn an aborted transfer into one that ends well. The last line has no newline then.
  if (!blob || (blob.size > 0 && (await blob.slice(-1).text()) !== "\n"))
    throw new Error("The export broke off, and nothing was saved. Try again");
  const link = document.createElement("a");
  link.href = URL.createObjectURL(blob);
  link.download =
    /filename="(.+)"/.exec(response.headers.get("content-disposition") ?? "")?.[1] ?? "audit-log";
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export function ExportMenu({ filterNow }: { filterNow(): Filter }): VNode {
  const { api } = useWorkspace();
  return (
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
          </div>
        </>
      )}
    </Popover>
  );
}
