// What the integration is told of devices and entities. It knows no control itself.
import { CONNECTION, isPower, isWritable, type Receiver, ZONE_NAMES } from "../../../receiver/receiver.ts";
import type { Entity } from "../common/catalogue.ts";
import { describePresets } from "./presets.ts";
import { controlsByField } from "./states.ts";

/** Core puts a device's name before an entity's, which so gives the helpers' names. */
const DEVICE_NAMES = { main: "AVR", zone2: `AVR ${ZONE_NAMES.zone2}` };

export function describeDevices({ identity, firmware }: Receiver, pageUrl: string | undefined) {
  const details = { manufacturer: identity.make, model: identity.model, sw_version: firmware };
  return Object.entries(DEVICE_NAMES).map(([id, name]) => ({ id, name, ...details, configuration_url: pageUrl }));
}

/** `helper` is the config entry of the helper whose place it takes. */
export function describeEntity(entity: Entity, receiver: Receiver, helper: string | undefined) {
  const { id, name, domain, control } = entity;
  const { shape, zone } = control;
  // A zone's switch and player have the same name, and stand side by side on the device's page.
  const icon = domain === "switch" && isPower(control) ? "mdi:power" : control.icon;
  const ownName = name.slice(DEVICE_NAMES[zone].length + 1).replace(/^./, (letter) => letter.toUpperCase());
  const described = { id, device: zone, name: ownName || null, icon, helper, category: categoryOf(entity) };
  if (domain === "media_player") {
    const features = [...controlsByField(entity, receiver).keys()];
    return { ...described, device_class: "receiver", features, media: describePresets(receiver) };
  }
  if (shape.kind === "measure") return { ...described, unit: shape.unit, device_class: shape.deviceClass };
  if (shape.kind === "flag") return { ...described, device_class: shape.deviceClass };
  if (shape.kind !== "number") return described;
  const { min, max, step, unit } = shape;
  return { ...described, unit, range: { min, max: Math.max(max, min + step), step } };
}

function categoryOf({ control }: Entity): "config" | "diagnostic" | undefined {
  if (control.basic || /^(playing|tuner)\./.test(control.key)) return undefined;
  return control === CONNECTION || isWritable(control) ? "config" : "diagnostic";
}
