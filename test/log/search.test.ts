import { runInDurableObject } from "cloudflare:test";
import { describe, expect, it } from "vitest";
import { seededRandom } from "../../bench/support/random.ts";
import { createTenant, expectStatus, sampleEvents } from "../support/worker/api.ts";

const ids = (events) => events.map(({ id }) => id);
const query = (parameters) => new URLSearchParams(parameters).toString();

describe.each([
  ["before they are indexed", 0],
  ["once they are indexed", 500],
])("free text finds events %s", (_name, filler) => {
  it("by any word, whatever the case and accents, and by nothing else", async () => {
    const tenant = await createTenant();
    await tenant.record([
      {
        id: "actor",
        event_type: "a",
        actor_label: "Zoë Ångström",
        actor_email: "Sample.User+tag@example.com",
        actor_id: "usr_8f3a91c2",
      },
      {
        id: "type",
        event_type: "ROLE_CHANGED",
        resource_id: "my-billing-project",
        ip_address: "203.0.113.7",
      },
      { id: "data", event_type: "a", data: { secretkey: { list: ["Straße", 4711, true] } } },
      {
        id: "cjk",
        event_type: "a",
        description: "管理者がログインしました สวัสดีครับ 비밀번호를 Привет أحمد שָׁלוֹם",
      },
      { id: "signs", event_type: "a", description: 'said "yes" OR 100% NEAR(x) a*b\u0000\ud800' },
      { id: "long", event_type: "a", description: "internationalisation" },
      ...sampleEvents(filler, { data: {} }),
    ]);
    await tenant.record(`{"id":"big","event_type":"a","data":{"n":9007199254740993}}`);
    const expected = {
      actor: [
        "zoe",
        "ANGSTROM",
        "Zoe\u0308",
        "ang zo",
        "sample.user+tag@example.com",
        "@example.com",
        "usr_8f3a91c2",
        "8f3a",
        "ｚｏｅ",
      ],
      type: ["role", "role_changed", "changed", "my-billing-project", "billing-pro", "203.0.113.7"],
      data: ["strasse", "STRAßE", "4711", "true"],
      cjk: ["ログイン", "管", "理者", "ครับ", "번호", "привет", "احمد", "שלום", "ﾛｸﾞｲﾝ"],
      signs: ['"yes"', '"', "OR", "100%", "%", "NEAR(x)", "a*b", "*"],
      long: ["i", "internat", "internationalisation"],
      big: ["9007199254740993"],
    };
    for (const [id, texts] of Object.entries(expected)) {
      for (const q of texts) expect(ids(await tenant.list(`/events?${query({ q })}`)), q).toEqual([id]);
    }
    for (const q of [
      "gstrom",
      "zoe role",
      "zoe OR role",
      "zo*",
      "z_e",
      "secretkey",
      "internationalization",
      "ログアウト",
      "' OR 1=1 --",
      "tokens:zoe",
      "\0\0",
    ]) {
      expect(ids(await tenant.list(`/events?${query({ q })}`)), q).toEqual([]);
    }
  });
});

describe("filters", () => {
  it("agree with a plain scan in any combination, in lists, counts and exports", async () => {
    const random = seededRandom(5, "search");
    const values = {
      event_type: ["login.success", "login.failure", "login.failure.repeated", "loginx", "TEAM_CREATED"],
      category: ["authentication", "audit", "data_access"],
      environment: ["production", "staging"],
      source: ["api", "dashboard", "system"],
      outcome: ["success", "failure"],
      actor_id: ["u1", "u2", "U1", "ü 3"],
      actor_email: ["a@example.com", "b@example.com"],
      resource_type: ["doc", "team"],
      resource_id: ["r1", "r2", "r3"],
      project_id: ["p1", "p2"],
    };
    const severities = ["info", "low", "medium", "high", "critical"];
    const someTime = () =>
      new Date(
        Date.UTC(2026, 2, 1) + Math.floor(random.fraction() ** 6 * 3e11) * random.pick([1, -1]),
      ).toISOString();
    const tenant = await createTenant();
    await tenant.addEnvironment("staging");
    for (const count of [700, 500, 140]) {
      const fields = () =>
        Object.fromEntries(Object.entries(values).map(([name, choices]) => [name, random.pick(choices)]));
      await tenant.record(
        sampleEvents(count, () => ({
          ...fields(),
          severity: random.pick(severities),
          occurred_at: someTime(),
        })),
      );
    }
    const all = await tenant.list("/events?limit=1000");
    const tests = {
      from: (event, from) => event.occurred_at >= from,
      to: (event, to) => event.occurred_at <= to,
      min_severity: (event, least) => severities.indexOf(event.severity) >= severities.indexOf(least),
      platform: (event, wanted) => String(event.environment === null) === wanted,
    };
    const listed = (name) => (event, list) =>
      list
        .split(",")
        .some((value) =>
          value.endsWith("*") ? event[name]?.startsWith(value.slice(0, -1)) : event[name] === value,
        );

    let matches = 0;
    for (let round = 0; round < 40; round++) {
      const [from, to] = [random.pick(all).occurred_at, someTime()].sort();
      const choices = [
        ...Object.entries(values).map(([name, list]) => [name, `${random.pick(list)},${random.pick(list)}`]),
        ["event_type", random.pick(["login.*", "login*", "TEAM_*,loginx", "login.failure.*"])],
        ["min_severity", random.pick(severities)],
        ["platform", random.pick(["true", "false", "false"])],
        ...Array(2)
          .fill([
            ["from", from],
            ["to", to],
          ])
          .flat(),
      ];
      const parameters = Object.fromEntries(choices.filter(() => random.fraction() < 0.2));
      const expected = ids(
        all.filter((event) =>
          Object.entries(parameters).every(([name, value]) => (tests[name] ?? listed(name))(event, value)),
        ),
      );
      const text = query(parameters);
      expect(ids(await tenant.list(`/events?${text}&limit=170`)), text).toEqual(expected);
      expect(ids(await tenant.list(`/events?${text}&limit=1000&order=asc`)), text).toEqual(
        expected.toReversed(),
      );
      expect((await expectStatus(200, tenant.get(`/stats?${text}`))).total, text).toBe(expected.length);
      matches += expected.length;
      if (round < 39) continue;
      const exported = (await tenant.get(`/export?${text}&order=desc`)).text
        .split("\n")
        .filter(Boolean)
        .map(JSON.parse);
      expect(ids(exported.filter(({ event_type }) => event_type !== "AUDIT_LOG_EXPORTED"))).toEqual(expected);
    }
    expect(matches).toBeGreaterThan(2000);
  });

  it("take dates, offsets, letter case and commas as people write them", async () => {
    const tenant = await createTenant();
    await tenant.record([
      {
        id: "last",
        event_type: "a",
        occurred_at: "2026-03-31T23:59:59.999Z",
        actor_email: "User@Example.com",
        actor_id: "Sample, User",
      },
      { id: "next", event_type: "a", occurred_at: "2026-04-01T00:00:00Z", category: "data_access" },
    ]);
    for (const text of [
      "from=2026-03-01&to=2026-03-31",
      "to=2026-04-01T01:59:59.999+02:00",
      "actor_email=user@example.COM",
      "actor_id=Sample,%20User",
      "category=AUDIT",
    ]) {
      expect(ids(await tenant.list(`/events?${text}`)), text).toEqual(["last"]);
    }
    for (const text of [
      "from=2026-02-30",
      "from=2026-04-01&to=2026-03-01",
      "category=audits",
      "min_severity=9",
      "actor=x",
      "platform=maybe",
    ]) {
      await expectStatus(422, tenant.get(`/events?${text}`));
    }
  });
});

describe("paging", () => {
  it.each(["desc", "asc"])("in %s order neither skips nor repeats while events arrive", async (order) => {
    const tenant = await createTenant();
    const wanted = { description: "wanted" };
    const before = await tenant.record(sampleEvents(95, wanted));
    const seen = [];
    const later = [];
    for (let cursor = ""; cursor !== null; ) {
      const page = await expectStatus(
        200,
        tenant.get(`/events?q=wanted&limit=20&order=${order}&cursor=${cursor}`),
      );
      seen.push(...ids(page.data));
      cursor = page.next_cursor;
      if (cursor) later.push(...(await tenant.record(sampleEvents(7, wanted))));
    }
    expect(seen).toEqual(order === "asc" ? [...before, ...later] : before.toReversed());
  });

  it("finds what the index cannot help with, by bounded calls to the log", async () => {
    const tenant = await createTenant();
    const needle = await tenant.record({ event_type: "a", description: "!" });
    for (let n = 0; n < 3; n++) await tenant.record(sampleEvents(1000, { description: "x".repeat(4000) }));

    const request = { after: 0, filter: { terms: ["!"] }, order: "desc", limit: 1000 };
    const step = await runInDurableObject(await tenant.log(), (log) => log.search(request));
    expect(step.rest.through).toBeGreaterThan(1000);
    expect(ids(await tenant.list("/events?q=!"))).toEqual(needle);
  });
});

describe("stats", () => {
  it("count over time and by field", async () => {
    const tenant = await createTenant();
    const times = ["2026-03-01T09:30:00Z", "2026-03-01T09:45:00Z", "2026-03-03T00:00:00Z"];
    await tenant.record(
      times.map((occurred_at, n) => ({
        event_type: n ? "login.failure" : "other",
        actor_id: "__proto__",
        occurred_at,
      })),
    );

    expect(await expectStatus(200, tenant.get("/stats"))).toMatchObject({
      total: 3,
      interval: "hour",
      buckets: [
        { start: "2026-03-01T09:00:00.000Z", count: 2 },
        { start: "2026-03-03T00:00:00.000Z", count: 1 },
      ],
      by: {
        severity: [
          { value: "medium", count: 2 },
          { value: "info", count: 1 },
        ],
        actor_id: [{ value: "__proto__", count: 3 }],
        outcome: [],
      },
      next_cursor: null,
    });
    expect((await tenant.get("/stats?interval=month")).body.buckets).toEqual([
      { start: "2026-03-01T00:00:00.000Z", count: 3 },
    ]);
    expect((await tenant.get("/stats?from=2026-01-01&to=2026-03-02")).body).toMatchObject({
      total: 2,
      interval: "day",
    });
    expect((await tenant.get("/stats?q=nothing")).body).toMatchObject({ total: 0, buckets: [] });
  });
});
