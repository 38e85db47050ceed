import { idArgument } from "../../frame/arguments.ts";
import { isJsonObject, type JsonObject } from "../../frame/json.ts";
import { NotFoundError } from "../../frame/tool.ts";
import { type Candidate, noSuch } from "../answers/fuzzy-match.ts";
import { truncated } from "../answers/truncate.ts";
import { type CoreClient, homeTool } from "../core/client.ts";
import { existingService, servicesOf, withoutDomain } from "../core/services.ts";

export const describeService = homeTool({
  name: "describe_service",
  title: "Describe a service",
  description:
    "The fields, target and response of a Home Assistant service (action). Without service, the domain's services.",
  input: {
    domain: idArgument().describe("Such as light"),
    service: idArgument().optional().describe("Such as turn_on"),
  },
  advice: "Read ha://services instead.",
  async run(args, core) {
    const [domain = "", name = args.service && withoutDomain(domain, args.service)] = args.domain.split(".");
    if (!name) return truncated({ domain, services: await namesIn(core, domain) }, "Name a service.");

    const service = await existingService(core, domain, name);
    const texts = await textsOf(core, domain, name);
    const fields = Object.entries(withoutSections(service.fields)).map(([key, field]) => [
      key,
      { description: texts(`fields.${key}.description`), ...field },
    ]);
    const about = { name: texts("name"), description: texts("description"), ...service };
    return truncated({ domain, service: name, ...about, fields: Object.fromEntries(fields) }, "See its documentation.");
  },
});

async function namesIn(core: CoreClient, domain: string): Promise<string[]> {
  const domains = await servicesOf(core.session);
  const services = domains.get(domain);
  if (services) return [...services.keys()];
  const candidates = [...domains.keys()].map((each): Candidate => [each]);
  throw new NotFoundError(`${noSuch("domain of services", domain, candidates)} ha://services lists them all.`);
}

/** Core keeps the words that explain a service among its translations. It can be used without them. */
async function textsOf(core: CoreClient, domain: string, name: string): Promise<(key: string) => string | undefined> {
  const message = { type: "frontend/get_translations", language: "en", category: "services", integration: [domain] };
  const texts = await core.send<{ resources: Record<string, string> }>(message).catch(() => undefined);
  return (key) => texts?.resources[`component.${domain}.services.${name}.${key}`];
}

/** A section only groups fields in a form, and a model would take it for a field. */
function withoutSections(fields: JsonObject = {}): Record<string, JsonObject> {
  const entries = Object.entries(fields).flatMap(([key, field]) => {
    if (!isJsonObject(field)) return [[key, {}]];
    return isJsonObject(field.fields) ? Object.entries(withoutSections(field.fields)) : [[key, field]];
  });
  return Object.fromEntries(entries);
}
