import { expect, test } from "vitest";
import { openPipe } from "./pipe.ts";
import { connected, simulatorForTest, sleep, waitFor } from "./virtual.ts";
import { startVirtualTime } from "./virtual-time.ts";

const READ_POWER = Uint8Array.of(0x21, 0x01, 0x00, 0x01, 0xf0, 0x0d);

function dial(port: number, transport: "tcp" | "websocket" = "tcp") {
  const heard: (string | Buffer)[] = [];
  const pipe = openPipe(
    { transport, hostname: "127.0.0.1", port },
    {
      lookUp: async () => [],
      opened: () => {},
      received: (bytes) => heard.push(Buffer.from(bytes)),
      ended: (error) => heard.push(error?.message ?? "closed"),
    },
  );
  return { pipe, heard };
}

test("two rigs share a clock on which a wake of 20 s takes its full time", async () => {
  const waking = await connected({ state: { main: { power: false } }, faults: { wakeMs: 20_000 } });
  const older = await connected({ model: "AVR850" });
  const start = performance.now();
  await waking.receiver.set("main.power", true);
  await Promise.all([waking.receiver.set("main.source", "CD"), older.receiver.set("main.volume", 20)]);
  expect(performance.now() - start).toBeGreaterThan(20_000);
  expect([waking.simulator.state.main.source, older.simulator.state.main.volume]).toEqual(["CD", 20]);
  expect([waking.receiver.link.transport, older.receiver.link.transport]).toEqual(["websocket", "tcp"]);
});

test("a stopped simulator ends the pipe and refuses the next, until it starts again", async () => {
  const { simulator, receiver } = await connected();
  await simulator.stop();
  await waitFor(() => receiver.status.summary.includes("refused"));
  await simulator.start();
  await waitFor(() => receiver.status.connected);
});

test("only a WebSocket has a ping, and a silent unit does not answer it", async () => {
  const simulator = await simulatorForTest();
  const { pipe } = dial(simulator.websocketPort, "websocket");
  let pongs = 0;
  for (const silent of [false, true]) {
    simulator.faults.silent = silent;
    pipe.ping?.(() => pongs++);
    await sleep(100);
  }
  expect([pongs, dial(simulator.tcpPort).pipe.ping]).toEqual([1, undefined]);
});

test("a request too soon after the last is lost", async () => {
  const { pipe, heard } = dial((await simulatorForTest({ faults: { losesWithinMs: 225 } })).tcpPort);
  for (const gapMs of [224, 224, 225, 500]) {
    pipe.send(READ_POWER);
    await sleep(gapMs);
  }
  expect(heard).toHaveLength(2);
});

test("a new client ends the old one, and a socket ends some time after its first request", async () => {
  const simulator = await simulatorForTest({ faults: { newClientEndsOld: true, closesAfterFirstRequestMs: 400 } });
  const [first, second] = [dial(simulator.tcpPort), dial(simulator.tcpPort)];
  await sleep(1000);
  expect([first.heard, second.heard]).toEqual([["closed"], []]);
  second.pipe.send(READ_POWER);
  await sleep(410);
  expect(second.heard).toEqual([expect.any(Buffer), "closed"]);
});

test.each(["SA30", "AVR30"])("an %s can send six frames unasked at a new track", async (model) => {
  const simulator = await simulatorForTest({
    model,
    state: { main: { source: "NET" } },
    faults: { burstsNowPlaying: true },
  });
  const { heard } = dial(simulator.tcpPort);
  simulator.remote({ network: { title: "Title", artist: "Artist" } });
  await sleep(1000);
  expect(heard.map((frame) => frame[2])).toEqual(Array(6).fill(0x64));
  expect(heard.join()).toMatch(/Title.*Artist.*Suite/s);
});

test("the real clock is back after a run", () => {
  const clockParts = () => [setTimeout, clearTimeout, setInterval, clearInterval, Date, performance.now];
  const real = clockParts();
  startVirtualTime({ limitMs: 1000 }).stop();
  expect(clockParts()).toEqual(real);
});

test("a run that goes on for ever, or never yields, is ended", async () => {
  const endless = startVirtualTime({ limitMs: 60_000 });
  setInterval(() => {}, 1000);
  await expect(endless.ended.finally(endless.stop)).rejects.toThrow("Still running after 60 virtual seconds");

  const spinning = startVirtualTime({ limitMs: 60_000 });
  setTimeout(() => {
    while (performance.now() < 1000);
  });
  await expect(spinning.ended.finally(spinning.stop)).rejects.toThrow("never yields");
});
