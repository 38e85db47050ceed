// The receiver as a model is shown it.

import {
  type Control,
  isVolume,
  isWritable,
  labelOf,
  type Receiver,
  volumeLimit,
  ZONE_NAMES,
  type Zone,
} from "../../receiver/receiver.ts";

export const ZONES: readonly Zone[] = ["zone2", "main"];

const groupOf = ({ key }: Control) => key.slice(0, key.indexOf("."));

export const shortName = ({ key }: Control) => key.slice(key.indexOf(".") + 1);

/** set_zone has words of its own for it, and `playing.state` shows it. */
const isTransport = ({ skipKeys }: Control) => skipKeys !== undefined;

const isOpenToAssistants = (control: Control) => isWritable(control) && !control.guarded && !isTransport(control);

export const isSetting = (control: Control) => isOpenToAssistants(control) && !control.basic;

export function zonesOf({ controls }: Receiver): Zone[] {
  return ZONES.filter((zone) => controls.some((control) => groupOf(control) === zone));
}

export function viewOf(receiver: Receiver, names: Partial<Record<Zone, object>> = {}) {
  const { controls } = receiver;
  const { make, model } = receiver.identity;
  const settings = controls.filter(isSetting);
  return {
    make,
    model: model ?? null,
    connection: connectionOf(receiver),
    zones: Object.fromEntries(zonesOf(receiver).map((zone) => [zone, { ...names[zone], ...zoneView(receiver, zone) }])),
    settings: Object.fromEntries(settings.map((control) => [control.key, shownValue(receiver, control)])),
    input_names: inputNamesOf(receiver),
    signal: valuesIn(receiver, "signal"),
    playing: valuesIn(receiver, "playing"),
    device: valuesIn(receiver, "device"),
    allowed: Object.fromEntries(
      controls.filter(isOpenToAssistants).map((control) => [control.key, allowed(receiver, control)]),
    ),
  };
}

/** What the receiver itself calls its inputs, which is what people say. Nothing until one has such a name. */
function inputNamesOf(receiver: Receiver) {
  const shape = receiver.control("main.source")?.shape;
  const named = shape?.kind === "choice" ? shape.choices.filter(({ ownName, hidden }) => ownName && !hidden) : [];
  return named.length > 0 ? Object.fromEntries(named.map(({ label, ownName }) => [label, ownName])) : undefined;
}

export function connectionOf({ status: { connected, summary, cure } }: Receiver) {
  return { connected, status: `${summary} ${cure}`.trim() };
}

/** A zone's `max_volume` is only the receiver's own setting, so the limit that is enforced is told beside it. */
export function zoneView(receiver: Receiver, zone: Zone) {
  const volume = receiver.control(`${zone}.volume`);
  const limit = volume && volumeLimit(volume, receiver);
  const setBy = limit?.isOwn ? "the receiver's own max_volume" : "an option of AVR Bridge";
  return { ...valuesIn(receiver, zone), volume_limit: limit && { applies: limit.max, set_by: setBy } };
}

export function valuesIn(receiver: Receiver, group: string) {
  const controls = receiver.controls.filter((control) => groupOf(control) === group && !isTransport(control));
  return Object.fromEntries(controls.map((control) => [shortName(control), shownValue(receiver, control)]));
}

/** Null for what the receiver has not told, which is never shown as off. */
export function shownValue(receiver: Receiver, control: Control) {
  const value = receiver.value(control.key);
  if (value === undefined) return null;
  if (control.shape.kind === "measure") return `${value} ${control.shape.unit}`;
  return control.shape.kind === "choice" ? labelOf(control, value) : value;
}

export function offeredLabels({ shape }: Control): string[] {
  return shape.kind === "choice" ? shape.choices.filter(({ hidden }) => !hidden).map(({ label }) => label) : [];
}

export function allowed(receiver: Receiver, control: Control): string | (string | boolean)[] {
  const { shape } = control;
  if (shape.kind !== "number") return shape.kind === "switch" ? [true, false] : offeredLabels(control);
  const steps = shape.step === 1 ? "" : ` in steps of ${shape.step}`;
  const { max } = isVolume(control) ? volumeLimit(control, receiver) : shape;
  return `${shape.min} to ${max}${shape.unit ? ` ${shape.unit}` : ""}${steps}`;
}

/** Why a control is not among the receiver's. One that is away, or says little, may well have it. */
export function whyMissing(receiver: Receiver, what: string, zone?: Zone): string {
  if (receiver.status.kind !== "connected") return `No ${what} can be set now. ${connectionOf(receiver).status}`;
  if (zone && !zonesOf(receiver).includes(zone)) return `This receiver has no ${ZONE_NAMES[zone]}.`;
  return `This receiver has no ${what}.`;
}
