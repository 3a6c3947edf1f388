import type { Env } from "../protocol/env.ts";

export interface Branding {
  name: string;
  logo: string | null;
  accent: string;
  /** Origins that may show the console in a frame. */
  embedders: string[];
  /** Settings that were ignored, for the log to name. */
  faults: string[];
}

const DEFAULT_ACCENT = "#4f46e5";
const ORIGIN = /^https?:\/\/(\*\.)?[a-z\d.-]+(:\d+)?$/i;

/** These values reach a page and its security policy, so one that is not well formed is left out. */
export function brandingOf(env: Env): Branding {
  const faults: string[] = [];
  const keep = (value: string, isValid: boolean, fault: string): boolean => {
    if (value !== "" && !isValid) faults.push(fault);
    return value !== "" && isValid;
  };
  const accent = (env.CONSOLE_ACCENT ?? "")
    .trim()
    .replace(/^#?([\da-f])([\da-f])([\da-f])$/i, "#$1$1$2$2$3$3")
    .replace(/^(?=[\da-f]{6}$)/i, "#");
  const logo = (env.CONSOLE_LOGO_URL ?? "").trim();
  const isLogo =
    logo.startsWith("data:image/") ||
    (logo.startsWith("https://") && ORIGIN.test(URL.parse(logo)?.origin ?? ""));
  const origins = (env.CONSOLE_EMBED_ORIGINS ?? "")
    .split(/[\s,]+/)
    .map((origin) => origin.replace(/\/$/, ""));
  return {
    name: env.CONSOLE_NAME?.trim() || "Auditwire",
    logo: keep(logo, isLogo, "CONSOLE_LOGO_URL must be an https: or data:image/ URL") ? logo : null,
    accent: keep(accent, /^#[\da-f]{6}$/i.test(accent), "CONSOLE_ACCENT must be a colour such as #4f46e5")
      ? accent
      : DEFAULT_ACCENT,
    embedders: origins.filter((origin) =>
      keep(
        origin,
        ORIGIN.test(origin),
        "CONSOLE_EMBED_ORIGINS must list origins such as https://app.example.com",
      ),
    ),
    faults,
  };
}
