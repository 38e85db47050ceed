// Core's own HomeKit, Google and Alexa code, asked on loopback as their apps and clouds would ask it.
import { readFileSync } from "node:fs";
import type { Client } from "./core/client.ts";
import type { CoreConfiguration } from "./core/configuration.ts";
import { projectPath } from "./paths.ts";

/** With no account, neither Google nor Alexa reports to its cloud. */
export const WITH_ASSISTANTS: CoreConfiguration = {
  configuration: "homekit_probe:\ngoogle_assistant: {project_id: test}\nalexa: {smart_home: }",
  files: Object.fromEntries(
    ["__init__.py", "manifest.json"].map((name) => [
      `custom_components/homekit_probe/${name}`,
      readFileSync(projectPath("test/rig/python/homekit_probe", name), "utf8"),
    ]),
  ),
};

export function homeKitOf(client: Client) {
  async function probe(service: string, service_data: object) {
    const call = { type: "call_service", domain: "homekit_probe", service, service_data, return_response: true };
    return (await client.send(call)).response;
  }
  return {
    /** The first look builds the accessory. */
    look: (entity_id: string) => probe("look", { entity_id }),
    write: (entity_id: string, service: string, characteristic: string, value: number | boolean) =>
      probe("write", { entity_id, service, characteristic, value }),
  };
}

export function googleOf(client: Client) {
  async function ask(intent: string, payload?: object) {
    const request = { requestId: "1", inputs: [{ intent: `action.devices.${intent}`, payload }] };
    return (await client.rest("POST", "/api/google_assistant", request)).payload;
  }
  return {
    async sync(id: string) {
      const { traits, ...device } = (await ask("SYNC")).devices.find((one) => one.id === id);
      return { ...device, traits: traits.map((trait: string) => trait.split(".").at(-1)) };
    },
    query: async (id: string) => (await ask("QUERY", { devices: [{ id }] })).devices[id],
    async execute(id: string, command: string, params = {}) {
      const execution = [{ command: `action.devices.commands.${command}`, params }];
      const answer = await ask("EXECUTE", { commands: [{ devices: [{ id }], execution }] });
      return answer.commands?.[0] ?? answer;
    },
  };
}

export function alexaOf(client: Client) {
  const endpointOf = (id: string) => id.replace(".", "#");
  function ask(namespace: string, name: string, payload: object, id?: string) {
    const header = { namespace, name, payloadVersion: "3", messageId: "1" };
    const endpoint = id && { endpointId: endpointOf(id) };
    return client.rest("POST", "/api/alexa/smart_home", { directive: { header, endpoint, payload } });
  }
  return {
    /** Its capabilities, by interface. */
    async discover(id: string) {
      const { endpoints } = (await ask("Alexa.Discovery", "Discover", {})).event.payload;
      const { capabilities } = endpoints.find(({ endpointId }) => endpointId === endpointOf(id));
      return Object.fromEntries(capabilities.map((one) => [one.interface.replace("Alexa.", ""), one]));
    },
    /** Gives "Response", or the type of the error. */
    async direct(id: string, controller: string, name: string, payload = {}) {
      const { event } = await ask(`Alexa.${controller}`, name, payload, id);
      return event.payload.type ?? event.header.name;
    },
  };
}
