/** Whatever the viewer might try, it loads nothing from another origin and sends a token to none. */
const SECURITY_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "connect-src 'self'",
  "img-src data:",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join("; ");

const PAGE = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Auditwire API reference</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="/docs/assets/viewer.css">
<script defer src="/docs/assets/viewer.js"></script>
<script defer src="/docs/assets/start.js"></script>
</head>
<body>
<main id="reference"></main>
<noscript>This page needs JavaScript. The same reference is in <a href="/openapi.json">openapi.json</a>.</noscript>
</body>
</html>`;

/** Swagger UI over /openapi.json. Its files are served by reference-assets.ts. */
export function referencePage(): Response {
  return new Response(PAGE, {
    headers: {
      "content-type": "text/html; charset=utf-8",
      "content-security-policy": SECURITY_POLICY,
      "referrer-policy": "no-referrer",
    },
  });
}
