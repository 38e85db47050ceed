import { CONNECTION, type Control, type Value } from "../../../receiver/receiver.ts";
import { asTemplateText } from "./jinja.ts";

// A feed is a hidden input_text that holds one group of values as JSON, such as {"power":true,"mute":null}.
// A field that is null shows as unknown, and one that is missing as unavailable.

export const FEED_LENGTH = 255;

/** It also holds the id of this run, which the lease looks at. */
export const BRIDGE_FEED = "bridge";

export function feedOf(control: Control): string {
  if (control === CONNECTION) return BRIDGE_FEED;
  const isLongText = control.shape.kind === "text" && control.shape.long;
  return isLongText ? control.key.replace(".", "_") : control.key.replace(/\..*/, "");
}

export function fieldOf({ key }: Control): string {
  return key.replace(/.*\./, "");
}

export type FeedValues = Record<string, Value | null>;

export function formatFeed(values: FeedValues): string {
  const entries = Object.entries(values);
  if (entries.length === 0) return "";
  for (let longest = FEED_LENGTH; ; longest -= 5) {
    const cut = (value: Value | null) =>
      typeof value === "string" ? asTemplateText([...value].slice(0, longest).join("")) : value;
    const text = JSON.stringify(Object.fromEntries(entries.map(([field, value]) => [field, cut(value)])));
    if (text.length <= FEED_LENGTH || longest <= 0) return text;
  }
}
