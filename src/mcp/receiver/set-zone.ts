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
import { connectionOf, offeredLabels, valuesIn, whyMissing, ZONES, zonesOf, zoneView } from "./view.ts";

const READS_AFTER_POWER_ON_MS = 1000;
const SIGNED_LEVEL = "it is a level, which has no sign. To go up or down from the present volume, use volume_step";
const OTHER_NAMES = { zone2: ["2"], main: ["Main zone", "Zone 1", "1"] };

/** A state, or a step. Playback is not a setting, since a skip that is repeated is taken twice. */
const PLAYBACK = { play: "playing", pause: "paused", stop: "stopped", next: 1, previous: -1 };
const PLAYBACK_NAMES = { play: ["playing", "resume"], pause: ["paused"], stop: ["stopped"], next: [], previous: [] };

/** First in each choice, for models that must fill in every argument. */
const UNCHANGED = "unchanged";

const PARTS = ["power", "source", "volume", "mute"] as const;

type Wanted = Partial<Record<(typeof PARTS)[number], Value | undefined>>;

export function setZone(receiver: Receiver): Tool {
  const inEitherZone = (part: keyof Wanted) => ZONES.flatMap((zone) => receiver.control(`${zone}.${part}`) ?? []);
  const volume = inEitherZone("volume")[0]?.shape;
  // Core's converter drops the type of a number without bounds, and Gemini refuses a schema without one.
  const { min, max } = volume?.kind === "number" ? volume : { min: 0, max: VOLUME_SCALE };
  const sources = inEitherZone("source").flatMap(offeredLabels);
  return defineTool({
    name: "set_zone",
    title: "Set a zone of the receiver",
    description:
      "Changes one zone of the AV receiver, and returns its state once the receiver has confirmed it. " +
      "Give all changes in one call, and omit or null the rest. For a zone that is off, add power: true. " +
      "Waking can take 20 s.",
    // The limits are only shown here. The table of controls enforces them, in words that name the cure.
    input: {
      zone: choiceArgument(OTHER_NAMES).meta({
        description: "main is the receiver's own room, zone2 the second room",
        ...enumOf(zonesOf(receiver)),
      }),
      power: optionalPart(booleanArgument()),
      source: optionalPart(textArgument(), { description: "The input", ...enumOf(sources, UNCHANGED) }),
      volume: optionalPart(levelArgument(), {
        description: "On the receiver's scale of 0 to 99, not percent or dB. The zone's volume_limit applies",
        minimum: min,
        maximum: max,
      }),
      volume_step: optionalPart(stepsArgument(), { description: "In place of volume: 5 is louder by 5, -5 quieter" }),
      mute: optionalPart(booleanArgument()),
      playback: optionalPart(choiceArgument(PLAYBACK_NAMES), {
        description:
          "Of main's network input. Success of next or previous means only that the key was taken: do not repeat",
        ...enumOf(Object.keys(PLAYBACK), UNCHANGED),
      }),
    },
    // A step or a skip that is repeated is taken twice.
    annotations: { ...CHANGES_RECEIVER, idempotentHint: false },
    async run({ zone, volume_step: steps = 0, playback, ...given }, call) {
      if (steps !== 0 && given.volume !== undefined) throw refusal("Give either volume or volume_step, not both.");
      const wanted: Wanted = steps === 0 ? given : { ...given, volume: steps };
      const parts = PARTS.filter((part) => wanted[part] !== undefined);
      if (parts.length === 0 && !playback) {
        throw refusal("Give at least one of power, source, volume, volume_step, mute and playback.");
      }
      const keys = [...parts.map((part) => `${zone}.${part}`), ...(playback ? [TRANSPORT] : [])];
      if (keys.some((key) => !receiver.control(key))) await waitUntilUpToDate(receiver, call);
      const transport = playback && playbackChange(receiver, zone, playback);
      await apply(receiver, [...changesOf(receiver, zone, wanted, steps), ...(transport ? [transport] : [])], call);

      const isKnown = () => !Object.values(valuesIn(receiver, zone)).includes(null);
      if (wanted.power) await waitUntil(isKnown, READS_AFTER_POWER_ON_MS, call);
      const view = zoneView(receiver, zone);
      const isAtLimit = steps > 0 && receiver.value(`${zone}.volume`) === view.volume_limit?.applies;
      const state = transport?.value ? receiver.value(TRANSPORT) : undefined;
      return {
        zone,
        ...view,
        playback: transport && (state ?? `The ${playback} key was taken.`),
        note: isAtLimit ? "The volume has reached its limit, and went no further." : undefined,
        connection: receiver.status.kind === "connected" ? undefined : connectionOf(receiver),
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

/** `nullable` keeps the one plain type that some clients need, and Core turns it into a null that OpenAI may send. */
function optionalPart<Schema extends z.ZodType>(schema: Schema, meta: z.GlobalMeta = {}) {
  const leftOut = (value: unknown) => (value === UNCHANGED ? undefined : value);
  const shown = meta.enum ? meta : { nullable: true, ...meta };
  return z.preprocess(leftOut, schema.optional()).meta(shown).optional();
}

function playbackChange(receiver: Receiver, zone: Zone, word: keyof typeof PLAYBACK): Change {
  const control = receiver.control(TRANSPORT);
  if (control?.shape.kind !== "choice") throw refusal(whyMissing(receiver, "playback keys"));
  if (zone !== control.zone) throw refusal("Only the main zone has playback keys.");
  const value = PLAYBACK[word];
  const isMissing = control.shape.choices.some((choice) => choice.value === value && choice.hidden);
  if (isMissing) throw refusal(`This receiver has no ${word} key.`);
  return typeof value === "number" ? { control, steps: value } : { control, value };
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
