// The process around the bridge: its settings, its faults and its exit code.
import "./support/stop-signal.ts"; // First, so that a signal is already caught while the larger modules load.
import type { Logger } from "pino";
import { startBridge } from "./bridge.ts";
import { loadInvocation, OptionsError, type Settings, type StdioSettings } from "./options/settings.ts";
import { messageOf } from "./support/errors.ts";
import { createLog, oneLine } from "./support/log.ts";
import { stopSignal } from "./support/stop-signal.ts";

const LISTEN_FAULTS = new Map([
  ["EADDRINUSE", "the port is in use. Stop the other program, or choose another port with --listen."],
  ["EADDRNOTAVAIL", "that is not an address of this machine. Choose another with --listen."],
  ["EACCES", "this user may not open that port. Choose one above 1023 with --listen."],
]);

function surviveStrayErrors(log: Logger): void {
  // The add-on's watchdog is off by default, so a daemon that ended over a stray error would stay down unnoticed.
  process.on("unhandledRejection", (err) => log.error({ err }, "Carrying on after an unexpected error"));
  process.on("uncaughtException", (err) => log.error({ err }, "Carrying on after an unexpected error"));
}

async function run(settings: Settings): Promise<void> {
  const log = createLog(settings.options.log_level);
  surviveStrayErrors(log);
  const bridge = await startBridge({ ...settings, log }).catch((err: unknown) => {
    log.debug({ err }, "Starting failed");
    throw blameListenAddress(err, settings) ?? err;
  });
  log.info(`Stopping on ${await stopSignal}`);
  await bridge.stop().catch((err: unknown) => log.warn({ err }, "Did not stop cleanly"));
}

async function serveOverStdio(settings: StdioSettings): Promise<void> {
  // Standard output belongs to the protocol.
  const log = createLog(settings.logLevel, process.stderr);
  surviveStrayErrors(log);
  const { runStdio } = await import("./mcp/stdio.ts");
  await runStdio(settings, log, stopSignal);
}

function blameListenAddress(error: unknown, { listen }: Settings): OptionsError | undefined {
  const { syscall, code = "" }: Partial<NodeJS.ErrnoException> = error instanceof Error ? error : {};
  const fault = syscall === "listen" ? LISTEN_FAULTS.get(code) : undefined;
  return fault ? new OptionsError(`Cannot listen on port ${listen.port} of ${listen.host}: ${fault}`) : undefined;
}

// Losing whoever read the output is no reason to stop.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});

let stopping = false;
void stopSignal.then(() => {
  stopping = true;
});

try {
  const invocation = loadInvocation(process.argv.slice(2), process.env);
  if (invocation.action === "print") console.log(invocation.text);
  else if (invocation.action === "stdio") await serveOverStdio(invocation.settings);
  else await run(invocation.settings);
  process.exit(0);
} catch (error) {
  const message = messageOf(error);
  console.error(oneLine(error instanceof OptionsError ? message : `AVR Bridge cannot start: ${message}`));
  process.exit(stopping ? 0 : 1);
}
