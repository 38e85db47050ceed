/** A stand-in for Home Assistant's ingress, written from the Supervisor's source. It serves one prefix and no more. */
import { createServer, type IncomingMessage, request, type ServerResponse } from "node:http";
import { listenOnFreePort } from "../wait.ts";

export const INGRESS_PREFIX = "/api/hassio_ingress/abc";
/** Of each header that the Supervisor passes on. */
export const LARGEST_HEADER_BYTES = 24_570;

export interface IngressOptions {
  /** The address that the add-on sees the requests come from. */
  peer?: string;
  /** Who is logged in. */
  userId?: string;
  /** The name under which the browser is said to have asked. */
  host?: string;
}

export interface Ingress extends IngressOptions {
  /** Of the page. */
  readonly url: string;
  /** The add-on's address. */
  target: string;
  /** "buffer" passes an answer on only when it has ended. "blackhole" passes nothing, and keeps every socket open. */
  fault?: "buffer" | "blackhole";
  /** The paths asked for under the prefix, and outside it. */
  readonly requests: string[];
  readonly strays: string[];
  /** The requests that have not ended. */
  readonly open: Set<string>;
  stop(): Promise<void>;
}

export async function startIngress(target: string, options: IngressOptions = {}): Promise<Ingress> {
  const server = createServer({ maxHeaderSize: 4 * LARGEST_HEADER_BYTES }, serve);
  const port = await listenOnFreePort(server);
  const ingress: Ingress = {
    ...options,
    url: `http://127.0.0.1:${port}${INGRESS_PREFIX}/`,
    target,
    requests: [],
    strays: [],
    open: new Set(),
    stop: () => new Promise((resolve) => server.close(() => resolve()).closeAllConnections()),
  };

  function serve(incoming: IncomingMessage, response: ServerResponse): void {
    const { url = "", method, socket } = incoming;
    if (!url.startsWith(`${INGRESS_PREFIX}/`)) {
      ingress.strays.push(url);
      return void response.writeHead(404).end();
    }
    const path = url.slice(INGRESS_PREFIX.length);
    const name = `${path} #${ingress.requests.push(path)}`;
    ingress.open.add(name);
    response.on("close", () => ingress.open.delete(name));
    if (ingress.fault === "blackhole") return;

    const { "x-remote-user-id": _claimed, ...passed } = incoming.headers;
    const headers = {
      ...passed,
      host: ingress.host ?? passed.host,
      "x-ingress-path": INGRESS_PREFIX,
      "x-forwarded-for": socket.remoteAddress,
      ...(ingress.userId && { "x-remote-user-id": ingress.userId }),
    };
    const call = request(ingress.target, { path, method, headers, localAddress: ingress.peer, agent: false });
    call.on("response", (answer) => relay(answer, response));
    call.on("error", () =>
      response.headersSent ? response.destroy() : response.writeHead(502).end("502: Bad Gateway"),
    );
    response.on("close", () => call.destroy());
    incoming.pipe(call);
  }

  function relay(answer: IncomingMessage, response: ServerResponse): void {
    const { "content-encoding": _dropped, connection: _ours, "content-type": type, ...headers } = answer.headers;
    response.writeHead(answer.statusCode ?? 502, { ...headers, ...(type && { "content-type": type.split(";")[0] }) });
    const held: Buffer[] = [];
    answer.on("data", (chunk: Buffer) => {
      held.push(chunk);
      if (!ingress.fault) response.write(Buffer.concat(held.splice(0)));
    });
    answer.on("close", () => ingress.fault === "blackhole" || response.end(Buffer.concat(held)));
  }

  return ingress;
}
