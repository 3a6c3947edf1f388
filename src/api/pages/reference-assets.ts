import { Hono } from "hono";
import version from "../../../dist/reference/version.txt";
import style from "../../../dist/reference/viewer.css.gz.bin";
import script from "../../../dist/reference/viewer.js.gz.bin";

// Apart from the page, because Node imports the routes to generate the client and cannot import these files.
export const referenceAssets = new Hono();

const SETTINGS = {
  dom_id: "#reference",
  url: "/openapi.json",
  deepLinking: true,
  tryItOutEnabled: true,
  defaultModelsExpandDepth: 0,
  // The default sends the document's address to an online validator.
  validatorUrl: null,
  // A link must not be able to load another document beside the reader's token.
  queryConfigEnabled: false,
  // The token stays in the tab's memory.
  persistAuthorization: false,
};

referenceAssets.get("/docs/assets/start.js", (context) =>
  context.body(`SwaggerUIBundle(${JSON.stringify(SETTINGS)});`, 200, {
    "content-type": "text/javascript; charset=utf-8",
  }),
);

for (const [name, type, gzipped] of [
  ["viewer.js", "text/javascript", script],
  ["viewer.css", "text/css", style],
] as const) {
  referenceAssets.get(`/docs/assets/${name}`, (context) => {
    const headers = { etag: `W/"${version}"`, "cache-control": "no-cache" };
    if (context.req.header("if-none-match") === headers.etag) return context.body(null, 304, headers);
    return new Response(gzipped, {
      // Otherwise the runtime would compress the bytes a second time.
      encodeBody: "manual",
      headers: { ...headers, "content-type": `${type}; charset=utf-8`, "content-encoding": "gzip" },
    });
  });
}
