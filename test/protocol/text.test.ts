import { expect, it } from "vitest";
import { decodePreset } from "../../src/protocol/signal.ts";
import { decodeRoomEqNames } from "../../src/protocol/sound.ts";
import { decodeDabName, decodeDabText, decodeFmText, decodeText } from "../../src/protocol/text.ts";

const raw = (text) => [...Buffer.from(text, "latin1")];
const utf8 = (text) => [...Buffer.from(text)];
const TUNER = [decodeFmText, decodeDabName, decodeDabText];

it.each([
  ["Gr\x99\x8De", "Grüße"],
  ["\x91\x97\x99 \xD1\xD7\xD9", "äöü ÄÖÜ"],
  ["MALM\xD7   ", "MALMÖ"],
  ["Caf\x82 5 \xA9\0\0  ", "Café 5 €"],
  ["\xCBesk\xF5 \xE7 \xF1", "Český Ø å"],
  ["News\r", "News"],
])("reads the tuner's %j as %s", (bytes, text) => {
  for (const decode of TUNER) expect(decode(raw(bytes))).toBe(text);
});

it("has DAB's letters where RDS has symbols and control codes", () => {
  expect(decodeFmText(raw("\xAC\xBD\x8F\xFE"))).toBe("←½Ĳŧ");
  expect(decodeDabName(raw("\xAC\xBD\x8F\xFE"))).toBe("ĀēŸť");
  expect(decodeDabName(raw("\x5E\x86d\xFD Bia\x24a"))).toBe("Łódź Biała");
  expect(decodeDabName(raw("Bucure\x17ti"))).toBe("București");
});

it.each(["Grüße", "Beyoncé", "Ke$ha ~ {live}", "東京 🎵"])("leaves %s in UTF-8 as it is", (text) => {
  for (const decode of [...TUNER, decodeText]) expect(decode([...utf8(text), 0, 0x20])).toBe(text);
});

it.each(["Motörhead - Beyoncé", "Beyoncé", "é", "Sigur Rós"])("reads the title %s in Latin-1", (title) => {
  expect(decodeText(raw(title))).toBe(title);
  expect(decodeText(raw(`${title}\0`))).toBe(title);
});

it("reads Windows' punctuation in such a title", () => {
  expect(decodeText(raw("Don\x92t \x96 \x80\x9F"))).toBe("Don’t – €Ÿ");
});

it("drops a character of UTF-8 that the unit has cut in two", () => {
  expect(decodeText(utf8("Motörhead é").slice(0, -1))).toBe("Motörhead");
  expect(decodeText(utf8("Tokyo 東").slice(0, -1))).toBe("Tokyo");
  expect(decodeText(utf8(`${"a".repeat(99)}é`).slice(0, 100))).toBe("a".repeat(99));
  expect(decodeRoomEqNames(utf8(`${"a".repeat(19)}é`).slice(0, 20))).toEqual(["a".repeat(19)]);
});

it("drops the byte before a DAB text of 129, whatever it is", () => {
  for (let first = 0; first < 256; first++) expect(decodeDabText([first, ...raw("News".padEnd(128))])).toBe("News");
});

it("reads a preset's name by the table of its band", () => {
  expect(decodePreset([1, 2, ...raw("\xD73 \xBD    ")])?.name).toBe("Ö3 ½");
  expect(decodePreset([2, 3, ...raw("R\xBEga".padEnd(16))])?.name).toBe("Rīga");
});

it("has no text for padding alone", () => {
  for (const decode of [...TUNER, decodeText]) expect([decode([]), decode([0, 0x20])]).toEqual([undefined, undefined]);
});
