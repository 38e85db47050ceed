import type { Control, Receiver } from "../../receiver/receiver.ts";
import { quote } from "../../support/wording.ts";
import { isSameWord, textArgument } from "../frame/arguments.ts";
import { defineTool, type Tool } from "../frame/tool.ts";
import { apply, CHANGES_RECEIVER, changeOf, enumOf, refusal, waitUntilUpToDate } from "./changes.ts";
import { allowed, isSetting, shortName, shownValue, whyMissing } from "./view.ts";

export function setSetting(receiver: Receiver): Tool {
  const settings = receiver.controls.filter(isSetting);
  const values = settings.map((control) => `${control.key}: ${[allowed(receiver, control)].flat().join(", ")}`);
  return defineTool({
    name: "set_setting",
    title: "Set a sound setting of the receiver",
    description:
      "Changes a sound setting of the AV receiver's main zone, or the tuner preset, " +
      "and returns the value that the receiver has confirmed. The zone must be on.",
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
      const control = named(receiver, name);
      if (!control || !isSetting(control)) throw refusal(whyNoSetting(receiver, name, control));
      await apply(receiver, [changeOf(receiver, control, value)], call);
      return { name: control.key, value: shownValue(receiver, control) };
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
  if (control) return `${control.name} is read-only here.${control.guarded ? " Its owner can change it." : ""}`;
  const keys = receiver.controls.filter(isSetting).map(({ key }) => key);
  const missing = whyMissing(receiver, `setting ${quote(name)}`);
  return keys.length > 0 ? `${missing} The settings are ${keys.join(", ")}.` : missing;
}
