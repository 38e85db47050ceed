// Walks the table of controls against the simulator, so a new row is tested without a line here.
import { describe, expect, it } from "vitest";
import { FAMILIES } from "../../src/protocol/families.ts";
import { isWritable } from "../../src/receiver/controls/control.ts";
import { allVariants } from "../../src/receiver/controls/table.ts";
import { connected, sleep } from "../rig/virtual.ts";

const MODELS = { hda: "AVR30", 860: "AVR850", 450: "AVR450" };
/** Between them these inputs give every row something to tell. */
const INPUTS = ["CD", "NET", "FM", "BT"];

function valuesToTry({ shape }) {
  if (shape.kind === "switch") return [true, false];
  if (shape.kind === "number") return [shape.min, shape.min + shape.step, shape.max];
  return shape.choices.filter(({ hidden }) => !hidden).map(({ value }) => value);
}

describe.each(FAMILIES.filter((family) => family !== "amplifier"))("each row of the family %s", (family) => {
  const setup = { model: MODELS[family] ?? family, state: { zone2: { power: true, source: "CD" } } } as const;
  const rows = allVariants([family]).filter(({ readings }) => readings.length > 0);

  it("gets a value from the unit", async () => {
    const { receiver } = await connected(setup);
    let unknown = rows.map(({ key }) => key);
    const sources = receiver.control("main.source");
    for (const input of sources ? INPUTS.filter((it) => valuesToTry(sources).includes(it)) : [undefined]) {
      if (input) await receiver.set("main.source", input);
      await sleep(6000);
      unknown = unknown.filter((key) => receiver.value(key) === undefined);
    }
    expect(unknown).toEqual([]);
  });

  // The zones, the sound mode, the tuner and the playback depend on more than their own value, and have their own tests.
  const settings = rows.filter((row) => isWritable(row) && /^(sound|device)\./.test(row.key) && !row.dependsOnSignal);

  it("that is a setting takes its values, and changes no other", async () => {
    const { receiver, simulator } = await connected(setup);
    if (family.startsWith("SA")) await receiver.set("main.source", "CD");
    await sleep(6000);
    const shown = () => Object.fromEntries(settings.map(({ key }) => [key, receiver.value(key)]));
    const expected = shown();
    for (const { key } of settings.filter(({ caveat }) => !caveat)) {
      for (const value of valuesToTry(receiver.control(key))) {
        await receiver.set(key, value);
        expected[key] = value;
        expect(shown()).toEqual(expected);
      }
    }
    // A new connection reads everything afresh.
    simulator.dropConnections();
    await sleep(20_000);
    expect(shown()).toEqual(expected);
  });
});
