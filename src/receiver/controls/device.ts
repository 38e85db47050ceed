// The unit as a whole: its front panel, its sockets and its health.
import { AMPLIFIERS, DARK_MODE, isAmplifier } from "../../protocol/amplifiers.ts";
import { Command, READ, read, SECOND_SENSOR } from "../../protocol/commands.ts";
import { forFamily } from "../../protocol/families.ts";
import { DISPLAY_KEYS, press } from "../../protocol/keys.ts";
import { SETTINGS } from "../../protocol/settings.ts";
import { ON_OFF } from "../../protocol/values.ts";
import { type Control, type Reading, type Setup, whileOn } from "./control.ts";
import { FRESH } from "./freshness.ts";
import { byteReading, choice, group, type Mechanics, setting } from "./rows.ts";

export function deviceControls(setup: Setup): Control[] {
  const { dcOffset, shortCircuit, lifterTemperature, outputTemperature } = Command;
  const hasPairs = isAmplifier(setup.family) && AMPLIFIERS[setup.family].hasSensorPairs;
  return group("device", [
    ["display", "Display brightness", "mdi:brightness-6", display(setup)],
    ["hdmi_output", "HDMI output", "mdi:video-input-hdmi", setting(setup.family, SETTINGS.hdmiOutput)],
    ["headphones", "Headphones", "mdi:headphones", flag(Command.headphones, "plug")],
    ["auto_standby", "Auto standby", "mdi:timer-outline", setting(setup.family, SETTINGS.autoStandby)],
    ["dc_offset", "DC offset", "mdi:current-dc", flag(dcOffset, "problem")],
    ["short_circuit", "Short circuit", "mdi:flash-alert", flag(shortCircuit, "problem")],
    ["output_temperature", "Output temperature", "mdi:thermometer", temperature(outputTemperature, READ)],
    [
      "output_temperature_2",
      "Output temperature 2",
      "mdi:thermometer",
      hasPairs && temperature(outputTemperature, SECOND_SENSOR),
    ],
    ["lifter_temperature", "Lifter temperature", "mdi:thermometer", temperature(lifterTemperature, READ)],
    [
      "lifter_temperature_2",
      "Lifter temperature 2",
      "mdi:thermometer",
      hasPairs && temperature(lifterTemperature, SECOND_SENSOR),
    ],
  ]);
}

/** Receivers take it only by keys, one of which differs between families. */
function display({ family }: Setup): Mechanics | undefined {
  const direct = choice(Command.display, ["Off", "Dim", "Bright"]);
  if (!family) return undefined;
  if (isAmplifier(family)) {
    const readings = direct.readings.map(
      (reading): Reading => ({
        ...reading,
        decode: (data) => (data[0] === DARK_MODE ? "off" : reading.decode(data)),
      }),
    );
    return { ...direct, readings };
  }
  return {
    ...direct,
    write(value) {
      const key = forFamily(family, DISPLAY_KEYS[String(value)] ?? {});
      return key === undefined ? undefined : press("main", key);
    },
  };
}

function flag(command: number, deviceClass: string): Mechanics {
  const fresh = deviceClass === "problem" ? FRESH.fault : FRESH.setting;
  const reading = { ...byteReading("main", command, ON_OFF), fresh };
  return { zone: "main", shape: { kind: "flag", deviceClass }, readings: [reading] };
}

/** A reply may have the sensor before the degrees. */
function temperature(command: number, sensor: number): Mechanics {
  const query = read("main", command, sensor);
  const decode = (data: readonly number[]) => (data.length === 1 || data[0] === sensor ? data.at(-1) : undefined);
  return {
    zone: "main",
    shape: { kind: "measure", unit: "°C", deviceClass: "temperature" },
    readings: [{ query, decode, when: whileOn("main"), fresh: FRESH.temperature }],
  };
}
