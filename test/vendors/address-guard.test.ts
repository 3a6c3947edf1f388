import { describe, expect, it } from "vitest";
import { checkUrl, isPublicAddress } from "../../src/vendors/config/address-guard.ts";

const PRIVATE_ADDRESSES = [
  ...["127.0.0.1", "127.1", "2130706433", "0x7f000001", "0x7F.0.0.1", "0177.0.0.1", "127.0.0.1."],
  ...["%31%32%37.0.0.1", "１２７。０。０。１", "0", "0.0.0.0", "10.0.0.1", "172.16.0.1", "172.31.255.255"],
  ...["192.168.1.1", "169.254.1.1", "100.64.0.1", "192.0.2.1", "198.18.0.1", "224.0.0.1", "255.255.255.255"],
  ...["[::]", "[::1]", "[0:0:0:0:0:0:0:1]", "[fe80::1]", "[FD00::1]", "[ff02::1]", "[2001:db8::1]"],
  ...["[::ffff:127.0.0.1]", "[::ffff:a00:1]", "[::10.0.0.1]", "[64:ff9b::a00:1]", "[2002:7f00:1::]"],
];
const PRIVATE_NAMES = [
  ...["localhost", "LOCALHOST.", "app.localhost", "printer.local", "siem.corp.internal."],
  ...["home.arpa", "nas.home.arpa", "localhost.localdomain", "splunk", "splunk."],
];
const PUBLIC_NAMES = [
  ...["example.com", "example.com.", "example.com:8088", "siem.example", "siem.test", "bücher.example"],
  ...["10.example.com", "127.0.0.1.example.com", "localhost.example.com", "internal.example.com"],
  ...["fdic.gov", "fc00.example", "fe80.example", "0x7f.example", "example.notlocal", "dead.beef"],
];

describe("a destination's URL", () => {
  it.each(PRIVATE_ADDRESSES)("cannot point at the address %s", (host) => {
    expect(checkUrl(`https://${host}/audit`, false)).toMatch(/loopback, private, link-local or reserved/);
  });

  it.each(PRIVATE_NAMES)("cannot point at the name %s", (host) => {
    expect(checkUrl(`https://${host}/audit`, false)).toMatch(/only inside a private network/);
  });

  it.each(PUBLIC_NAMES)("can point at %s", (host) => {
    expect(checkUrl(`https://${host}/audit`, false)).toBeNull();
  });

  it.each(["8.8.8.8", "134744072", "[2606:4700::1111]"])("needs a name for the public address %s", (host) => {
    expect(checkUrl(`https://${host}/`, false)).toMatch(/cannot send to an IP address/);
  });

  it.each(["localhost..", "127.0.0.1..", ".example.com"])("cannot have the stray dot in %s", (host) => {
    expect(checkUrl(`https://${host}/`, false)).not.toBeNull();
  });

  it("is judged by its host, not by what comes before an @", () => {
    expect(checkUrl("https://example.com@127.0.0.1/", false)).toMatch(/loopback/);
  });

  it("must be HTTPS", () => {
    expect(checkUrl("http://example.com/", false)).toBe("The URL must start with https://.");
  });

  it("can be HTTP and private once the operator allows it", () => {
    for (const host of [...PRIVATE_ADDRESSES, ...PRIVATE_NAMES, "8.8.8.8"]) {
      expect(checkUrl(`http://${host}/`, true), host).toBeNull();
    }
  });

  it.each(["ftp://example.com/", "file:///tmp/a", "ws://example.com/", "data:,a", "example.com", ""])(
    "can never be %j",
    (url) => {
      expect(checkUrl(url, true)).toContain("https://");
      expect(checkUrl(url, false)).toContain("https://");
    },
  );

  it.each(["https://hush:hush@10.0.0.1/hush?hush", "hush:hush@example.com", "https://[/hush"])(
    "is not quoted when %s is refused",
    (url) => {
      expect(checkUrl(url, false)).not.toContain("hush");
    },
  );
});

describe("a resolved address", () => {
  it.each(["8.8.8.8", "172.15.255.255", "172.32.0.0", "2606:4700::1111", "::ffff:8.8.8.8"])(
    "%s is public",
    (ip) => expect(isPublicAddress(ip)).toBe(true),
  );

  it.each(["10.0.0.1", "::1", "::ffff:10.0.0.1", "::a00:1", "fe80::1%eth0", "4000::1", "example.com", ""])(
    "%j is not public",
    (ip) => expect(isPublicAddress(ip)).toBe(false),
  );
});
