import { setTimeout as sleep } from "node:timers/promises";
import { waitFor } from "../../rig/wait.ts";
import type { House } from "./house.ts";

/** Memory moves as code is compiled and as the allocator pleases. Whatever can be counted may not grow at all. */
const ALLOWED_GROWTH = {
  heapKiB: 768,
  residentKiB: 8192,
  handles: 0,
  timers: 0,
  scripts: 0,
  runningScripts: 0,
  webhooks: 0,
};

const LOOKS = 8;
/** Leases of earlier connections take this long to run out, with room to spare. */
const OLD_LEASES_MS = 20_000;
/** The deadline of a call to the Supervisor runs its 10 s even once it is answered, and a new connection makes some. */
const OLD_DEADLINES_MS = 11_000;

export type Holdings = Record<keyof typeof ALLOWED_GROWTH, number>;

/** The least of several looks, since a poll or a renewal of the lease holds a little more for a moment. */
export async function measureHoldings(house: House): Promise<Holdings> {
  await sleep(OLD_DEADLINES_MS);
  // If the old leases never run out, the comparison tells.
  await waitFor(async () => (await inCore(house)).webhooks <= 1, { timeoutMs: OLD_LEASES_MS, intervalMs: 500 }).catch(
    () => {},
  );
  const looks: (Holdings & { timersMs: number[] })[] = [];
  while (looks.length < LOOKS) {
    looks.push({ ...(await inDaemon(house)), ...(await inCore(house)) });
    await sleep(300);
  }
  const least = (name: string) => Math.min(...looks.map((look) => look[name]));
  // Their lengths tell which timer a growth comes from.
  const fewest = looks.find(({ timers }) => timers === least("timers"));
  console.log(
    `Timers at rest, in ms: ${fewest?.timersMs
      .map(Math.round)
      .sort((a, b) => a - b)
      .join(" ")}`,
  );
  return Object.fromEntries(Object.keys(ALLOWED_GROWTH).map((name) => [name, least(name)])) as Holdings;
}

export function growthBetween(early: Holdings, late: Holdings): string[] {
  return Object.entries(ALLOWED_GROWTH)
    .filter(([name, allowed]) => !(late[name] - early[name] <= allowed))
    .map(([name]) => `growth: ${name} went from ${early[name]} to ${late[name]}`);
}

async function inDaemon({ daemon }: House) {
  const reports = () => daemon.output().match(/(?<=^probe ).*/gm) ?? [];
  const before = reports().length;
  process.kill(daemon.pid, "SIGUSR2");
  return JSON.parse(await waitFor(() => reports()[before], { what: "the probe's report" }));
}

async function inCore({ client }: House) {
  const call = { type: "call_service", domain: "soak_probe", service: "count", return_response: true };
  const { response } = await client.send<{ response: object }>(call);
  return { ...response, webhooks: (await client.send<unknown[]>({ type: "webhook/list" })).length };
}
