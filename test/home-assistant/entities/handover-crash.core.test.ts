// Core saves its config entries after 1 s and its registries after 10 s, so a crash can leave either one behind.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { LATEST_CORE, OLDEST_CORE } from "../../rig/core/core.ts";
import { waitFor } from "../../rig/wait.ts";
import { homesOn } from "./handover.ts";

const ENTRIES = ["core.config_entries"];
const REGISTRIES = ["core.entity_registry", "core.device_registry", "core.label_registry", "input_text"];

describe.each([LATEST_CORE, OLDEST_CORE])("on Core %s", (version) => {
  const newHome = homesOn(version);

  it("a crash of Core while the entry is added or deleted leaves no twin and loses nothing", async () => {
    const { core, client, run, customise, settings, untilAll } = await newHome();
    const path = (name: string) => join(core.configDir, ".storage", name);
    const read = (names: string[]) => names.map((name) => [name, readFileSync(path(name), "utf8")] as const);
    const savedDomains = (): string[] =>
      JSON.parse(readFileSync(path("core.config_entries"), "utf8")).data.entries.map(({ domain }) => domain);
    await run();
    const before = await customise();

    /** Starts Core with some files as they were earlier, which makes it certain which side is behind. */
    async function recover(stale: ReturnType<typeof read>, platform: "template" | "avr_bridge") {
      for (const [name, text] of stale) writeFileSync(path(name), text);
      await core.start();
      await untilAll(platform);
      await expect.poll(() => settings()).toEqual(before);
    }

    await core.stop();
    const withHelpers = { entries: read(ENTRIES), registries: read(REGISTRIES) };
    await core.start();
    await client.addIntegration();
    await untilAll("avr_bridge");
    await waitFor(() => !savedDomains().includes("template"));
    await core.stop("SIGKILL");
    await recover(withHelpers.registries, "avr_bridge");

    await core.stop();
    const native = { entries: read(ENTRIES), registries: read(REGISTRIES) };
    await core.start();
    await client.deleteIntegration();
    await untilAll("template");
    await waitFor(() => savedDomains().filter((domain) => domain === "template").length >= 5);
    await core.stop("SIGKILL");
    await recover(native.registries, "template");

    // The deletion reached the registries, but not the entries; and then the same for the adding.
    await core.stop();
    await recover(native.entries, "avr_bridge");
    await core.stop();
    await recover(withHelpers.entries, "template");
  });
});
