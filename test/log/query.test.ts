import { describe, expect, it } from "vitest";
import { writeTerm } from "../../src/events/query/syntax.ts";
import { createTenant, expectStatus, sampleEvents } from "../support/worker/api.ts";
import { exported, usageOf } from "./stored.ts";

const ids = (events) => events.map(({ id }) => id).sort();
const asking = (query) => new URLSearchParams({ query });

const UUID = "0A1B2C3D-aaaa-4bbb-8ccc-0123456789ab";
const EVENTS = [
  {
    id: "Sample-7f3A",
    event_type: "login.failure",
    outcome: "failure",
    actor_type: "robot",
    user_agent: "Quokka/2.0",
  },
  { id: UUID, event_type: "b" },
  {
    id: "hump",
    event_type: "ConsoleLoginFailed",
    severity: "high",
    description: "Access  denied: vault_door",
  },
  {
    id: "apart",
    event_type: "b",
    actor_label: "access",
    actor_email: "denied",
    occurred_at: "2020-03-01T23:59:59Z",
  },
  { id: "who", event_type: "b", actor_id: "U-1", actor_email: "A+b@example.com", actor_label: "Große Zoë" },
  {
    id: "what",
    event_type: "b",
    resource_type: "report",
    resource_id: 'DOMAIN\\a*"b"',
    do_not_forward: true,
  },
  {
    id: "plan",
    event_type: "b",
    data: { Plan: "Pro", amount: 100.5, list: [{ n: 1 }, { n: [7] }], none: null },
  },
  {
    id: "text",
    event_type: "b",
    data: {
      amount: "99",
      version: "1.10",
      "a.b": true,
      "odd key": "x",
      on: "2026-03-01T10:00:00Z",
      source: "10.1.2.3",
    },
  },
];
const ADDRESSES = {
  plain: "203.0.113.1",
  port: "203.0.113.1:443",
  mapped: "::FFFF:203.0.113.1",
  padded: " 203.000.113.001",
  listed: "198.51.100.9, 203.0.113.1",
  socket: "::ffff:203.0.113.1:8080",
  header: 'for="10.0.0.1:80";proto=https, for=203.0.113.1',
  ten: "203.0.113.10",
  long: "2001:0DB8:0000:0000:0000:0000:0000:0001",
  bracketed: "[2001:db8::1%eth0]:443",
  unknown: "unknown",
};
const FIRST = "plain port mapped padded listed socket header";

const FOUND = {
  "Sample-7f3A": [
    "sample-7f3a",
    "7F3",
    "id:SAMPLE-7F3A",
    "quok",
    "robot",
    '"sign-in failed"',
    "outcome:FAILURE",
    "type:login.*",
    "user_agent:*/2.0",
  ],
  "Sample-7f3A hump": ["login", "severity:>low type:*login*", "type:(login.failure OR console*)"],
  hump: [
    '"access denied"',
    "“Access denied”",
    '"access den*"',
    "loginfailed",
    '"console login"',
    "door",
    "vau*",
    "severity:>=high",
    "login -outcome:*",
    "login AND NOT robot",
  ],
  "hump apart": ["access denied"],
  apart: [
    "occurred_at:2020-03-01",
    "occurred_at:<2020-03-02",
    "occurred_at:>2020-02-29 occurred_at:<=2020-03-02T00:59:59+01:00",
    "sequence:>3 sequence:<=4",
  ],
  [UUID]: [UUID, `"${UUID}"`, `id:${UUID.toLowerCase()}`, "0a1b2c", "0a1b2c3d", "0a1b2c3d-aa", "id:*-4bbb-*"],
  who: [
    "actor:u-1",
    "actor:a+B@example.com",
    'actor:"GROSSE ZOË"',
    "actor:*@example.com",
    'actor_label:"große z*"',
    "zoe",
  ],
  what: [
    "resource:Report",
    writeTerm("resource_id", 'DOMAIN\\a*"b"'),
    "resource_id:domain\\a*",
    "do_not_forward:true",
  ],
  plan: [
    "data.plan:pro",
    "data.amount:>100",
    "data.amount:100.50",
    "data.list.n:7",
    "data.list:*",
    "data.none:null",
    "plan",
  ],
  text: [
    "data.amount:<100",
    "data.amount:99",
    "data.version:1.10",
    "data.a.b:true",
    'data."odd key":x',
    "data.on:>=2026-01-01",
    "data.on:2026-03-01",
    "data.source:10.0.0.0/8",
  ],
  "plan text": ["data.amount:*", "(data.plan:pro OR data.a.b:true) type:b"],
  "plan who": ["data.plan:pro OR type:b actor:u-1"],
  big: ["data.n:9007199254740993", "data.n:>9007199254740992", "data.m:100"],
  [FIRST]: ["ip:203.0.113.1", "ip:::ffff:cb00:7101", "ip_address:203.0.113.1/32"],
  [`${FIRST} ten`]: [
    "ip:203.0.113.0/24",
    "ip:203.0.113.77/25",
    "ip:203.0.0.0/9",
    "ip:::ffff:203.0.113.0/120",
  ],
  "long bracketed": ["ip:2001:db8::1", "ip:2001:DB8::/32", "ip:::/0", "ip:2001:db8::*"],
  unknown: ['ip_address:"Unknown"', "ip:* -ip:0.0.0.0/0 -ip:::/0"],
  "": [
    '"access den"',
    "ogin",
    "data.version:1.1",
    "data.n:9007199254740992",
    "data.none:*",
    "actor:u",
    "description:access",
  ],
};

describe.each([
  ["in the tail", 0],
  ["in blocks", 1000],
])("a query finds events %s", (_name, filler) => {
  it("in a search and a count alike", async () => {
    const tenant = await createTenant();
    const before = (await usageOf(tenant)).last_sequence;
    const addressed = Object.entries(ADDRESSES).map(([id, ip_address]) => ({
      id,
      event_type: "b",
      ip_address,
    }));
    await tenant.record([...EVENTS, ...addressed]);
    await tenant.record(`{"id":"big","event_type":"b","data":{"n":9007199254740993,"m":1e2}}`);
    for (let left = filler * 2; left > 0; left -= filler)
      await tenant.record(sampleEvents(filler, (n) => ({ id: `z${left}z${n}`, data: null })));
    for (const [expected, queries] of Object.entries(FOUND)) {
      for (const written of queries) {
        const query = written.replace(/(sequence:\D*)(\d+)/g, (_, name, n) => name + (before + Number(n)));
        const wanted = expected.split(" ").filter(Boolean).sort();
        const parameters = `platform=false&${asking(query)}`;
        expect.soft(ids(await tenant.list(`/events?${parameters}`)), query).toEqual(wanted);
        expect
          .soft((await expectStatus(200, tenant.get(`/stats?${parameters}`))).total, query)
          .toBe(wanted.length);
      }
    }
    const { by } = await expectStatus(200, tenant.get("/stats?platform=false&by=ip_address,actor"));
    expect(Object.keys(by)).toEqual(["ip_address", "actor"]);
    expect(by.ip_address.slice(0, 2)).toEqual([
      { value: "203.0.113.1", count: 5 },
      { value: "2001:db8::1", count: 2 },
    ]);
    expect(by.actor.map(({ value }) => value)).toEqual(["A+b@example.com", "denied"]);
  });
});

it("says where a query cannot be read, wherever it is given", async () => {
  const tenant = await createTenant();
  const errors = [
    ["a outcom:failure", 3, 'Did you mean "outcome"?'],
    ["😀😀 a:b", 4, "Unknown field"],
    ["outcome:failed", 9, "success, failure"],
    ["ip:203.0.113.256", 4, "Must be an address"],
    ["ip:203.0.113.0/33", 4, "Must be an address"],
    ["sequence:>x", 11, "whole number"],
    ["occurred_at:>2026-02-30", 14, "calendar"],
    ["actor:>a", 1, "> applies to"],
    ["data.amount:>many", 14, "a number or a time"],
    ["data.list[0]:1", 1, "passes through arrays"],
    ["data.n:[1 TO 5]", 8, "two terms"],
    ["outcome=failure", 1, "Write outcome:"],
    ["actor: x", 1, "needs a value"],
    ['a "b', 3, "never closed"],
    ["a (b", 3, "never closed"],
    ["a) b", 2, "closes nothing"],
    ["a OR", 5, "ends where"],
    ["OR a", 1, "expected here"],
    ["*ault", 1, "can only end"],
    [`${"(".repeat(11)}a${")".repeat(11)}`, 12, "10 levels"],
    ["a ".repeat(51), 101, "50 terms"],
    ["a".repeat(2001), 2001, "2000 characters"],
  ];
  for (const [query, position, message] of errors) {
    expect.soft((await tenant.get(`/events?${asking(query)}`)).body, query).toMatchObject({
      status: 422,
      errors: [{ path: "query", position, message: expect.stringContaining(message) }],
    });
  }
  for (const route of ["stats", "export", "proof"])
    await expectStatus(422, tenant.get(`/${route}?query=a:b`));
});

it("warns of a filter that cannot find what was meant, and of no other", async () => {
  const tenant = await createTenant();
  const doubtful = {
    "q=203.0.113.0/24": "ip:203.0.113.0/24",
    "q=outcome:failure": "work in query",
    "actor_id=!robot": "-actor_id:",
    "resource_id=report-*": "* works in query",
    "environment=prod": '"production"',
    "actor_email=a+b@example.com": "%2B",
    "query=environment:prod": '"production"',
    "query=actor:@example.com": "only wildcard",
    "query=data.n:1..5": "two terms",
    "query=data.list.0:a": "through arrays",
    "query=data.path:C:\\Sample\\*": "backslash twice",
    "query=a or b": "OR",
    "query=type:a,b": "(a OR b)",
    "query=203.0.113.0/24": "ip:203.0.113.0/24",
  };
  for (const [parameter, hint] of Object.entries(doubtful)) {
    const warnings = [{ path: parameter.split("=")[0], message: expect.stringContaining(hint) }];
    expect.soft((await tenant.get(`/events?${parameter}`)).body.warnings, parameter).toEqual(warnings);
    expect.soft((await tenant.get(`/stats?${parameter}`)).body.warnings, parameter).toEqual(warnings);
  }
  const plain =
    "q=sign-in&event_type=login.*&environment=production&actor_email=a%2Bb@example.com&query=a OR b";
  expect((await tenant.get(`/events?${plain}`)).body).toEqual({ data: [], next_cursor: null });
});

it("searches a tenant's own labels, and keeps a limited key to its environments", async () => {
  const tenant = await createTenant();
  await tenant.addEnvironment("staging");
  await tenant.put("/event-types/x.y", { label: "Vault opened" });
  await tenant.record(["production", "staging"].map((id) => ({ id, environment: id, event_type: "x.y" })));
  expect(ids(await tenant.list("/events?query=opened&platform=false"))).toEqual(["production", "staging"]);
  const limited = await tenant.withKey("viewer", { environments: ["staging"] });
  expect(
    ids(await limited.list(`/events?${asking("opened OR environment:production OR platform:true")}`)),
  ).toEqual(["staging"]);
});

it("exports and proves the matches of a query", async () => {
  const tenant = await createTenant();
  await tenant.record(sampleEvents(6));
  const lines = await exported(tenant, asking("data.n:>=4"));
  const proof = await expectStatus(200, tenant.get(`/proof?${asking("data.n:>=4")}`));
  const events = lines.map((line) => JSON.parse(line));
  expect(events.map(({ data }) => data.n)).toEqual([4, 5]);
  expect(await exported(tenant, `${asking("data.n:(1 OR 4)")}&${asking("data.n:>=4")}`)).toEqual([lines[0]]);
  expect(proof.scope).toEqual({ query: "data.n:>=4" });
  expect(proof.data.filter(({ status }) => status !== "filtered")).toMatchObject(
    events.map(({ sequence }) => ({ sequence })),
  );
});

it("says how far a search has got", async () => {
  const tenant = await createTenant();
  const before = (await usageOf(tenant)).last_sequence;
  await tenant.record(sampleEvents(100));
  const path = `/events?limit=1&${asking("data.n:(90 OR 50 OR 10)")}`;
  const first = await expectStatus(200, tenant.get(path));
  const second = await expectStatus(200, tenant.get(`${path}&cursor=${first.next_cursor}`));
  // The client of version 0.1.0 takes every object beside the events for one more.
  expect(Object.keys(first).filter((name) => typeof first[name] === "object")).toEqual(["data"]);
  expect([first, second]).toMatchObject([
    { searched: 49, remaining: before + 51 },
    { searched: 89, remaining: before + 11 },
  ]);
});
