import * as z from "zod";
import { type Change, type Receiver, TRANSPORT, type Value, VOLUME_SCALE, type Zone } from "../../receiver/receiver.ts";
import {
  booleanArgument,
  choiceArgument,
  isSigned,
  MINUS,
  numberArgument,
  PLUS,
  textArgument,
} from "../frame/arguments.ts";
import { defineTool, type Tool } from "../frame/tool.ts";
import { apply, CHANGES_RECEIVER, changeOf, enumOf, refusal, waitUntil, waitUntilUpToDate } from "./changes.ts";
import { playbackArgument, playbackChange } from "./playback.ts";
import { connectionOf, offeredLabels, valuesIn, whyMissing, ZONES, zonesOf, zoneView } from "./view.ts";

const READS_AFTER_POWER_ON_MS = 1000;
const SIGNED_LEVEL = "it is a level, which has no sign. To go up or down from the present volume, use volume_step";
const OTHER_NAMES = { main: ["Main zone", "Zone 1", "1"], zone2: ["2"] };

const PARTS = ["power", "source", "volume", "mute"] as const;

type Part = (typeof PARTS)[number];
type Wanted = Partial<Record<Part, Value>>;

export function setZone(receiver: Receiver): Tool {
  const inEitherZone = (part: Part) => ZONES.flatMap((zone) => receiver.control(`${zone}.${part}`) ?? []);
  const volume = inEitherZone("volume")[0]?.shape;
  return defineTool({
    name: "set_zone",
    title: "Set a zone of the receiver",
    description:
      "Changes one zone of the AV receiver, and returns its state once the receiver has confirmed it. " +
      "Give all changes in one call: they are made in a safe order. For a zone that is off, add power: true. " +
      "Waking can take 20 s.",
    // The limits are only shown here. The table of controls enforces them, in words that name the cure.
    input: {
      zone: choiceArgument(ZONES, OTHER_NAMES).meta({
        description: "main is the receiver's own room, zone2 the second room",
        ...enumOf(zonesOf(receiver)),
      }),
      power: booleanArgument().optional(),
      source: textArgument()
        .meta({ description: "The input", ...enumOf(inEitherZone("source").flatMap(offeredLabels)) })
        .optional(),
      volume: levelArgument()
        .meta({
          description: "On the receiver's own scale of 0 to 99, not percent or dB. The zone's volume_limit applies",
          ...(volume?.kind === "number" && { minimum: volume.min, maximum: volume.max }),
        })
        .optional(),
      volume_step: stepsArgument().describe("In place of volume: 5 is five steps louder, -5 quieter").optional(),
      mute: booleanArgument().optional(),
      playback: playbackArgument().optional(),
    },
    // A step or a skip that is repeated is taken twice.
    annotations: { ...CHANGES_RECEIVER, idempotentHint: false },
    async run({ zone, volume_step: steps = 0, playback, ...given }, call) {
      if (steps !== 0 && given.volume !== undefined) throw refusal("Give either volume or volume_step, not both.");
      const wanted = steps === 0 ? given : { ...given, volume: steps };
      const parts = Object.keys(wanted);
      if (parts.length === 0 && !playback) {
        throw refusal("Give at least one of power, source, volume, volume_step, mute and playback.");
      }
      const keys = [...parts.map((part) => `${zone}.${part}`), ...(playback ? [TRANSPORT] : [])];
      if (keys.some((key) => !receiver.control(key))) await waitUntilUpToDate(receiver, call);
      const transport = playback && playbackChange(receiver, zone, playback);
      await apply(receiver, [...changesOf(receiver, zone, wanted, steps), ...(transport ? [transport] : [])], call);

      const isKnown = () => !Object.values(valuesIn(receiver, zone)).includes(null);
      if (wanted.power) await waitUntil(isKnown, READS_AFTER_POWER_ON_MS, call);
      const isWell = receiver.status.kind === "connected";
      const view = zoneView(receiver, zone);
      const isAtLimit = steps > 0 && receiver.value(`${zone}.volume`) === view.volume_limit?.applies;
      const note = isAtLimit ? "The volume has reached its limit, and went no further." : undefined;
      const state = transport?.value ? receiver.value(TRANSPORT) : undefined;
      return {
        zone,
        ...view,
        playback: transport && (state ?? `The ${playback} key was taken.`),
        note,
        connection: isWell ? undefined : connectionOf(receiver),
      };
    },
  });
}

function changesOf(receiver: Receiver, zone: Zone, wanted: Wanted, steps: number): Change[] {
  return PARTS.flatMap((part) => {
    const asked = wanted[part];
    if (asked === undefined) return [];
    const control = receiver.control(`${zone}.${part}`);
    if (!control) throw refusal(whyMissing(receiver, `${part} for ${zone}`, zone));
    return part === "volume" && steps !== 0 ? { control, steps } : changeOf(receiver, control, asked);
  });
}

function levelArgument() {
  return z.preprocess((value, context) => {
    if (isSigned(value)) context.addIssue(SIGNED_LEVEL);
    return value;
  }, numberArgument(z.int()));
}

function stepsArgument() {
  const plain = (value: unknown) =>
    typeof value === "string" ? value.trim().replace(MINUS, "-").replace(PLUS, "+") : value;
  return z.preprocess(plain, numberArgument(z.int().min(-VOLUME_SCALE).max(VOLUME_SCALE)));
}
