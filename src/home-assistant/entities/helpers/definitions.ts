import { createHash } from "node:crypto";
import { type Choice, type Control, VOLUME_SCALE } from "../../../receiver/receiver.ts";
import type { Entity } from "../common/catalogue.ts";
import { checkAndFire, fire, fireAndWait } from "./actions.ts";
import { fieldOf } from "./feed-format.ts";
import { asTemplateText, literal } from "./jinja.ts";
import { refusalsOf } from "./refusals.ts";

/** What a template helper's form is filled in with. */
export interface Definition {
  /**
   * The form's values by field name. An undefined value clears its field; a field that is not listed stays as it is.
   */
  readonly fields: Record<string, unknown>;
  /**
   * The availability template. It ends in the mark by which we recognise our helpers: a Jinja comment with the helper's
   * default entity id and the revision.
   */
  readonly availability: string;
  /** A hash of the fields and the availability template, which tells whether the helper in Core is out of date. */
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

/** Builds a helper's definition. `controls` are those of all wanted entities, since a media player uses several. */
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

/** Returns the Jinja expression that reads a control's value from its feed. It gives none for an unknown value. */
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
      // No check is needed here, since Core itself refuses an option that is not listed.
      const select_option = fire(control, { value: `{{ ${codeOf("option")} }}` });
      // The state falls back to 'unknown', because in Core 2026.6 a select breaks if its state is none.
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
    // Without these two actions, Core would step the volume by a tenth of its range.
    volume_up: volume && fire(volume, { step: 1 }),
    volume_down: volume && fire(volume, { step: -1 }),
    is_volume_muted: mute && `{{ ${read(mute)} }}`,
    volume_mute: mute && fire(mute, { value: "{{ is_volume_muted }}" }),
    source: sources && `{{ ${sources.current} }}`,
    source_list: sources?.options,
    select_source: source && sources && setTo(source, sources.codeOf("source"), read),
  };
}

/**
 * Templates that translate between a choice's code and its label. Labels can be the user's or the receiver's text, so
 * feeds and commands carry only codes, and a label never passes through anything that could evaluate it.
 */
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
