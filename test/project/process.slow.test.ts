import { connect, createServer } from "node:net";
import { describe, expect, it, onTestFinished } from "vitest";
import { projectPath } from "../rig/paths.ts";
import { freePort, listenOnFreePort } from "../rig/wait.ts";
import { scratchDirectories, start, untilHealthy } from "./programs.ts";

const newDirectory = scratchDirectories();

/** `preload` is JavaScript that runs in the daemon's process before the daemon does. */
async function startDaemon({ flags = [], preload = "" }: { flags?: string[]; preload?: string } = {}) {
  const port = await freePort();
  const program = [
    "--import",
    `data:text/javascript,${encodeURIComponent(preload)}`,
    projectPath("dist/avr-bridge.js"),
  ];
  const common = [
    "--data-dir",
    newDirectory(),
    "--listen",
    `127.0.0.1:${port}`,
    "--host",
    `127.0.0.1:${await freePort()}`,
  ];
  return { port, ...start(process.execPath, [...program, ...common, ...flags]) };
}

describe("the daemon's process", () => {
  it.each(["SIGTERM", "SIGINT"] as const)("exits with 0 within 3 s of %s, with a request half sent", async (signal) => {
    const daemon = await startDaemon();
    await untilHealthy(daemon.port);
    const client = connect(daemon.port, "127.0.0.1").on("error", () => {});
    await new Promise((resolve) => client.write("GET /health HTTP/1.1\r\n", resolve));
    const asked = Date.now();
    expect(await daemon.stop(signal)).toBe(0);
    expect(Date.now() - asked).toBeLessThan(3000);
  });

  it("exits with 0 when SIGTERM comes while it is still loading", async () => {
    const preload = `process.on("newListener", (event) => event === "SIGINT" && process.kill(process.pid, "SIGTERM"))`;
    expect(await (await startDaemon({ preload })).exitCode).toBe(0);
  });

  it("exits with 0 within 3 s even when stopping never finishes", async () => {
    const preload = `import { Server } from "node:http"; Server.prototype.close = () => {}`;
    const daemon = await startDaemon({ preload });
    await untilHealthy(daemon.port);
    const asked = Date.now();
    expect(await daemon.stop()).toBe(0);
    expect(Date.now() - asked).toBeLessThan(3000);
  });

  it("says once that it has no token for Home Assistant, and runs on", async () => {
    const daemon = await startDaemon();
    await untilHealthy(daemon.port);
    await daemon.stop();
    expect(daemon.output().match(/^.*Home Assistant.*$/gm)).toHaveLength(1);
  });

  it("fails with one line on a wrong option", async () => {
    const daemon = await startDaemon({ flags: ["--transport", "serial"] });
    expect(await daemon.exitCode).toBe(1);
    expect(daemon.output()).toBe('The option transport must be auto, websocket or tcp, not "serial".\n');
  });

  it("fails with one line when its port is in use", async () => {
    const other = createServer();
    onTestFinished(() => void other.close());
    const daemon = await startDaemon({ flags: ["--listen", `127.0.0.1:${await listenOnFreePort(other)}`] });
    expect(await daemon.exitCode).toBe(1);
    expect(daemon.output()).toMatch(/^Cannot listen on .* the port is in use.*\n$/);
  });

  it.each(["Promise.reject(new Error('stray'))", "throw new Error('stray')"])(
    "logs `%s` and runs on",
    async (fault) => {
      const daemon = await startDaemon({ preload: `process.on("SIGUSR2", () => { ${fault} })` });
      await untilHealthy(daemon.port);
      daemon.child.kill("SIGUSR2");
      await expect.poll(() => daemon.output()).toMatch(/ERROR .*stray/);
      await untilHealthy(daemon.port);
    },
  );

  it("runs on when its output is closed", async () => {
    const daemon = await startDaemon();
    daemon.child.stdout.destroy();
    daemon.child.stderr.destroy();
    await untilHealthy(daemon.port);
    expect(await daemon.stop()).toBe(0);
  });
});
