import { expect, test } from "vitest";
import { parseSsdpEvent } from "../../../src/home-assistant/discovery/announcements.ts";
import { DeviceCache } from "../../../src/home-assistant/discovery/device-cache.ts";

const RENDERER = "urn:schemas-upnp-org:device:MediaRenderer:1";
const at = (host: string) => `http://${host}:8080/dd.xml`;
const minute = (count: number) => ({ ssdp_headers: { _timestamp: `2026-01-01T12:0${count}:00` } });

function add(udn: string, host: string, { upnp = {}, ...fields }: { upnp?: object; [field: string]: unknown } = {}) {
  const description = { UDN: udn, manufacturer: "ARCAM", friendlyName: "Cinema", modelName: "AVR30", ...upnp };
  return { add: [{ ssdp_udn: udn, ssdp_st: RENDERER, ssdp_location: at(host), upnp: description, ...fields }] };
}

function after(...events: unknown[]) {
  const devices = new DeviceCache();
  for (const event of events) devices.update(parseSsdpEvent(event));
  return devices.candidates;
}

test.each(["ARCAM", "arcam ", "Harman Luxury Audio", "JBL SYNTHESIS", "audiocontrol", "Lexicon"])(
  "takes %j",
  (manufacturer) => {
    expect(after(add("uuid:a", "192.0.2.1", { upnp: { manufacturer } }))).toHaveLength(1);
  },
);

test.each(["Harman Kardon", "Not Arcam", "", null, ["ARCAM"]])("does not take %j", (manufacturer) => {
  expect(after(add("uuid:a", "192.0.2.1", { upnp: { manufacturer } }))).toEqual([]);
});

const jbl = (modelName: string) => after(add("uuid:a", "192.0.2.1", { upnp: { manufacturer: "JBL", modelName } }));

test.each(["SA750", "JBL SA750", "SDP-55", "JBL Synthesis SDR 38", "JBL MA7100HP"])("takes JBL's %j", (model) => {
  expect(jbl(model)).toHaveLength(1);
});

test.each(["Bar 1000", "JBL Authentics 300", "L75ms", "SA7500", ""])("does not take JBL's %j", (model) => {
  expect(jbl(model)).toEqual([]);
});

test.each([null, 7, "", "dd.xml", "file:///dd.xml", "ftp://192.0.2.1/", "http://[fe80::1]/", "http://a b/"])(
  "ignores the location %j",
  (ssdp_location) => expect(after(add("uuid:a", "192.0.2.1", { ssdp_location }))).toEqual([]),
);

test("ignores events of any other shape", () => {
  expect(after(null, "add", { add: 1 }, { add: [null, {}], remove: [null, { ssdp_location: null }] })).toEqual([]);
});

test("keeps a device's text to one short line", () => {
  const [candidate] = after(add("uuid:a", "192.0.2.1", { upnp: { friendlyName: `a\n\u202eb${"c".repeat(999)}` } }));
  expect(candidate?.name).toMatch(/^a bc{77}$/);
});

test("counts a device and its parts as one", () => {
  const upnp = { UDN: "uuid:a", deviceList: { device: { UDN: "uuid:part" } } };
  expect(after(add("uuid:a", "192.0.2.1"), add("uuid:part", "192.0.2.1", { upnp }))).toMatchObject([{ udn: "uuid:a" }]);
});

test("gives an address to whoever was heard there last, in whatever order Core tells it", () => {
  const events = [add("uuid:old", "192.0.2.1", minute(1)), add("uuid:new", "192.0.2.1", minute(2))];
  expect(after(...events)).toMatchObject([{ udn: "uuid:new" }]);
  expect(after(...events.reverse())).toMatchObject([{ udn: "uuid:new" }]);
});

test("prefers the newest IPv4 address, and drops one that Core no longer lists", () => {
  const hosts = ["192.0.2.1", "192.0.2.2", "[2001:db8::1]"];
  const events = hosts.map((host, i) => add("uuid:a", host, { ...minute(i), ssdp_all_locations: hosts.map(at) }));
  expect(after(...events)[0]?.hostnames).toEqual(["192.0.2.2", "192.0.2.1", "2001:db8::1"]);
  expect(after(...events, add("uuid:a", "192.0.2.2", minute(5)))[0]?.hostnames).toEqual(["192.0.2.2"]);
});

test("forgets a receiver that says goodbye with its address", () => {
  expect(after(add("uuid:a", "192.0.2.1"), { remove: [{ ssdp_location: at("192.0.2.1") }] })).toEqual([]);
});

test("bounds the list, and does not let other devices crowd a receiver out", () => {
  const crowd = (manufacturer: string) =>
    Array.from({ length: 200 }, (_, i) => add(`uuid:${i}`, `192.0.2.${i + 2}`, { upnp: { manufacturer } }));
  expect(after(...crowd("ARCAM"))).toHaveLength(16);
  expect(after(add("uuid:a", "192.0.2.1"), ...crowd("Sonos"))).toMatchObject([{ udn: "uuid:a" }]);
});
