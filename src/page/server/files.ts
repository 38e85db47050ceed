import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import type { FastifyReply } from "fastify";

/** The build puts them beside the bundle. Run from source, they are still the built ones. */
const FOLDER = new URL(import.meta.url.endsWith(".ts") ? "../../../dist/page/" : "page/", import.meta.url);

const HTML = "text/html; charset=utf-8";

export const FILES = [
  { path: "/", name: "index.html", type: HTML },
  { path: "/page.js", name: "page.js", type: "text/javascript; charset=utf-8" },
  { path: "/page.css", name: "page.css", type: "text/css; charset=utf-8" },
  { path: "/icon.svg", name: "icon.svg", type: "image/svg+xml" },
];

/** Through ingress the page has Home Assistant's origin, so 'self' lets Home Assistant frame it and nobody else. */
function policy(allowed: string): string {
  return `default-src 'none'; base-uri 'none'; frame-ancestors 'self'; ${allowed}`;
}

export const HEADERS = {
  "content-security-policy": policy(
    "script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; form-action 'none'; " +
      "require-trusted-types-for 'script'; trusted-types lit-html",
  ),
  "cross-origin-resource-policy": "same-origin",
  "x-content-type-options": "nosniff",
  "cache-control": "no-store",
};

/** From the disk each time, so that they take no memory in between. */
export function readPageFile(name: string): Promise<Buffer> {
  return readFile(new URL(name, FOLDER));
}

/** One file with its style inside, since the visitor may fetch no other yet. `message` is always our own text. */
export async function sendSignIn(reply: FastifyReply, message: string): Promise<FastifyReply> {
  const html = String(await readPageFile("sign-in.html"));
  const style = createHash("sha256").update(/<style>(.*)<\/style>/s.exec(html)?.[1] ?? "");
  const allowed = `style-src 'sha256-${style.digest("base64")}'; img-src data:; form-action 'self'`;
  return reply.header("content-security-policy", policy(allowed)).type(HTML).send(html.replace("%MESSAGE%", message));
}
