import type { Answer } from "./verdict.ts";

/** Why Cloudflare answered in a receiver's place. The console finds the `fix` by the `meaning` in an error. */
export interface CloudflareCause {
  meaning: string;
  fix: string;
}

const CHECK_DNS = "Check the host name, and that its DNS record points to the receiver's public address.";
const EXEMPT = "In the receiver's Cloudflare zone, add a rule that skips this check for the URL.";
const CHECK_PORT = "Check the host name and port, that it is up, and that its firewall lets Cloudflare in.";

/** In production, our own connection failures come as these statuses too. */
const BY_STATUS: Record<number, CloudflareCause> = {
  520: {
    meaning: "the host gave Cloudflare an empty or invalid answer",
    fix: "Look for a crash, a closed connection or oversized headers, at the receiver or a proxy before it.",
  },
  521: { meaning: "the host refused the connection", fix: CHECK_PORT },
  522: { meaning: "the connection timed out", fix: CHECK_PORT },
  523: {
    meaning: "the host is unreachable, since Cloudflare has no route to its address",
    fix: "Check the address in its DNS record, and the routing of the network that it is in.",
  },
  524: {
    meaning: "the host took the connection, but Cloudflare timed out waiting for its answer",
    fix: "Have the receiver answer before it does slow work, or send smaller batches.",
  },
  525: {
    meaning: "the TLS handshake failed",
    fix: "Check that the port speaks TLS for this host name, with a current version and ciphers.",
  },
  526: {
    meaning: "the host's TLS certificate is not publicly trusted",
    fix: "Use a publicly trusted certificate. If the host is not behind Cloudflare, you can paste yours under Advanced.",
  },
  530: {
    meaning: "the host name does not resolve, or its Cloudflare Tunnel is down",
    fix: "Check the host name and its DNS record, and any Tunnel.",
  },
};

const CODES: [codes: number[], meaning: string, fix: string][] = [
  [[1000, 1002], "the host name resolves to a private or prohibited address", CHECK_DNS],
  [[1001, 1016], "the host name, or that of its origin, does not resolve in DNS", CHECK_DNS],
  [[1005, 1006, 1007, 1008, 1009], "the receiver's firewall bans the sender's address or region", EXEMPT],
  [[1010], "the receiver's Browser Integrity Check blocks a sender that is not a browser", EXEMPT],
  [[1015], "a rule of the receiver's firewall is limiting the rate", EXEMPT],
  [[1020], "a rule of the receiver's firewall blocks the request", EXEMPT],
  [[1033], "the receiver's Cloudflare Tunnel is down", "Start cloudflared, and check that it connects."],
];

const BY_CODE = new Map<number, CloudflareCause>(
  CODES.flatMap(([codes, meaning, fix]) =>
    codes.map((code) => [code, { meaning: `${meaning} (Cloudflare error ${code})`, fix }] as const),
  ),
);

const BLOCKED: CloudflareCause = {
  meaning: "the receiver's Cloudflare firewall blocks the request",
  fix: EXEMPT,
};
const CHALLENGED: CloudflareCause = {
  meaning: "the receiver's Cloudflare sets a challenge that only a browser can pass",
  fix: EXEMPT,
};
const OTHER: CloudflareCause = {
  meaning: "the receiver's Cloudflare answered in its place",
  fix: "Look up the error code in the answer among Cloudflare's 1xxx errors.",
};

const ALL = [...BY_CODE.values(), BLOCKED, CHALLENGED, OTHER, ...Object.values(BY_STATUS)];

/** Each form is known by more than its code, since a receiver's own answer may quote any text from an event. */
const FORMS: [form: RegExp, code: RegExp][] = [
  [/^\s*error code:/i, /^\s*error code: ?(1\d{3})\b/i],
  [
    /^\s*<.*(?:cloudflare|cf-error)/is,
    /(?:cf-error-code">|\berror(?: ?code)?:?(?:\s*(?:&nbsp;|<[^<>]*>)){0,4}\s*)(1\d{3})\b/i,
  ],
  [/"cloudflare_error":\s*true/, /"error_code":\s*(1\d{3})\b/],
];
/** Cloudflare's pages name their error well within this. */
const READ_CHARACTERS = 16_384;

export function causeOfStatus(status: number): CloudflareCause | undefined {
  return BY_STATUS[status];
}

/** What Cloudflare's own error page says, if the answer is one. */
export function causeOfPage({ status, headers, text = "" }: Answer): CloudflareCause | undefined {
  if (status < 400) return undefined;
  if (headers.get("cf-mitigated") === "challenge") return CHALLENGED;
  const page = text.slice(0, READ_CHARACTERS);
  const code = FORMS.find(([form]) => form.test(page))?.[1].exec(page)?.[1];
  if (code) return BY_CODE.get(Number(code)) ?? OTHER;
  return page.includes("<title>Attention Required! | Cloudflare") ? BLOCKED : undefined;
}

/** The cause that an attempt's error gives. */
export function causeInError(error: string): CloudflareCause | undefined {
  const meaning = /\bHTTP \d{3}: (.*)/.exec(error)?.[1];
  return ALL.find((cause) => meaning?.startsWith(cause.meaning));
}
