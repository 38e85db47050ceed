import { describe, expect, it } from "vitest";
import { isAllowed } from "../../src/protocol/allow-list.ts";
import { FAMILIES } from "../../src/protocol/families.ts";
import { connected, sleep, waitFor, wireUp } from "../rig/virtual.ts";

const inputNames = { BD: "Oppo", SAT: "Sky Q" };
const ownNames = (receiver, zone = "main") =>
  receiver
    .control(`${zone}.source`)
    .shape.choices.flatMap(({ value, ownName }) => (ownName ? `${value} ${ownName}` : []));

describe("the inputs' own names", () => {
  it.each(["AVR30", "AVR850", "AVR450"])(
    "are learned as each is chosen on an %s, and outlast a restart",
    async (model) => {
      const { receiver, simulator, dataDir } = await connected({ model, state: { inputNames } });
      expect(ownNames(receiver)).toEqual(["BD Oppo"]);
      simulator.remote({ main: { source: "SAT" } });
      await sleep(2000);
      await receiver.set("main.source", "CD");
      await sleep(2000);
      receiver.stop();
      const next = await wireUp({ model, dataDir });
      expect(ownNames(next.receiver)).toEqual(["BD Oppo", "SAT Sky Q"]);
      expect(ownNames(next.receiver, "zone2")).toContain("BD Oppo");
      expect(next.receiver.control("main.source").shape.choices).toContainEqual(
        expect.objectContaining({ label: "BD" }),
      );
    },
  );

  it("are not given to the wrong input when the remote moves on unannounced", async () => {
    const { receiver, simulator } = await connected({ state: { inputNames }, faults: { noPushes: true } });
    const stop = simulator.onRequest(({ command }) => {
      if (command !== 0x20) return;
      stop();
      simulator.remote({ main: { source: "SAT" } });
    });
    await receiver.set("main.source", "CD");
    await waitFor(() => ownNames(receiver).length > 1);
    expect(ownNames(receiver)).toEqual(["BD Oppo", "SAT Sky Q"]);
  });

  it("can only be read, since any other data renames the input", () => {
    const data = [[], ...Array.from({ length: 256 }, (_, byte) => [byte]), [0xf0, 0xf0], Array(10).fill(0x41)];
    for (const family of [undefined, ...FAMILIES]) {
      const allowed = data.filter((data) => isAllowed({ zone: 1, command: 0x20, data }, family));
      expect(allowed.filter((bytes) => bytes.join() !== "240")).toEqual([]);
    }
  });
});

describe("the menu keys", () => {
  const KEYS = { up: "56", down: "55", left: "51", right: "50", ok: "57", back: "33", menu: "52", home: "2B" };
  const frameOf = (code) => `21 01 08 02 10 ${code} 0D`;

  it("go out in their order, each as often as it was pressed", async () => {
    const { receiver, writes } = await connected();
    const names = ["down", ...Object.keys(KEYS), "home"];
    await Promise.all(names.map((name) => receiver.set("main.key", name)));
    expect(writes()).toEqual(names.map((name) => frameOf(KEYS[name])));
  });

  it.each([
    [{ ignoreNext: 1 }, "may have acted on it"],
    [{ noEcho: true }, "may have acted on it"],
    [{ busy: true }, "refused it"],
  ])("are never sent again, under %j", async (faults, cause) => {
    const { receiver, simulator, writes } = await connected({ receiver: { pollIntervalMs: 0 } });
    Object.assign(simulator.faults, faults);
    await expect(receiver.set("main.key", "ok")).rejects.toThrow(cause);
    await sleep(30_000);
    expect(writes()).toEqual([frameOf("57")]);
  });

  it.each([
    [{}, "10 7B", "it takes one of up, down, left, right, ok, back, menu, home."],
    [{}, "constructor", "it takes one of"],
    [{ model: "AVR450" }, "back", "this model has no such key."],
    [{ model: "SA30" }, "up", 'has no control "main.key"'],
    [{ state: { main: { power: false } } }, "up", "Main zone is off."],
  ])("with %j refuse %s, and send nothing", async (setup, name, cause) => {
    const { receiver, simulator } = await connected(setup);
    await expect(receiver.set("main.key", name)).rejects.toThrow(cause);
    expect(simulator.received.filter(({ command }) => command === 0x08)).toEqual([]);
  });
});
