import type { Client } from "./core/client.ts";
import { type HomeOptions, setUpHome } from "./home.ts";
import { waitFor } from "./wait.ts";

type Home = Awaited<ReturnType<typeof setUpHome>>;

/** All that the household tests may use: Core, and the receiver in the room. */
export interface Household extends Pick<Home, "core" | "simulator"> {
  client: Client;
  hasPlayers: boolean;
  /** Resolves when nothing is on its way to Core any more. */
  settled(): Promise<void>;
}

/** Each way in which entities get into Core. It resolves when they are all there, under their released ids. */
export const KINDS_OF_ENTITIES: Record<string, (setup: HomeOptions, options: object) => Promise<Household>> = {
  async helpers(setup, options) {
    const home = await setUpHome(setup);
    const { receiver } = await home.bridge(options);
    await waitFor(() => receiver.isUpToDate);
    await home.settled();
    return { ...home, hasPlayers: !home.core.version.startsWith("2026.6.") };
  },

  async integration(setup, options) {
    const home = await setUpHome(setup);
    await home.client.addIntegration();
    const { receiver } = await home.bridge(options);
    await waitFor(() => receiver.isUpToDate);
    await home.settled();
    return { ...home, hasPlayers: true };
  },
};
