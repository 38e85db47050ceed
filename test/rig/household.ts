import type { BridgeSettings } from "../../src/bridge.ts";
import type { Client } from "./core/client.ts";
import { LATEST_CORE, OLDEST_CORE } from "./core/core.ts";
import { type HomeOptions, setUpHome } from "./home.ts";
import { waitFor } from "./wait.ts";

export const KINDS = ["helpers", "integration"] as const;
export type Kind = (typeof KINDS)[number];

/** Each kind of entities on each Core. */
export const HOMES = KINDS.flatMap((kind) => [LATEST_CORE, OLDEST_CORE].map((version) => ({ kind, version })));

/** Resolves when the daemon runs, and its entities are all there under their released ids. */
export async function setUpHousehold(
  { kind, ...setup }: HomeOptions & { kind: Kind },
  options: object = {},
  settings: Partial<BridgeSettings> = {},
) {
  const home = await setUpHome(setup);
  const entryId = kind === "integration" ? await home.client.addIntegration() : undefined;
  const running = await home.bridge(options, settings);
  await waitFor(() => running.receiver.isUpToDate, { timeoutMs: 30_000 });
  await home.settled();
  return {
    ...home,
    running,
    entryId,
    hasPlayers: kind === "integration" || home.core.version !== OLDEST_CORE,
    act: (entityId: string, service: string, data = {}) => act(home.client, entityId, service, data),
    attributes: async (entityId: string) => (await home.client.state(entityId))?.attributes,
  };
}

export const act = (client: Client, entity_id: string, service: string, data = {}) =>
  client.callService(entity_id.replace(/\..*/, ""), service, { entity_id, ...data });

export const failureOf = (action: Promise<unknown>) =>
  action.then(
    () => "no failure",
    (error: Error) => error.message,
  );
