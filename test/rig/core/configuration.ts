import { cp, mkdir, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { projectPath } from "../paths.ts";

export interface CoreConfiguration {
  /** YAML added to configuration.yaml. */
  configuration?: string;
  /** More files for the configuration folder, by relative path. */
  files?: Record<string, string>;
  timeZone?: string;
  /** The `custom_components` folder to install, if not today's. */
  integration?: string;
}

/** Finishing these steps through the API would set up integrations that call the internet. */
const SKIPPED_ONBOARDING = {
  version: 4,
  key: "onboarding",
  data: { done: ["core_config", "analytics", "integration"] },
};

export async function writeConfiguration(
  configDir: string,
  port: number,
  { configuration = "", files = {}, timeZone = "Europe/Amsterdam", integration }: CoreConfiguration,
): Promise<void> {
  // No default_config: it searches the network.
  const yaml = `homeassistant: {name: Home, time_zone: ${timeZone}, country: NL}
http: {server_host: 127.0.0.1, server_port: ${port}}
recorder: {commit_interval: 1}
history:
logbook:
config:
webhook:
demo:
supervisor_user:
# Tests rewrite these files and reload them.
command_line: !include command_line.yaml
automation: !include automations.yaml
${configuration}
`;
  const contents = {
    "configuration.yaml": yaml,
    // With nothing in it, command_line would not load and could not be reloaded.
    "command_line.yaml": "- sensor: {name: Placeholder, command: echo 1, scan_interval: 86400}",
    "automations.yaml": "[]",
    ".storage/onboarding": JSON.stringify(SKIPPED_ONBOARDING),
    ...files,
  };
  for (const [name, text] of Object.entries(contents)) {
    const path = join(configDir, name);
    await mkdir(dirname(path), { recursive: true });
    await writeFile(path, text);
  }
  // Installed, as by copying its folder. It does nothing until somebody adds it.
  await cp(integration ?? projectPath("custom_components"), join(configDir, "custom_components"), { recursive: true });
  await cp(projectPath("test/rig/python/supervisor_user"), join(configDir, "custom_components/supervisor_user"), {
    recursive: true,
  });
}
