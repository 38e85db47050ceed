// The program that picture.ts starts for one picture. It scales on a thread, so that it can end at any moment.
import { once } from "node:events";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";
import { CoreError } from "../../../../home-assistant/core/errors.ts";
import { callHttp } from "../../../../home-assistant/core/http.ts";
import { messageOf } from "../../../../support/errors.ts";
import { type ShrinkOrder, toSmallJpeg } from "./resize.ts";

export interface PictureOrder {
  url: string;
  token: string;
  maxBytes: number;
}

/** After "large", it waits for the word to scale the picture, and reports again. */
export type PictureReport =
  | { kind: "picture"; bytes: Uint8Array; mimeType: string }
  | { kind: "large" }
  | { kind: "refused"; code: string; message: string }
  | { kind: "unfit"; cause: string };

/** Longer than any call, so it matters only if the daemon hangs. */
const LIFE_MS = 30_000;

/** Cameras mislabel their pictures (`image/jpg`), and models refuse a type that is not exact. */
const SIGNATURES = [
  ["image/jpeg", /^\xff\xd8\xff/],
  ["image/png", /^\x89PNG/],
  ["image/gif", /^GIF8/],
  ["image/webp", /^RIFF.{4}WEBP/s],
] as const;

const tell = (report: PictureReport) => process.send?.(report);

async function fulfil({ url, token, maxBytes }: PictureOrder): Promise<PictureReport> {
  const { bytes, contentType } = await callHttp({ method: "GET", url, token, signal: AbortSignal.timeout(LIFE_MS) });
  const [mimeType] = SIGNATURES.find(([, signature]) => signature.test(bytes.toString("latin1", 0, 12))) ?? [];
  if (mimeType && bytes.length <= maxBytes) return { kind: "picture", bytes, mimeType };
  if (mimeType !== "image/jpeg" && mimeType !== "image/png") {
    return { kind: "unfit", cause: `its ${bytes.length} bytes of ${contentType} are neither JPEG nor PNG` };
  }
  tell({ kind: "large" });
  await once(process, "message");
  const order: ShrinkOrder = { image: bytes, mimeType, maxBytes };
  const [small] = await once(new Worker(new URL(import.meta.url), { workerData: order }), "message");
  return { kind: "picture", bytes: small, mimeType: "image/jpeg" };
}

function failure(error: unknown): PictureReport {
  if (error instanceof CoreError) return { kind: "refused", code: error.code, message: error.message };
  return { kind: "unfit", cause: `scaling it down failed (${messageOf(error)})` };
}

if (isMainThread) {
  // process.exit() would wait for the thread.
  const end = () => process.kill(process.pid, "SIGKILL");
  process.on("disconnect", end);
  if (!process.connected) end();
  setTimeout(end, LIFE_MS);
  process.once("message", (order: PictureOrder) => void fulfil(order).catch(failure).then(tell));
} else {
  parentPort?.postMessage(toSmallJpeg(workerData));
}
