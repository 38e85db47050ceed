import { type Bytes, hex, Status } from "../../protocol/commands.ts";
import { decodeField, READ_ZONE2_SETTINGS, writeField, ZONE2_SETTINGS } from "../../protocol/zone2-settings.ts";
import { pause } from "../../support/alarm.ts";
import type { Address } from "./address.ts";
import { Link } from "./link.ts";
import { DEFAULT_TIMING } from "./timing.ts";
import { type Traffic, traceLine } from "./traffic.ts";
import { DEFAULT_PORTS } from "./transport.ts";

const TRIES_WHILE_BUSY = 5;
const BUSY_PAUSE_MS = 300;
const READ_BACK_PAUSE_MS = 250;
const BUSY = "the receiver is busy: it is waking up or has its setup menu open";

export interface Zone2Order {
  address: Address;
  mode: "on" | "off" | "toggle" | "status";
  timeoutMs: number;
  readBacks: number;
  verbose: boolean;
}

/** Resolves with whether Zone 2 is on, as the receiver confirmed it. */
export async function switchZone2(order: Zone2Order, printFrame: (line: string) => void): Promise<boolean> {
  const { address, mode, timeoutMs, verbose } = order;
  const onTraffic = (traffic: Traffic) => verbose && printFrame(traceLine(traffic));
  const link = new Link(
    { transport: "websocket", port: DEFAULT_PORTS.websocket, ...address },
    { timing: { ...DEFAULT_TIMING, openMs: timeoutMs, replyMs: timeoutMs }, lookUpMs: timeoutMs, onTraffic },
  );
  try {
    const settings = await readSettings(link);
    const isOn = powerIn(settings);
    const target = { on: true, off: false, toggle: !isOn, status: isOn }[mode];
    if (target !== isOn) await write(link, settings, target, order.readBacks);
    return target;
  } finally {
    link.close();
  }
}

async function readSettings(link: Link): Promise<Bytes> {
  for (let tries = 1; ; tries++) {
    const reply = await link.request(READ_ZONE2_SETTINGS);
    if (!reply) throw link.problem;
    if (reply.status === Status.ok) return reply.data;
    if (reply.status !== Status.busy) throw new Error("this receiver does not have the Zone 2 settings (command 0x2F)");
    if (tries === TRIES_WHILE_BUSY) throw new Error(BUSY);
    await pause(BUSY_PAUSE_MS);
  }
}

/** The acknowledgement proves nothing either way, so only the read-backs count. */
async function write(link: Link, fresh: Bytes, on: boolean, readBacks: number): Promise<void> {
  const acknowledgement = await link.request(writeField(fresh, ZONE2_SETTINGS.power, on), { brief: true });
  let cause = acknowledgement?.status === Status.busy ? BUSY : `the receiver still reports ${on ? "off" : "on"}`;
  let unanswered = 0;
  for (let count = 0; count < readBacks; count++) {
    if (count > 0) await pause(READ_BACK_PAUSE_MS);
    const reply = await link.request(READ_ZONE2_SETTINGS);
    if (reply?.status === Status.ok && decodeField(reply.data, ZONE2_SETTINGS.power) === on) return;
    if (reply?.status === Status.busy) cause = BUSY;
    unanswered = reply ? 0 : unanswered + 1;
    if (unanswered > 0 && (unanswered > 1 || count === readBacks - 1)) throw link.problem;
  }
  throw new Error(`Zone 2 was not confirmed ${on ? "on" : "off"}: ${cause}`);
}

function powerIn(settings: Bytes): boolean {
  const power = decodeField(settings, ZONE2_SETTINGS.power);
  if (typeof power !== "boolean")
    throw new Error(`the receiver's Zone 2 settings say neither on nor off: ${hex(settings)}`);
  return power;
}
