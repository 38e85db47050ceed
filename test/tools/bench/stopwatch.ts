import { setTimeout as sleep } from "node:timers/promises";
import type { Client } from "../../rig/core/client.ts";
import type { StatePatch } from "../../simulator/index.ts";
import type { Contender, Zone } from "./contender.ts";
import { formatNumber } from "./results.ts";

/** One change to a zone: as an action, as the receiver's own state, and as a media player shows it. */
export interface Change {
  zone: Zone;
  service: string;
  data?: Record<string, unknown>;
  patch: StatePatch;
  isShown(entity: Shown): boolean;
}

/** In Core's compressed form: the state, and the attributes that changed. */
interface Shown {
  s?: string;
  a?: Record<string, unknown>;
}

/** Gives a change away from what this contender's receiver has now. */
export type NextChange = (contender: Contender) => Change;

export const zone2Power: NextChange = ({ simulator }) => {
  const power = !simulator.state.zone2.power;
  const state = power ? "on" : "off";
  return { zone: "zone2", service: `turn_${state}`, patch: { zone2: { power } }, isShown: ({ s }) => s === state };
};

export const mainVolume: NextChange = ({ simulator }) => {
  const volume = simulator.state.main.volume === 40 ? 45 : 40;
  return {
    zone: "main",
    service: "volume_set",
    data: { volume_level: volume / 99 },
    patch: { main: { volume } },
    isShown: ({ a }) => Math.round(Number(a?.volume_level) * 99) === volume,
  };
};

export const mainMute: NextChange = ({ simulator }) => {
  const mute = !simulator.state.main.mute;
  return {
    zone: "main",
    service: "volume_mute",
    data: { is_volume_muted: mute },
    patch: { main: { mute } },
    isShown: ({ a }) => a?.is_volume_muted === mute,
  };
};

export const PATIENCE_MS = 30_000;

/** Milliseconds from `cause` until a dashboard would hear of the change, or infinity if it does not in time. */
export function timeUntilShown({ client, players }: Contender, { zone, isShown }: Change, cause: () => unknown) {
  return timeUntilEntityShows(client, players[zone], isShown, cause);
}

export async function timeUntilEntityShows(
  client: Client,
  entityId: string,
  isShown: Change["isShown"],
  cause: () => unknown,
): Promise<number> {
  let hear: (at: number) => void;
  const shown = new Promise<number>((resolve) => {
    hear = resolve;
  });
  const unsubscribe = await client.subscribe<{ c?: Record<string, { "+"?: Shown }> }>(
    { type: "subscribe_entities", entity_ids: [entityId] },
    ({ c }) => isShown(c?.[entityId]?.["+"] ?? {}) && hear(performance.now()),
  );
  // Lets Core finish with the subscription before the clock starts.
  await client.send({ type: "ping" });

  const startedAt = performance.now();
  const [shownAt] = await Promise.all([
    Promise.race([shown, sleep(PATIENCE_MS, Number.POSITIVE_INFINITY, { ref: false })]),
    cause(),
  ]);
  await unsubscribe();
  return shownAt - startedAt;
}

export function byAction(next: NextChange) {
  return (contender: Contender) => {
    const change = next(contender);
    const data = { entity_id: contender.players[change.zone], ...change.data };
    return timeUntilShown(contender, change, () => contender.client.callService("media_player", change.service, data));
  };
}

export function byRemote(next: NextChange) {
  return (contender: Contender) => {
    const change = next(contender);
    return timeUntilShown(contender, change, () => contender.simulator.remote(change.patch));
  };
}

export function formatOnlyTry(ms: number): string {
  return Number.isFinite(ms) ? `${formatNumber(ms)} ms` : `not within ${PATIENCE_MS / 1000} s`;
}
