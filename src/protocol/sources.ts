import type { Zone } from "./commands.ts";
import { type ByFamily, inAllReceivers } from "./families.ts";
import type { Key } from "./keys.ts";

export interface Source {
  readonly name: string;
  /** Its number in a source status (0x1D). */
  readonly status: ByFamily<number>;
  /** Its number in the Zone 2 settings (0x2F), which differs from 07 on. */
  readonly inZone2Settings?: number;
  readonly keys: Record<Zone, ByFamily<Key>>;
}

export const FOLLOW = "FOLLOW";

const all = inAllReceivers;
const mainKey = (on450: Key, onLater: Key): ByFamily<Key> => ({ hda: onLater, 860: onLater, 450: on450 });

// biome-ignore format: a table reads best with one row to a line
export const SOURCES: readonly Source[] = [
  { name: "CD", status: all(0x01), inZone2Settings: 0x01, keys: { main: mainKey(0x1007, 0x1076), zone2: all(0x1706) } },
  { name: "BD", status: all(0x02), inZone2Settings: 0x02, keys: { main: mainKey(0x1004, 0x1062), zone2: all(0x1707) } },
  { name: "AV", status: all(0x03), inZone2Settings: 0x03, keys: { main: mainKey(0x1002, 0x105e), zone2: all(0x1709) } },
  { name: "SAT", status: all(0x04), inZone2Settings: 0x04, keys: { main: mainKey(0x1000, 0x101b), zone2: { hda: 0x1714, 860: 0x1714 } } },
  { name: "PVR", status: all(0x05), inZone2Settings: 0x05, keys: { main: mainKey(0x1022, 0x1060), zone2: all(0x170f) } },
  { name: "VCR", status: { 860: 0x06, 450: 0x06 }, keys: { main: { 860: 0x1077, 450: 0x1006 }, zone2: { 860: 0x1715 } } },
  { name: "UHD", status: { hda: 0x06 }, inZone2Settings: 0x06, keys: { main: { hda: 0x107d }, zone2: { hda: 0x1717 } } },
  { name: "STB", status: all(0x10), inZone2Settings: 0x07, keys: { main: mainKey(0x1001, 0x1064), zone2: all(0x1708) } },
  { name: "GAME", status: all(0x11), inZone2Settings: 0x08, keys: { main: mainKey(0x1005, 0x1061), zone2: all(0x170b) } },
  { name: "FM", status: all(0x0b), inZone2Settings: 0x09, keys: { main: mainKey(0x1036, 0x101c), zone2: all(0x170e) } },
  { name: "DAB", status: all(0x0c), inZone2Settings: 0x0a, keys: { main: all(0x1048), zone2: all(0x1710) } },
  { name: "NET", status: all(0x0e), inZone2Settings: 0x0b, keys: { main: mainKey(0x100b, 0x105c), zone2: all(0x1713) } },
  { name: "BT", status: { hda: 0x12 }, inZone2Settings: 0x0c, keys: { main: { hda: 0x107a }, zone2: { hda: 0x1716 } } },
  { name: "AUX", status: all(0x08), inZone2Settings: 0x0d, keys: { main: mainKey(0x1008, 0x1063), zone2: all(0x170d) } },
  { name: "DISPLAY", status: all(0x09), inZone2Settings: 0x0e, keys: { main: mainKey(0x1009, 0x103a), zone2: {} } },
  { name: "USB", status: { 860: 0x0f, 450: 0x0f }, keys: { main: { 860: 0x105d, 450: 0x1012 }, zone2: { 860: 0x1712, 450: 0x1712 } } },
  // This one Zone 2 key is in the main zone's system: 17 14 would select SAT.
  { name: FOLLOW, status: all(0x00), inZone2Settings: 0x00, keys: { main: {}, zone2: all(0x1014) } },
];
