// The two halves are updated apart, so each must work with what an earlier release of the other left and says.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { replay } from "../fixtures/integration.ts";
import { RELEASES, readRelease } from "../fixtures/release.ts";
import { setUpHome } from "../rig/home.ts";
import { projectPath } from "../rig/paths.ts";
import { waitFor } from "../rig/wait.ts";

const pathOf = (version: string) => projectPath("test/fixtures", version, "integration.json");

it.each(RELEASES.filter((version) => existsSync(pathOf(version))))(
  "the entry of %s opens whole, its daemon is understood, and ours says all that it said",
  async (version) => {
    const { receiver, entry, natives, messages, states, commands } = JSON.parse(readFileSync(pathOf(version), "utf8"));
    const { options, state } = readRelease(version);
    const home = await setUpHome({ state: receiver });
    const { core, client, supervisor, dataDir } = home;

    await core.stop();
    const storage = join(core.configDir, ".storage/core.config_entries");
    const stored = JSON.parse(readFileSync(storage, "utf8"));
    stored.data.entries.push(entry);
    writeFileSync(storage, JSON.stringify(stored));
    await core.start();
    for (const id of Object.keys(states)) await client.waitForState(id, "unavailable");

    expect(await replay(client, messages)).toMatchObject({ states, commands });

    writeFileSync(join(dataDir, "state.json"), JSON.stringify({ version: state.version, homeAssistant: { natives } }));
    const { host, ...others } = options;
    const bridge = await home.bridge(others, { tuning: undefined });
    await waitFor(() => bridge.receiver.isUpToDate);
    for (const [id, shown] of Object.entries<string>(states)) await client.waitForState(id, shown);
    await home.settled();
    const sent = (all, type) => all.findLast((message) => message.type === type);
    expect(sent(supervisor.commands, "avr_bridge/attach")).toMatchObject(messages[0]);
    const { entities } = sent(messages, "avr_bridge/describe").description;
    // A player may have gained features.
    const atLeast = ({ helper, features, ...entity }) =>
      expect.objectContaining({ ...entity, ...(features && { features: expect.arrayContaining(features) }) });
    expect(sent(supervisor.commands, "avr_bridge/describe").description.entities).toEqual(
      expect.arrayContaining(entities.map(atLeast)),
    );
    expect(bridge.linesWith(/WARN|ERROR/)).toEqual([]);
  },
);
