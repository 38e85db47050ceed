// Our tables and our simulator have one author, so this holds the tables against those of the arcam.fmj library.
import { dirname, join } from "node:path";
import { beforeAll, expect, it, onTestFinished } from "vitest";
import { Receiver } from "../../src/receiver/receiver.ts";
import { Store } from "../../src/support/store.ts";
import { installCore, LATEST_CORE } from "../rig/core/install.ts";
import { projectPath } from "../rig/paths.ts";
import { spawnOwned, temporaryDirectory } from "../rig/process.ts";
import { QUICK_TIMING, recordedLog } from "../rig/quick.ts";
import { waitFor } from "../rig/wait.ts";

const ZONES = { 1: "main", 2: "zone2" };
const LIBRARY_NAMES = { FOLLOW: "FOLLOW_ZONE_1", ARC: "ARC_ERC" };

/** By model, every source that only the library offers, and every one of ours that its server refuses. */
const DIFFERENCES: Record<string, string[]> = {
  // SH289E lists this key, but has no source status for USB, so it could never be confirmed.
  AVR30: ["only theirs: zone2 USB"],
  AVR850: [],
  AVR750: [],
  // The library has one table for all SA models. SH277E ends at SAT.
  SA10: ["GAME", "NET", "USB", "ARC_ERC"].map((name) => `only theirs: main ${name}`),
  SA20: ["GAME", "NET", "USB", "ARC_ERC"].map((name) => `only theirs: main ${name}`),
  // SH306E and SH320E have one input "NET/USB", which we call NET. SH320E has no ARC.
  SA30: ["only theirs: main USB"],
  SA750: ["only theirs: main USB", "only theirs: main ARC_ERC"],
  // The library would send keys here, where we write directly: see SOURCE_WRITES in the server.
  ST60: [],
  PA240: [],
  PA410: [],
  PA720: [],
};

let python: string;
beforeAll(async () => {
  python = join(dirname(await installCore(LATEST_CORE)), "python");
});

async function connectedTo(model: string) {
  const taken: string[] = [];
  const server = spawnOwned(python, [projectPath("test/rig/library_server.py"), model], {
    name: "the library's server",
    env: {},
    log: (line) => taken.push(line),
  });
  onTestFinished(async () => void (await server.stop()));
  const { port, sources } = JSON.parse((await server.waitForLog(/\{"port".*/))[0]);
  const { log } = recordedLog();
  const receiver = new Receiver({
    address: { hostname: "127.0.0.1" },
    ports: { websocket: port, tcp: port },
    transport: "tcp",
    family: undefined,
    maxVolume: 80,
    sources: [],
    pollIntervalMs: 200,
    store: new Store(temporaryDirectory("data").path, log),
    log,
    timing: QUICK_TIMING,
  });
  onTestFinished(() => receiver.stop());
  receiver.start();
  await waitFor(() => receiver.isUpToDate, { what: () => `the first reads: ${receiver.status.summary}` });

  /** A confirmation alone would pass two sources whose keys and statuses are both swapped. */
  const took = (what: string) =>
    waitFor(() => taken.at(-1) === `took ${what}`, { what: () => `"${what}", not "${taken.at(-1)}"` });
  return { receiver, took, sources: sources as Record<string, string[]> };
}

it.each(Object.keys(DIFFERENCES))("agrees with the library on the power, mute and sources of the %s", async (model) => {
  const { receiver, took, sources } = await connectedTo(model);
  const differences: string[] = [];
  expect(receiver.control("zone2.power") !== undefined).toBe("2" in sources);

  for (const [number, theirs] of Object.entries(sources)) {
    const zone = ZONES[number];
    for (const [name, values] of Object.entries({ power: [false, true], mute: [true, false] })) {
      for (const value of values) {
        await receiver.set(`${zone}.${name}`, value);
        await took(`${number} ${name.toUpperCase()} ${value ? "True" : "False"}`);
      }
    }

    const shape = receiver.control(`${zone}.source`)?.shape;
    const ours =
      shape?.kind === "choice" ? shape.choices.filter(({ hidden }) => !hidden).map(({ value }) => value) : [];
    const theirName = (name: string) =>
      model === "ST60" && name === "NET" ? "NET_USB" : (LIBRARY_NAMES[name] ?? name);
    for (const name of theirs)
      if (!ours.map(theirName).includes(name)) differences.push(`only theirs: ${zone} ${name}`);
    for (const name of ours) {
      const isConfirmed = await receiver.set(`${zone}.source`, name).then(
        () => true,
        () => false,
      );
      if (isConfirmed) await took(`${number} CURRENT_SOURCE ${theirName(name)}`);
      else differences.push(`refused: ${zone} ${name}`);
    }
  }
  expect(differences).toEqual(DIFFERENCES[model]);
});
