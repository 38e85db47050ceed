// Describes our devices and entities to the integration, which has no knowledge of the receiver's controls itself.
import { CONNECTION, isPower, isWritable, MENU_KEY, type Receiver, ZONE_NAMES } from "../../../receiver/receiver.ts";
import type { Entity } from "../common/catalogue.ts";
import type { Attachment } from "./attachment.ts";
import { describePresets } from "./presets.ts";
import { controlsByField, labelsOf, transportFeaturesOf } from "./states.ts";
import { STREAM } from "./stream.ts";

/** Core puts the device's name before an entity's. With these, native entities get the same names as the helpers. */
const DEVICE_NAMES = { main: "AVR", zone2: `AVR ${ZONE_NAMES.zone2}` };

export function describeDevices({ identity, firmware }: Receiver, pageUrl: string | undefined) {
  const details = { manufacturer: identity.make, model: identity.model, sw_version: firmware };
  return Object.entries(DEVICE_NAMES).map(([id, name]) => ({ id, name, ...details, configuration_url: pageUrl }));
}

export function describeEntity(entity: Entity, receiver: Receiver, integration: Pick<Attachment, "can">) {
  const { id, name, domain, control } = entity;
  const { shape, zone } = control;
  // A zone's power switch gets its own icon, since it stands beside a player of the same name on the device's page.
  const icon = domain === "switch" && isPower(control) ? "mdi:power" : control.icon;
  const ownName = name.slice(DEVICE_NAMES[zone].length + 1).replace(/^./, (letter) => letter.toUpperCase());
  const described = { id, device: zone, name: ownName || null, icon, category: categoryOf(entity) };
  if (domain === "media_player") return { ...described, ...describePlayer(entity, receiver, integration) };
  if (domain === "remote") return { ...described, icon: MENU_KEY.icon, disabled: true };
  if (shape.kind === "measure") {
    const state_class = shape.deviceClass === "temperature" ? "measurement" : undefined;
    return { ...described, unit: shape.unit, device_class: shape.deviceClass, state_class };
  }
  if (shape.kind === "flag") return { ...described, device_class: shape.deviceClass };
  if (shape.kind !== "number") return described;
  const { min, max, step, unit } = shape;
  return { ...described, unit, range: { min, max: Math.max(max, min + step), step } };
}

/**
 * A player's features and lists are part of its stored description, and do not vary with the input. HomeKit builds its
 * accessory when Core starts, before we have attached, and rebuilds it whenever the features change.
 */
function describePlayer(entity: Entity, receiver: Receiver, integration: Pick<Attachment, "can">) {
  const controls = controlsByField(entity, receiver);
  const transport = integration.can("stream") ? controls.get("transport") : undefined;
  const features = [...controls.keys(), ...(transport ? transportFeaturesOf(transport) : [])];
  // The stream's player claims "power", since homeassistant.turn_off fails for a whole area if one player lacks it.
  if (entity === STREAM) return { features: [...features, "power"] };
  const [sources, sound_modes] = ["source", "sound_mode"].map((field) => labelsOf(controls.get(field)));
  return { device_class: "receiver", features, sources, sound_modes, media: describePresets(receiver) };
}

function categoryOf({ control }: Entity): "config" | "diagnostic" | undefined {
  if (control.basic || /^(playing|stream|tuner)\./.test(control.key)) return undefined;
  return control === CONNECTION || isWritable(control) ? "config" : "diagnostic";
}
