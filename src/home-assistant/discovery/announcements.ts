// Reads the events of `ssdp/subscribe_discovery`. Any device on the network can put anything in them.
import * as z from "zod";
import { familyOf, foreignByModel, parseAddress } from "../../receiver/receiver.ts";

const MAKERS = ["arcam", "harman luxury audio", "jbl synthesis", "audiocontrol", "lexicon"];
const MODEL_NUMBER = /\b[a-z]+[ -]?\d+\b/gi;
const RENDERER = /^urn:schemas-upnp-org:device:MediaRenderer:\d+$/i;
const LINK_LOCAL_IPV6 = /^fe[89ab].:/;
const LONGEST_TEXT = 80;
const MOST_ADDRESSES = 4;

const text = z.string().catch("");
const list = z.array(z.unknown()).catch([]);
const eventSchema = z.object({ add: list, remove: list }).catch({ add: [], remove: [] });
const goodbyeSchema = z.object({ ssdp_location: text });
const entrySchema = z.object({
  ssdp_udn: z.string().min(1).max(200),
  ssdp_st: text,
  ssdp_location: text,
  ssdp_all_locations: list,
  ssdp_headers: z.object({ _timestamp: text }).catch({ _timestamp: "" }),
  upnp: z.object({
    UDN: text,
    deviceType: text,
    manufacturer: text,
    friendlyName: text,
    modelName: text,
    deviceList: z.unknown().optional(),
  }),
});

export interface Announcement {
  udn: string;
  hostname: string;
  /** Where else Core has heard the device lately. */
  otherHostnames: string[];
  /** By Core's clock. A new subscription gets old announcements too, in any order. */
  heardAt: number;
  isRenderer: boolean;
  /** Whose description the rest is from. Core keeps descriptions by URL, so it may be the address's last owner. */
  describedUdn: string;
  isKnownMaker: boolean;
  name: string;
  maker: string;
  model: string;
}

export interface SsdpEvent {
  announced: Announcement[];
  /** Core does not say who said goodbye, only where, and often not even that. */
  leftHostnames: string[];
}

export function parseSsdpEvent(event: unknown): SsdpEvent {
  const { add, remove } = eventSchema.parse(event);
  return {
    announced: add.flatMap((entry) => readAnnouncement(entry) ?? []),
    leftHostnames: remove.flatMap((entry) => hostnameOf(goodbyeSchema.safeParse(entry).data?.ssdp_location) ?? []),
  };
}

function readAnnouncement(entry: unknown): Announcement | undefined {
  const { data } = entrySchema.safeParse(entry);
  const hostname = hostnameOf(data?.ssdp_location);
  if (!data || !hostname) return undefined;

  const { upnp } = data;
  const announcedUdn = data.ssdp_udn.toLowerCase();
  const describedUdn = upnp.UDN.trim().toLowerCase().slice(0, 200) || announcedUdn;
  const parts = JSON.stringify(upnp.deviceList ?? "").toLowerCase();
  return {
    // A part of a device announces itself under a UDN of its own.
    udn: parts.includes(`"${announcedUdn}"`) ? describedUdn : announcedUdn,
    hostname,
    otherHostnames: data.ssdp_all_locations.slice(0, MOST_ADDRESSES).flatMap((location) => hostnameOf(location) ?? []),
    heardAt: Date.parse(data.ssdp_headers._timestamp) || 0,
    // Of a move, Core reports only the first announcement, which may be of any type.
    isRenderer: RENDERER.test(data.ssdp_st) || RENDERER.test(upnp.deviceType),
    describedUdn,
    isKnownMaker: isKnownMaker(tidy(upnp.manufacturer).toLowerCase(), tidy(upnp.modelName)),
    name: tidy(upnp.friendlyName),
    maker: tidy(upnp.manufacturer),
    model: tidy(upnp.modelName),
  };
}

/** Most that JBL makes are speakers and soundbars, so there the model decides. An MA is kept only to tell its owner. */
function isKnownMaker(maker: string, model: string): boolean {
  if (maker !== "jbl") return MAKERS.includes(maker);
  const numbers = model.match(MODEL_NUMBER) ?? [];
  return numbers.some((number) => familyOf({ model: number })) || foreignByModel(model) === "jbl_ma";
}

function hostnameOf(location: unknown): string | undefined {
  try {
    const url = new URL(String(location));
    const { hostname } = parseAddress(url.hostname);
    // A link-local address means something only on Core's own interface.
    return /^https?:$/.test(url.protocol) && !LINK_LOCAL_IPV6.test(hostname) ? hostname : undefined;
  } catch {
    return undefined;
  }
}

function tidy(deviceText: string): string {
  const oneLine = deviceText.replace(/[\s\p{Cc}\p{Bidi_Control}]+/gu, " ");
  return oneLine.trim().slice(0, LONGEST_TEXT);
}
