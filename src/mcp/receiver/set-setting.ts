import type { Control, Receiver } from "../../receiver/receiver.ts";
import { quote } from "../../support/wording.ts";
import { isSameWord, textArgument } from "../frame/arguments.ts";
import { defineTool, type Tool } from "../frame/tool.ts";
import { apply, CHANGES_RECEIVER, changeOf, enumOf, refusal, waitUntil, waitUntilUpToDate } from "./changes.ts";
import { allowed, isSetting, shortName, shownValue, whyMissing } from "./view.ts";

const [PRESET, PRESET_NAME] = ["tuner.preset", "tuner.preset_name"];
const KEPT = "That mode does not suit what is playing now. The receiver has it set for the signals that it suits.";
const READING_PRESETS_MS = 10_000;

export function setSetting(receiver: Receiver): Tool {
  const settings = receiver.controls.filter(isSetting);
  // Fifty stations would crowd every conversation, and a client may keep the schema for longer than they last.
  const listed = (control: Control) =>
    control.key === PRESET_NAME ? ["see get_receiver"] : [allowed(receiver, control)].flat();
  const values = settings.map((control) => `${control.key}: ${listed(control).join(", ")}`);
  return defineTool({
    name: "set_setting",
    title: "Set a sound setting of the receiver",
    description:
      "Changes a sound or device setting of the AV receiver, or the tuner preset by number or name, " +
      "and returns the value that the receiver has confirmed. The main zone must be on.",
    input: {
      name: textArgument().meta({
        description: "As under settings in get_receiver",
        ...enumOf(settings.map(({ key }) => key)),
      }),
      value: textArgument().describe(values.join("; ") || "As under allowed in get_receiver"),
    },
    annotations: CHANGES_RECEIVER,
    async run({ name, value }, call) {
      if (!named(receiver, name)) await waitUntilUpToDate(receiver, call);
      const asked = named(receiver, name);
      const isStation = asked?.key === PRESET ? Number.isNaN(Number(value)) : isSameWord(PRESET_NAME, name);
      // The names are read once a zone has come to the tuner.
      if (isStation && receiver.value("playing.station") !== undefined)
        await waitUntil(() => receiver.control(PRESET_NAME) !== undefined, READING_PRESETS_MS, call);
      const control = (isStation && receiver.control(PRESET_NAME)) || asked;
      if (!control || !isSetting(control)) throw refusal(whyNoSetting(receiver, name, control));
      const change = changeOf(receiver, control, value);
      await apply(receiver, [change], call);
      const [wanted = "", now = ""] = [change.value, receiver.value(control.key)];
      const isKept = control.dependsOnSignal && !control.confirmedBy?.(wanted, now);
      return { name: control.key, value: shownValue(receiver, control), note: isKept ? KEPT : undefined };
    },
  });
}

/** By its key, as `sound.bass`, or as a person calls it. */
function named({ controls }: Receiver, name: string): Control | undefined {
  const spellings = (control: Control) => [control.key, control.name, shortName(control)];
  return controls.find((control) => spellings(control).some((spelling) => isSameWord(spelling, name)));
}

function whyNoSetting(receiver: Receiver, name: string, control: Control | undefined): string {
  if (control?.basic) return "Power, source, volume and mute are changed with set_zone.";
  if (control?.skipKeys || control?.key === "playing.state") return "The playback is changed with set_zone.";
  if (control) return `${control.name} is read-only here.${control.guarded ? " Its owner can change it." : ""}`;
  const keys = receiver.controls.filter(isSetting).map(({ key }) => key);
  const missing = whyMissing(receiver, `setting ${quote(name)}`);
  return keys.length > 0 ? `${missing} The settings are ${keys.join(", ")}.` : missing;
}
