// Parses the events of Core's `ssdp/subscribe_discovery`. Nothing in them is trusted, since any device on the network
// can announce anything.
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
  /** When Core heard it, by Core's clock. It is needed because a new subscription replays old ones in any order. */
  heardAt: number;
  isRenderer: boolean;
  /**
   * The UDN (a UPnP device's unique name) in the description that the fields below come from. Core caches descriptions
   * by URL, so this one may belong to the device that had the address before.
   */
  describedUdn: string;
  isKnownMaker: boolean;
  name: string;
  maker: string;
  model: string;
}

export interface SsdpEvent {
  announced: Announcement[];
  /** The addresses that devices have left. Core does not say which device left, and often not even the address. */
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
    // An embedded UPnP device announces itself under its own UDN. We count it as the device that contains it.
    udn: parts.includes(`"${announcedUdn}"`) ? describedUdn : announcedUdn,
    hostname,
    otherHostnames: data.ssdp_all_locations.slice(0, MOST_ADDRESSES).flatMap((location) => hostnameOf(location) ?? []),
    heardAt: Date.parse(data.ssdp_headers._timestamp) || 0,
    // When a device changes its address, Core reports only the first announcement from there, which may be for any of
    // its services. So the type in the description counts too.
    isRenderer: RENDERER.test(data.ssdp_st) || RENDERER.test(upnp.deviceType),
    describedUdn,
    isKnownMaker: isKnownMaker(tidy(upnp.manufacturer).toLowerCase(), tidy(upnp.modelName)),
    name: tidy(upnp.friendlyName),
    maker: tidy(upnp.manufacturer),
    model: tidy(upnp.modelName),
  };
}

/**
 * Whether a device may be one of our receivers, going by its maker. Most JBL products are speakers and soundbars, so
 * for JBL the model decides. Its MA series speaks another protocol, and is kept only so that we can tell the owner.
 */
function isKnownMaker(maker: string, model: string): boolean {
  if (maker !== "jbl") return MAKERS.includes(maker);
  const numbers = model.match(MODEL_NUMBER) ?? [];
  return numbers.some((number) => familyOf({ model: number })) || foreignByModel(model) === "jbl_ma";
}

function hostnameOf(location: unknown): string | undefined {
  try {
    const url = new URL(String(location));
    const { hostname } = parseAddress(url.hostname);
    // A link-local IPv6 address is of no use to us: it is valid only on the network interface that Core heard it on.
    return /^https?:$/.test(url.protocol) && !LINK_LOCAL_IPV6.test(hostname) ? hostname : undefined;
  } catch {
    return undefined;
  }
}

function tidy(deviceText: string): string {
  const oneLine = deviceText.replace(/[\s\p{Cc}\p{Bidi_Control}]+/gu, " ");
  return oneLine.trim().slice(0, LONGEST_TEXT);
}
