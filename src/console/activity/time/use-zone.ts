import { useState } from "preact/hooks";
import type { Zone } from "./zone.ts";

const KEY = "auditwire.zone";

function storedZone(): Zone {
  try {
    return localStorage.getItem(KEY) === "utc" ? "utc" : "local";
  } catch {
    return "local";
  }
}

/** The choice belongs to the viewer and not to a link, so the browser keeps it. */
export function useZone(): [Zone, (zone: Zone) => void] {
  const [zone, setZone] = useState(storedZone);
  const choose = (chosen: Zone): void => {
    setZone(chosen);
    try {
      localStorage.setItem(KEY, chosen);
    } catch {
      // An embedded page may be denied storage. The choice then lasts until a reload.
    }
  };
  return [zone, choose];
}
