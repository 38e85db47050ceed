import { describe, expect, test } from "vitest";
import type { Faults } from "../../simulator/index.ts";
import {
  AMX,
  BLOCK_IS_OFF,
  BLOCK_IS_ON,
  type Conversation,
  converse,
  openWire,
  POWER_IS_ON,
  READ_BLOCK,
  READ_POWER,
  READ_VOLUME,
  simulate,
  until,
  VOLUME_IS_40,
  VOLUME_IS_41,
  VOLUME_UP,
  VOLUME_UP_ECHO,
  WRITE_BLOCK_ON,
  ZONE_2_IS_ON,
  ZONE_2_ON,
  ZONE_2_ON_ECHO,
} from "./wire.ts";

const MAIN_OFF = { main: { power: false } };

// biome-ignore format: a line per exchange
const CONVERSATIONS: Conversation[] = [
  ["only2F answers the block alone", { faults: { only2F: true } }, [READ_POWER], [AMX], [WRITE_BLOCK_ON, BLOCK_IS_ON]],
  ["unknownCommands get 0x83", { faults: { unknownCommands: [0x0d] } }, [READ_VOLUME, "21 01 0D 83 00 0D"]],
  ["ignoredCommands get nothing", { faults: { ignoredCommands: [0x0d] } }, [READ_VOLUME], [READ_POWER, POWER_IS_ON]],
  ["rawReplies answer a read verbatim", { faults: { rawReplies: { 4: [0x77] } } }, ["21 01 04 01 F0 0D", "21 01 04 00 01 77 0D"]],
  ["noAmx keeps the model to itself", { faults: { noAmx: true } }, [AMX]],
  ["shortVersionReply drops the selector", { faults: { shortVersionReply: true } }, ["21 01 04 01 F0 0D", "21 01 04 00 02 01 04 0D"]],
  ["virtualHeightReportsAsVirtualX reports 0C", { faults: { virtualHeightReportsAsVirtualX: true } },
    ["21 01 08 02 10 73 0D", "21 01 08 00 02 10 73 0D", "21 01 11 00 01 0C 0D"]],

  ["noEcho sends only the status", { faults: { noEcho: true } }, [VOLUME_UP, VOLUME_IS_41]],
  ["noStatusAfterKey sends only the echo", { faults: { noStatusAfterKey: true } }, [VOLUME_UP, VOLUME_UP_ECHO], [READ_VOLUME, VOLUME_IS_41]],
  ["staleStatusAfterKey sends the old value first", { faults: { staleStatusAfterKey: true } }, [VOLUME_UP, VOLUME_UP_ECHO, VOLUME_IS_40, VOLUME_IS_41]],
  ["ignoreKeys echoes and does nothing", { faults: { ignoreKeys: true } }, [VOLUME_UP, VOLUME_UP_ECHO], [READ_VOLUME, VOLUME_IS_40]],
  ["lyingAcks lets no write stick", { faults: { lyingAcks: true } },
    [VOLUME_UP, VOLUME_UP_ECHO, VOLUME_IS_40],
    ["21 01 0D 01 2D 0D", VOLUME_IS_40],
    [WRITE_BLOCK_ON, BLOCK_IS_ON],
    [READ_BLOCK, BLOCK_IS_OFF]],
  ["no2FAck writes without a word", { faults: { no2FAck: true, noPushes: true } }, [WRITE_BLOCK_ON], [READ_BLOCK, BLOCK_IS_ON]],
  ["blockWritesPowerOnly leaves the other bytes", { faults: { blockWritesPowerOnly: true } },
    ["21 01 2F 06 01 01 28 53 00 32 0D", BLOCK_IS_ON, ZONE_2_IS_ON]],

  ["wakeMs says on and refuses the rest", { faults: { wakeMs: 60_000 } },
    [ZONE_2_ON, ZONE_2_ON_ECHO, ZONE_2_IS_ON],
    ["21 02 00 01 F0 0D", ZONE_2_IS_ON],
    [READ_VOLUME, "21 01 0D 85 00 0D"],
    [READ_BLOCK, "21 01 2F 85 00 0D"]],
  ["wakeMs passes", { faults: { wakeMs: 10 } }, [ZONE_2_ON, ZONE_2_ON_ECHO, ZONE_2_IS_ON], ["21 01 FE 01 F0 0D"], [READ_VOLUME, VOLUME_IS_40]],
  ["wakeSilent says nothing while waking", { faults: { wakeMs: 60_000, wakeSilent: true } }, [ZONE_2_ON, ZONE_2_ON_ECHO, ZONE_2_IS_ON], [READ_VOLUME]],
  ["powerOnWhenOnErrors refuses a second power-on", { faults: { powerOnWhenOnErrors: true } },
    [ZONE_2_ON, ZONE_2_ON_ECHO, ZONE_2_IS_ON],
    [ZONE_2_ON, "21 02 08 85 02 17 7B 0D"]],
  ["standby can be silent", { state: MAIN_OFF, faults: { standby: "silent" } }, [READ_VOLUME]],
  ["standby can answer", { state: MAIN_OFF, faults: { standby: "answers" } }, [READ_VOLUME, VOLUME_IS_40]],
  ["deafInStandby cannot be woken", { state: MAIN_OFF, faults: { deafInStandby: true } }, [ZONE_2_ON], [READ_POWER]],
  ["zone2NeedsMain keeps Zone 2 off", { state: MAIN_OFF, faults: { zone2NeedsMain: true } }, [WRITE_BLOCK_ON, BLOCK_IS_OFF]],
  ["zone2WakesMain switches both on", { state: MAIN_OFF, faults: { zone2WakesMain: true } }, [ZONE_2_ON, ZONE_2_ON_ECHO, ZONE_2_IS_ON, POWER_IS_ON]],

  ["busy refuses even power", { faults: { busy: true } }, [READ_POWER, "21 01 00 85 00 0D"]],
  ["setupMenuOpen refuses the block", { faults: { setupMenuOpen: true } },
    ["21 01 14 01 F0 0D", "21 01 14 00 01 02 0D"],
    [READ_BLOCK, "21 01 2F 85 00 0D"]],
  ["silent answers nothing", { faults: { silent: true } }, [READ_POWER], [AMX]],
  ["ignoreNext loses requests before they act", { faults: { ignoreNext: 2 } }, [VOLUME_UP], [VOLUME_UP], [READ_VOLUME, VOLUME_IS_40]],
  ["loseNextReplies loses only the answer", { faults: { loseNextReplies: 1 } }, [VOLUME_UP], [READ_VOLUME, VOLUME_IS_41]],
  ["loseOverlapping handles the first of two frames", { faults: { loseOverlapping: true } }, [`${READ_POWER} ${READ_VOLUME}`, POWER_IS_ON]],
];

test.for(CONVERSATIONS)("%s", (conversation) => converse(conversation));

test("amxPrefix puts two bytes before the identity", async () => {
  const wire = await openWire(await simulate({ faults: { amxPrefix: true } }));
  wire.send(AMX);
  await until(() => expect(wire.messages[0]).toMatch(/^01 5E 41 4D 58 42 /));
});

describe("delays", () => {
  test("keyStatusDelayMs echoes at once, and acts later", async () => {
    const wire = await openWire(await simulate({ faults: { keyStatusDelayMs: 300 } }));
    await wire.exchange(VOLUME_UP, VOLUME_UP_ECHO);
    await wire.exchange(READ_VOLUME, VOLUME_IS_40);
    await wire.hears(VOLUME_IS_41);
  });

  test.for([
    ["key", ZONE_2_ON, ZONE_2_ON_ECHO],
    ["block", WRITE_BLOCK_ON, BLOCK_IS_OFF],
  ] as const)("powerOnDelayMs holds back a power-on by %s", async ([, request, acknowledgement]) => {
    const wire = await openWire(await simulate({ faults: { powerOnDelayMs: 300 } }));
    await wire.exchange(request, acknowledgement);
    await wire.exchange(READ_BLOCK, BLOCK_IS_OFF);
    await wire.hears(ZONE_2_IS_ON);
  });

  test("lateNextReplyMs lets the next answer overtake", async () => {
    const wire = await openWire(await simulate({ faults: { lateNextReplyMs: 300 } }));
    wire.send(READ_POWER);
    await wire.exchange(READ_VOLUME, VOLUME_IS_40, POWER_IS_ON);
  });
});

test.for<[string, Faults, string[]]>([
  ["a frame has a message of its own", {}, [VOLUME_UP_ECHO, VOLUME_IS_41]],
  [
    "doubleReplies repeats each frame",
    { doubleReplies: true },
    [VOLUME_UP_ECHO, VOLUME_UP_ECHO, VOLUME_IS_41, VOLUME_IS_41],
  ],
  ["splitReplies cuts each frame", { splitReplies: true }, ["21 01 08 00", "02 10 10 0D", "21 01 0D", "00 01 29 0D"]],
  ["batchReplies joins echo and status", { batchReplies: true }, [`${VOLUME_UP_ECHO} ${VOLUME_IS_41}`]],
  ["strayBytes pads with zeros", { strayBytes: true }, [`${VOLUME_UP_ECHO} 00 00`, `${VOLUME_IS_41} 00 00`]],
  ["textMessages come first", { textMessages: true }, ['text {"event":"keepalive"}', VOLUME_UP_ECHO, VOLUME_IS_41]],
])("%s", async ([, faults, messages]) => {
  const wire = await openWire(await simulate({ faults }));
  wire.send(VOLUME_UP);
  await until(() => expect(wire.messages).toEqual(messages));
});
