import { allVariants, CONNECTION, type Control, type Value } from "../../../receiver/receiver.ts";
import { asTemplateText } from "./jinja.ts";

// A feed is a hidden input_text that holds one group of values as JSON, such as {"power":true,"mute":null}.
// A field that is null shows as unknown, and one that is missing as unavailable.

export const FEED_LENGTH = 255;

/** The feed of the connection switch. It also holds `run`, by which a lease knows its own feeds (see lease.ts). */
export const BRIDGE_FEED = "bridge";

/**
 * The characters reserved for a text or a measurement, whose length the table of controls does not limit. A value may
 * be longer if its feed has room to spare.
 */
const TEXT_ROOM = 32;
const MEASURE_ROOM = 12;

const FEEDS = layOut(allVariants());

export const feedOf = (control: Control): string => FEEDS.get(control.key) ?? groupOf(control);

export function fieldOf({ key }: Control): string {
  return key.replace(/.*\./, "");
}

/**
 * Assigns each control, by key, to a feed. If a group's longest values would not fit into one feed, the group continues
 * in another: `sound`, `sound_2`. A new version may move a control to another feed, since its helper is then updated in
 * place.
 */
export function layOut(variants: readonly Control[]): Map<string, string> {
  const rows = variants.filter(({ hasNoEntity }) => !hasNoEntity);
  const lengths = new Map<string, number>();
  const feeds = new Map<string, string>();
  for (const control of rows) {
    if (feeds.has(control.key)) continue;
    const room = Math.max(...rows.filter(({ key }) => key === control.key).map(roomFor));
    const lengthOf = (feed: string) => (lengths.get(feed) ?? "{".length) + `"${fieldOf(control)}":,`.length + room;
    let feed = groupOf(control);
    for (let part = 2; lengths.has(feed) && lengthOf(feed) > FEED_LENGTH; part++) feed = `${groupOf(control)}_${part}`;
    lengths.set(feed, lengthOf(feed));
    feeds.set(control.key, feed);
  }
  return feeds;
}

/**
 * The JSON for one feed. If it would be too long, texts are shortened, and any other value that exceeds its reserved
 * room becomes unknown. A choice's code is never shortened.
 */
export function formatFeed(values: readonly (readonly [Control, Value | null])[], run?: string): string {
  if (values.length === 0 && run === undefined) return "";
  for (let longest = FEED_LENGTH; ; longest--) {
    const fields = values.map(([control, value]) => [fieldOf(control), fitted(control, value, longest)]);
    const text = JSON.stringify({ run, ...Object.fromEntries(fields) });
    if (text.length <= FEED_LENGTH || longest === 0) return text;
  }
}

function fitted(control: Control, value: Value | null, longest: number): Value | null {
  if (control.shape.kind === "text" && typeof value === "string") {
    return asTemplateText([...value].slice(0, longest).join(""));
  }
  return longest > TEXT_ROOM || JSON.stringify(value).length <= roomFor(control) ? value : null;
}

function groupOf(control: Control): string {
  if (control === CONNECTION) return BRIDGE_FEED;
  const isLongText = control.shape.kind === "text" && control.shape.long;
  return isLongText ? control.key.replace(".", "_") : control.key.replace(/\..*/, "");
}

/** The length of a control's longest value, as JSON. */
function roomFor({ shape }: Control): number {
  const longestOf = (values: Value[]) => Math.max(...[null, ...values].map((value) => JSON.stringify(value).length));
  switch (shape.kind) {
    case "switch":
    case "flag":
      return longestOf([false]);
    case "choice":
      return longestOf(shape.choices.map(({ value }) => value));
    case "number": {
      const decimals = String(shape.step).split(".")[1]?.length;
      return Math.max(longestOf([]), ...[shape.min, shape.max].map((end) => end.toFixed(decimals).length));
    }
    case "measure":
      return MEASURE_ROOM;
    case "text":
      return TEXT_ROOM + '""'.length;
  }
}
