import type { X509Certificate } from "node:crypto";
import { once } from "node:events";
import { connect as connectTcp, isIP, type Socket, type TcpNetConnectOpts } from "node:net";
import { addAbortSignal } from "node:stream";
import { connect as connectTls, type TLSSocket } from "node:tls";
import { parseCertificates } from "../../lib/pem.ts";
import type { Order } from "../../protocol/relay.ts";
import type { Target } from "./resolve.ts";

const UNKNOWN_ISSUER = /SELF_SIGNED|UNABLE_TO_(GET_ISSUER|VERIFY_LEAF)|CERT_SIGNATURE_FAILURE/;

/** Why the receiver's certificate is not to be trusted, or null if it is. */
function distrust(socket: TLSSocket, trusted: X509Certificate[] | undefined): string | null {
  if (socket.authorized) return null;
  const leaf = socket.getPeerX509Certificate();
  if (leaf && leaf.validToDate.getTime() < Date.now()) return "has expired";
  if (leaf && leaf.validFromDate.getTime() > Date.now()) return "is not valid yet";
  // The handshake proved that the receiver holds this very certificate's key, so name and issuer add nothing.
  if (leaf && trusted?.some(({ raw }) => raw.equals(leaf.raw))) return null;
  const code = String(socket.authorizationError);
  if (code === "ERR_TLS_CERT_ALTNAME_INVALID") {
    return "is for another host name; to trust it anyway, put that certificate itself in ca_cert";
  }
  if (!UNKNOWN_ISSUER.test(code)) return `is not valid (${code})`;
  return trusted
    ? "was not issued by the CA in ca_cert"
    : "was not issued by a public CA; put its CA in ca_cert";
}

/** Resolves once the receiver is trusted, before any byte of the request is written. `signal` closes it. */
export async function connect(
  { url, host, addresses }: Target,
  { tls_verify, ca_cert }: Order,
  signal: AbortSignal,
): Promise<Socket> {
  const parsed = ca_cert ? parseCertificates(ca_cert) : { certificates: undefined };
  if ("error" in parsed) throw new Error(`ca_cert: ${parsed.error}`);
  const secure = url.protocol === "https:";
  const route: TcpNetConnectOpts = {
    host,
    port: Number(url.port || (secure ? 443 : 80)),
    noDelay: true,
    autoSelectFamily: true,
    lookup: (_name, _options, done) => process.nextTick(done, null, addresses),
  };
  if (!secure) {
    const socket = closedBy(signal, connectTcp(route));
    await once(socket, "connect");
    return socket;
  }

  const socket = connectTls({
    ...route,
    servername: isIP(host) ? undefined : host.replace(/\.$/, ""),
    ca: parsed.certificates?.map(String),
    // An issuing CA is enough without its root.
    allowPartialTrustChain: parsed.certificates !== undefined,
    // Node would hang up before a pinned certificate could be compared; `distrust` decides instead.
    rejectUnauthorized: false,
  });
  await once(closedBy(signal, socket), "secureConnect");
  const reason = tls_verify ? distrust(socket, parsed.certificates) : null;
  if (reason) throw new Error(`the receiver's TLS certificate ${reason}`);
  return socket;
}

/** Errors reach whoever is waiting on the socket. One that comes later must not end the process. */
function closedBy(signal: AbortSignal, socket: Socket): Socket {
  return addAbortSignal(
    signal,
    socket.on("error", () => {}),
  );
}
