import { expect, it } from "vitest";
import { CATALOGUE } from "../../../src/home-assistant/entities/common/catalogue.ts";
import {
  FEED_LENGTH,
  feedOf,
  fieldOf,
  formatFeed,
  layOut,
} from "../../../src/home-assistant/entities/helpers/feed-format.ts";
import { allControls, allVariants, type Control, type Value } from "../../../src/receiver/receiver.ts";

const TABLE = allVariants().filter(({ hasNoEntity }) => !hasNoEntity);
const row = (key: string) => allControls().find((control) => control.key === key) as Control;
const lengthOf = (value: Value) => JSON.stringify(value).length;

function valuesOf({ shape }: Control): Value[] {
  if (shape.kind === "choice") return shape.choices.map(({ value }) => value);
  if (shape.kind === "text") return ["DTS-HD High Resolution"];
  if (shape.kind === "measure") return [-1411.2];
  if (shape.kind !== "number") return [true, false];
  return Array.from({ length: (shape.max - shape.min) / shape.step + 1 }, (_, index) => shape.min + index * shape.step);
}

/** Each feed's rows, with the longest value that any family has for each. */
function fullestFeeds(table: Control[]) {
  const feeds = layOut(table);
  const all = table.flatMap((control) => valuesOf(control).map((value) => [control, value] as const));
  all.sort(([, a], [, b]) => lengthOf(a) - lengthOf(b));
  const longest = new Map(all.map((pair) => [pair[0].key, pair]));
  return [...Map.groupBy(longest.values(), ([{ key }]) => feeds.get(key)).values()];
}

const copies = (count: number) =>
  Array.from({ length: count }, (_, index) => TABLE.map((one) => ({ ...one, key: `${one.key}_copy_${index}` }))).flat();

it.each([
  ["the table", TABLE],
  ["a table that has grown fourfold", [...TABLE, ...copies(3)]],
])("every feed of %s holds all of its longest values whole", (_, table) => {
  for (const values of fullestFeeds(table)) {
    const text = formatFeed(values);
    expect(text.length).toBeLessThanOrEqual(FEED_LENGTH);
    expect(Object.entries(JSON.parse(text))).toEqual(values.map(([control, value]) => [fieldOf(control), value]));
  }
});

it("overlong text and numbers cost no other value its place", () => {
  for (const values of fullestFeeds([...TABLE, ...copies(1)])) {
    const wild = { text: '"\u0001🎵'.repeat(100), measure: -1.2345678901234567e-100, number: 0.1 + 0.2 };
    const text = formatFeed(values.map(([control, value]) => [control, wild[control.shape.kind] ?? value]));
    expect(text.length).toBeLessThanOrEqual(FEED_LENGTH);
    for (const [control, value] of values.filter(([{ shape }]) => !(shape.kind in wild))) {
      expect(JSON.parse(text)[fieldOf(control)]).toBe(value);
    }
  }
});

it("a title uses all of its feed", () => {
  expect(formatFeed([[row("playing.title"), "a".repeat(300)]])).toHaveLength(FEED_LENGTH);
});

it("a media player finds all that it reads in one feed", () => {
  for (const { control } of CATALOGUE.filter(({ domain }) => domain === "media_player")) {
    const feeds = ["power", "volume", "mute", "source"].map((field) => feedOf(row(`${control.zone}.${field}`)));
    expect(new Set(feeds)).toEqual(new Set([control.zone]));
  }
});
