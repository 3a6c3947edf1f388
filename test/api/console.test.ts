import { describe, expect, it, onTestFinished, vi } from "vitest";
import { call } from "../support/worker/api.ts";

const open = (path, env = {}) => call("GET", path, undefined, { token: null, env });
const assetsOf = (page) => [...page.text.matchAll(/"(\/console\/assets\/[^"]+)"/g)].map(([, path]) => path);

function policyOf({ headers }) {
  const directives = headers.get("content-security-policy").split("; ");
  return Object.fromEntries(directives.map((text) => text.split(/ (.*)/, 2)));
}

describe("the console", () => {
  it.each(["/console", "/console/", "/console/tenants/sample/activity?q=x"])(
    "serves %s under a strict policy",
    async (path) => {
      const page = await open(path);
      expect(page.status).toBe(200);
      expect(policyOf(page)).toEqual({
        "default-src": "'none'",
        "script-src": "'self'",
        "style-src": "'self'",
        "connect-src": "'self'",
        "img-src": "data:",
        "base-uri": "'none'",
        "form-action": "'none'",
        "require-trusted-types-for": "'script'",
        "frame-ancestors": "'none'",
      });
      expect(Object.fromEntries(page.headers)).toMatchObject({
        "referrer-policy": "no-referrer",
        "x-content-type-options": "nosniff",
        "cache-control": "no-store",
      });
    },
  );

  it("loads at most 150 KB of gzipped script", async () => {
    const scripts = assetsOf(await open("/console/")).filter((path) => path.includes(".js"));
    expect(scripts).toHaveLength(1);
    const { text, headers } = await open(scripts[0]);
    expect(headers.get("content-type")).toContain("text/javascript");
    const gzipped = new Blob([text]).stream().pipeThrough(new CompressionStream("gzip"));
    expect((await new Response(gzipped).arrayBuffer()).byteLength).toBeLessThan(150_000);
  });

  it("lets a browser keep only the current version of an asset", async () => {
    const assets = assetsOf(await open("/console/"));
    expect(assets).toHaveLength(2);
    for (const path of assets) {
      expect((await open(path)).headers.get("cache-control")).toContain("immutable");
      expect((await open(`${path}0`)).headers.get("cache-control")).toBe("no-cache");
    }
  });
});

describe("branding", () => {
  it("sets the name, the logo and who may embed the console", async () => {
    const page = await open("/console/", {
      CONSOLE_NAME: " Sample Audit ",
      CONSOLE_LOGO_URL: "https://cdn.example.com/logo.svg",
      CONSOLE_EMBED_ORIGINS: "https://app.example.com/, https://*.example.org http://localhost:3000",
    });
    expect(page.text).toContain("<title>Sample Audit</title>");
    expect(page.text).toContain('data-logo="https://cdn.example.com/logo.svg"');
    expect(policyOf(page)).toMatchObject({
      "img-src": "data: https://cdn.example.com",
      "frame-ancestors": "https://app.example.com https://*.example.org http://localhost:3000",
    });
  });

  it.each(["#00aa77", "00aa77", "#0a7", " 0a7 "])("reads the accent %j", async (CONSOLE_ACCENT) => {
    expect((await open("/console/", { CONSOLE_ACCENT })).text).toContain('data-accent="#00aa77"');
  });

  it("keeps markup in a name or a logo as text", async () => {
    const markup = '"></title><script>alert(1)</script>';
    const { text } = await open("/console/", {
      CONSOLE_NAME: markup,
      CONSOLE_LOGO_URL: `data:image/png,${markup}`,
    });
    expect(text).toContain("&quot;&gt;&lt;/title&gt;&lt;script&gt;");
    expect(text.match(/<script/g)).toHaveLength(1);
  });

  it.each([
    ["CONSOLE_ACCENT", "blue"],
    ["CONSOLE_ACCENT", "#fff; background: url(x)"],
    ["CONSOLE_LOGO_URL", "javascript:alert(1)"],
    ["CONSOLE_LOGO_URL", "http://example.com/logo.png"],
    ["CONSOLE_LOGO_URL", "https://"],
    ["CONSOLE_LOGO_URL", "https://example.com;script-src/logo.png"],
    ["CONSOLE_EMBED_ORIGINS", "*"],
    ["CONSOLE_EMBED_ORIGINS", "app.example.com"],
    ["CONSOLE_EMBED_ORIGINS", "https://example.com;script-src 'unsafe-inline'\r\nx-sample: 1"],
  ])("ignores %s=%j and names it in the log", async (name, value) => {
    const log = vi.spyOn(console, "error").mockImplementation(() => {});
    onTestFinished(() => log.mockRestore());
    const [plain, page] = [await open("/console/"), await open("/console/", { [name]: value })];
    expect(page.text).toBe(plain.text);
    expect(policyOf(page)).toEqual(policyOf(plain));
    expect(log).toHaveBeenCalledExactlyOnceWith(expect.stringContaining(name));
  });
});
