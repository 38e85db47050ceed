import { Command, hex, type Reply, type Request, Status, ZONE_BYTE } from "./commands.ts";
import { SETTINGS } from "./settings.ts";

const STATUS_WORDS = new Map<number, string>([
  [Status.badZone, "no such zone"],
  [Status.unknownCommand, "unknown command"],
  [Status.unknownParameter, "unknown value"],
  [Status.busy, "not possible now"],
  [Status.wrongLength, "wrong length"],
]);

const COMMAND_WORDS = new Map<number, string>(
  [...Object.entries(Command), ...Object.entries(SETTINGS).map(([name, [command]]) => [name, command] as const)].map(
    ([name, command]) => [
      command,
      name
        .replace(/[A-Z2]/g, " $&")
        .toLowerCase()
        .replace(/\b(fm|dab|eq|dc|dac|hdmi|imax)\b/, (word) => word.toUpperCase()),
    ],
  ),
);

/** What a frame is about, such as "Zone 2 volume". */
export function subjectOf({ zone, command }: Request): string {
  if (command === Command.identity) return "Identity";
  if (command === Command.zone2Settings) return "Zone 2 settings";
  const words = COMMAND_WORDS.get(command) ?? `command ${hex([command])}`;
  return `${zone === ZONE_BYTE.zone2 ? "Zone 2" : "Main zone"} ${words}`;
}

export function statusWords({ status }: Reply): string {
  return status === Status.ok ? "ok" : (STATUS_WORDS.get(status) ?? `status ${hex([status])}`);
}
