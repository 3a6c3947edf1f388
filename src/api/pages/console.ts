import { Hono } from "hono";
import { html } from "hono/html";
import style from "../../../dist/console/console.css.txt";
import script from "../../../dist/console/console.js.txt";
import { sha256Hex } from "../../lib/ids.ts";
import { logError } from "../../lib/logger.ts";
import { type Branding, brandingOf } from "../../operations/branding.ts";
import type { Env } from "../../protocol/env.ts";

// Served by the Worker and not as static assets, because the policy and the branding come from its variables.
export const consoleApp = new Hono<{ Bindings: Env }>();

let version: string | undefined;

function currentVersion(): string {
  version ??= sha256Hex(script + style).slice(0, 12);
  return version;
}

function securityPolicy({ logo, embedders }: Branding): string {
  const logoOrigin = logo?.startsWith("https:") ? ` ${new URL(logo).origin}` : "";
  return [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "connect-src 'self'",
    `img-src data:${logoOrigin}`,
    "base-uri 'none'",
    "form-action 'none'",
    "require-trusted-types-for 'script'",
    `frame-ancestors ${embedders.join(" ") || "'none'"}`,
  ].join("; ");
}

for (const [name, type, text] of [
  ["console.js", "text/javascript", script],
  ["console.css", "text/css", style],
] as const) {
  consoleApp.get(`/console/assets/${name}`, (context) =>
    context.body(text, 200, {
      "content-type": `${type}; charset=utf-8`,
      "cache-control":
        context.req.query("v") === currentVersion() ? "public, max-age=31536000, immutable" : "no-cache",
    }),
  );
}

consoleApp.get("/", (context) => context.redirect("/console/"));

consoleApp.get("/console/*", (context) => {
  const branding = brandingOf(context.env);
  const { name, logo, accent, faults } = branding;
  for (const fault of new Set(faults)) logError("console_setting_ignored", fault);
  context.header("content-security-policy", securityPolicy(branding));
  context.header("referrer-policy", "no-referrer");
  return context.html(html`<!doctype html>
<html lang="en" data-name="${name}" data-logo="${logo ?? ""}" data-accent="${accent}">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${name}</title>
<link rel="icon" href="${logo ?? "data:,"}">
<link rel="stylesheet" href="/console/assets/console.css?v=${currentVersion()}">
<script type="module" src="/console/assets/console.js?v=${currentVersion()}"></script>
</head>
<body><noscript>This console needs JavaScript.</noscript></body>
</html>`);
});
