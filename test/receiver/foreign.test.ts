import { once } from "node:events";
import { createServer } from "node:net";
import { expect, it, onTestFinished } from "vitest";
import { foreignByFrames, foreignByModel } from "../../src/protocol/foreign.ts";
import { Receiver } from "../../src/receiver/receiver.ts";
import { Store } from "../../src/support/store.ts";
import { newDataFolder } from "../rig/data-folder.ts";
import { QUICK_TIMING, recordedLog } from "../rig/quick.ts";
import { waitFor } from "../rig/wait.ts";

const bytes = (hex) => [...Buffer.from(hex.replaceAll(" ", ""), "hex")];
const RADIA = "21 0D 00 01 21 0D";
const JBL_MA = "02 23 06 00 01 0D 0D";
const OURS = ["21 01 00 00 01 01 0D", "21 02 0D 85 00 0D", "21 01 64 00 05 21 41 00 01 21 0D", "21 02 23 00 01 FF 0D"];

/** A receiver whose address has a unit that gives every request `answer()`. */
async function dialUnit(answer) {
  const unit = { connections: 0 };
  const server = createServer((socket) => {
    unit.connections++;
    socket.on("error", () => {}).on("data", () => socket.write(Uint8Array.from(bytes(answer()))));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { log, linesWith } = recordedLog();
  const store = new Store(newDataFolder(), log);
  const address = { hostname: "127.0.0.1", port: server.address().port };
  const setup = { transport: "tcp", maxVolume: 80, pollIntervalMs: 200, sources: [], timing: QUICK_TIMING };
  const receiver = new Receiver({ ...setup, address, store, log });
  onTestFinished(() => {
    receiver.stop();
    server.close();
  });
  receiver.start();
  return { unit, receiver, address, linesWith };
}

it.each([
  [RADIA, "arcam_radia", /Radia series/],
  ["21 01 85 00 0D", "arcam_radia", /Radia series/],
  [JBL_MA, "jbl_ma", /MA series/],
])("says that a unit which sends %s speaks another protocol", async (frame, series, words) => {
  const { receiver, address, linesWith } = await dialUnit(() => frame);
  await waitFor(() => receiver.status.kind === series);
  expect(receiver.status.summary).toMatch(words);
  expect(receiver.status.cure).not.toMatch(/Dirac|Control to IP/);
  expect(linesWith(words)).toHaveLength(1);
  expect(await receiver.probe(address, new AbortController().signal)).toEqual({ foreign: series });
});

it("warns when a silent unit shows its protocol, keeps to that through silence, and still takes one of ours", async () => {
  let frame = "";
  const { unit, receiver, linesWith } = await dialUnit(() => frame);
  await waitFor(() => receiver.status.kind === "silent");
  frame = RADIA;
  await waitFor(() => receiver.status.kind === "arcam_radia");
  frame = "";
  const { connections } = unit;
  await waitFor(() => unit.connections > connections + 1);
  expect(receiver.status.kind).toBe("arcam_radia");
  expect(linesWith(/WARN.*Radia/)).toHaveLength(1);
  frame = RADIA + RADIA + OURS[0];
  await waitFor(() => receiver.status.connected);
});

it("does not call a unit foreign that has answered, even if every frame then loses its zone", async () => {
  let frame = OURS[0];
  const { unit, receiver, linesWith } = await dialUnit(() => frame);
  await waitFor(() => receiver.status.connected);
  frame = "21 00 00 01 01 0D";
  const { connections } = unit;
  await waitFor(() => unit.connections > connections + 1);
  expect(receiver.status.kind).toBe("silent");
  expect(linesWith(/Radia/)).toEqual([]);
});

it("takes no frames of ours for foreign, wherever they are cut", () => {
  const cuts = OURS.map(bytes).flatMap((frame) => frame.map((_, end) => frame.slice(0, end + 1)));
  const damaged = OURS.map(bytes).flatMap((frame) =>
    frame.flatMap((_, at) => [frame.slice(at), frame.toSpliced(at, 1)]),
  );
  const streams = damaged.flatMap((first) =>
    cuts.flatMap((cut) => [
      [...first, ...cut],
      [...cut, ...first],
      [...cut, ...cut, ...cut],
    ]),
  );
  expect(streams.filter(foreignByFrames)).toEqual([]);
});

it.each([
  ["one frame", RADIA],
  ["frames within noise", `FF ${RADIA} ${RADIA}`],
  ["frames before noise", `${JBL_MA} ${JBL_MA} FF`],
  ["an echo of our question", "21 01 00 01 F0 0D".repeat(3)],
  ["padding", "00".repeat(40)],
])("concludes nothing from %s", (_, stream) => expect(foreignByFrames(bytes(stream))).toBeUndefined());

it.each([
  ["arcam_st5", ["ARCAM ST5", "st5"]],
  ["arcam_radia", ["SA35", "Arcam SA45", "ST25"]],
  ["jbl_ma", ["MA510", "JBL MA710", "MA7100HP", "MA9100HP"]],
  [undefined, ["SA30", "ST60", "SA750", "AVR5", "ST50", "Cinema 510", ""]],
])("knows %s by its model", (series, models) => {
  expect(models.map(foreignByModel)).toEqual(models.map(() => series));
});
