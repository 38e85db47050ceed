import * as z from "zod";
import type { Value, Zone } from "../../receiver/controls/control.ts";
import type { Receiver } from "../../receiver/receiver.ts";
import { booleanArgument, choiceArgument, numberArgument, textArgument } from "../arguments.ts";
import { defineTool, type Tool } from "../tool.ts";
import { apply, briefly, type Change, caughtUp, changeOf, refusal } from "./changes.ts";
import { CHANGES_RECEIVER, enumOf } from "./listing.ts";
import { connectionOf, offeredLabels, valuesIn, whyMissing, ZONES, zonesOf } from "./view.ts";

const READS_AFTER_POWER_ON_MS = 1000;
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
      volume: numberArgument(z.int())
        .meta({
          description: "On the receiver's own scale of 0 to 99, not percent or dB",
          ...(volume?.kind === "number" && { minimum: volume.min, maximum: volume.max }),
        })
        .optional(),
      mute: booleanArgument().optional(),
    },
    annotations: CHANGES_RECEIVER,
    async run({ zone, ...wanted }, call) {
      const parts = Object.keys(wanted);
      if (parts.length === 0) throw refusal("Give at least one of power, source, volume and mute.");
      if (parts.some((part) => !receiver.control(`${zone}.${part}`))) await caughtUp(receiver, call);
      await apply(receiver, plan(receiver, zone, wanted), call);

      const isKnown = () => !Object.values(valuesIn(receiver, zone)).includes(null);
      if (wanted.power) await briefly(isKnown, READS_AFTER_POWER_ON_MS, call);
      const isWell = receiver.status.kind === "connected";
      return { zone, ...valuesIn(receiver, zone), connection: isWell ? undefined : connectionOf(receiver) };
    },
  });
}

/** Whatever makes it quieter comes before the source changes, and whatever makes it louder after. */
function plan(receiver: Receiver, zone: Zone, wanted: Wanted): Change[] {
  const [power, source, volume, mute] = PARTS.map((part): Change | undefined => {
    const asked = wanted[part];
    if (asked === undefined) return undefined;
    const control = receiver.control(`${zone}.${part}`);
    if (!control) throw refusal(whyMissing(receiver, `${part} for ${zone}`, zone));
    return { ...changeOf(receiver, control, asked), regardless: part === "power" };
  });
  const isLouder = Number(wanted.volume) > Number(receiver.value(`${zone}.volume`));
  const [on, off] = power?.value ? [power, undefined] : [undefined, power];
  const [muted, unmuted] = mute?.value ? [mute, undefined] : [undefined, mute];
  // Some units end the mute when the volume or the source is set.
  const sound = (isLouder ? [source, volume] : [volume, source]).flatMap((change) => (change ? [change, muted] : []));
  return [on, muted, ...sound, unmuted, off].filter((change) => change !== undefined);
}
