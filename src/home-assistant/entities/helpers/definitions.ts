import { createHash } from "node:crypto";
import { type Choice, type Control, VOLUME_SCALE } from "../../../receiver/receiver.ts";
import type { Entity } from "../common/catalogue.ts";
import { checkAndFire, fire, fireAndWait } from "./actions.ts";
import { fieldOf } from "./feed-format.ts";
import { asTemplateText, literal } from "./jinja.ts";
import { refusalsOf } from "./refusals.ts";

/** What a template helper's form is filled in with. */
export interface Definition {
  /** One that is undefined is emptied. One that is not named is the user's. */
  readonly fields: Record<string, unknown>;
  /** Ends in our mark: a comment with the helper's id and the revision. */
  readonly availability: string;
  /** Changes whenever anything else here does. */
  readonly revision: string;
}

export interface Mark {
  id: string;
  revision: string;
}

export function markIn(availability: string): Mark | undefined {
  const [, id, revision] = /\{# avr_bridge (\S+) (\w+) #\}$/.exec(availability.trim()) ?? [];
  return id && revision ? { id, revision } : undefined;
}

/** `controls` are all that the receiver has: a media player draws on several. */
export function define(entity: Entity, feedEntityId: string, controls: readonly Control[]): Definition {
  const feed = `(states('${feedEntityId}') | from_json({}))`;
  const read: Read = (control) => `${feed}.get('${fieldOf(control)}')`;
  const { control } = entity;
  const fields = entity.domain === "media_player" ? playerFields(control, controls, read) : fieldsOf(control, read);
  const available = `{{ '${fieldOf(control)}' in ${feed} }}`;
  const revision = createHash("sha256")
    .update(JSON.stringify([fields, available]))
    .digest("hex")
    .slice(0, 12);
  return { fields, availability: `${available}{# avr_bridge ${entity.id} ${revision} #}`, revision };
}

/** The expression that gives a control's value, or none. */
type Read = (control: Control) => string;

function fieldsOf(control: Control, read: Read): Definition["fields"] {
  const { shape } = control;
  const state = `{{ ${read(control)} }}`;
  switch (shape.kind) {
    case "switch":
      return { value_template: state, ...powerActions(control) };
    case "number": {
      const { min, max, step, unit } = shape;
      const set_value = setTo(control, "value", read);
      return {
        state,
        min,
        max: Math.max(max, min + step),
        step,
        ...(unit && { unit_of_measurement: unit }),
        set_value,
      };
    }
    case "choice": {
      const { current, options, codeOf } = choiceTemplates(shape.choices, read(control));
      // Core itself refuses an option that is not listed.
      const select_option = fire(control, { value: `{{ ${codeOf("option")} }}` });
      // In Core 2026.6 a select whose state is none breaks.
      return { state: `{{ ${current} or 'unknown' }}`, options, select_option };
    }
    case "text":
      return { state };
    case "measure":
      return { state, unit_of_measurement: shape.unit, device_class: shape.deviceClass };
    case "flag":
      return { state, device_class: shape.deviceClass };
  }
}

function setTo(control: Control, asked: string, read: Read) {
  return checkAndFire(control, asked, refusalsOf(control, read(control)));
}

function powerActions(control: Control) {
  return { turn_on: fireAndWait(control, true), turn_off: fireAndWait(control, false) };
}

function playerFields(power: Control, controls: readonly Control[], read: Read): Definition["fields"] {
  const [volume, mute, source] = ["volume", "mute", "source"].map((field) => {
    return controls.find(({ key }) => key === `${power.zone}.${field}`);
  });
  const sources = source?.shape.kind === "choice" ? choiceTemplates(source.shape.choices, read(source)) : undefined;
  return {
    state: `{{ {true: 'on', false: 'off'}.get(${read(power)}) }}`,
    ...powerActions(power),
    volume_level:
      volume &&
      `{% set volume = ${read(volume)} %}{{ none if volume is none else (volume / ${VOLUME_SCALE}) | round(4) }}`,
    volume_set: volume && setTo(volume, `(volume_level * ${VOLUME_SCALE}) | round | int`, read),
    // Left to itself, Core steps by a tenth of the range.
    volume_up: volume && fire(volume, { step: 1 }),
    volume_down: volume && fire(volume, { step: -1 }),
    is_volume_muted: mute && `{{ ${read(mute)} }}`,
    volume_mute: mute && fire(mute, { value: "{{ is_volume_muted }}" }),
    source: sources && `{{ ${sources.current} }}`,
    source_list: sources?.options,
    select_source: source && sources && setTo(source, sources.codeOf("source"), read),
  };
}

/** Feeds and commands carry only codes, so a label never passes through anything that could evaluate it. */
function choiceTemplates(choices: readonly Choice[], code: string) {
  const named = choices.map((choice) => ({ ...choice, label: asTemplateText(choice.label) }));
  const labels = (some: Choice[]) => literal(Object.fromEntries(some.map(({ value, label }) => [value, label])));
  const offered = literal(named.filter(({ hidden }) => !hidden).map(({ label }) => label));
  const codes = literal(Object.fromEntries(named.map(({ value, label }) => [label, value])));
  const currentIfHidden = `${labels(named.filter(({ hidden }) => hidden))}.get(${code})`;
  return {
    current: `${labels(named)}.get(${code})`,
    options: `{% set extra = ${currentIfHidden} %}{{ ${offered} + ([extra] if extra else []) }}`,
    codeOf: (label: string) => `${codes}.get(${label}, ${label})`,
  };
}
