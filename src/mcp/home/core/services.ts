import * as z from "zod";
import { textArgument } from "../../frame/arguments.ts";
import { NotFoundError } from "../../frame/tool.ts";
import { cached } from "./cache.ts";
import { type Fields, isFields } from "../../frame/json.ts";
import { fitted } from "../answers/truncate.ts";
import { type Candidate, noSuch } from "../answers/fuzzy-match.ts";
import { homeTool, type Visit } from "./client.ts";

export interface Service {
  name?: string;
  description?: string;
  fields?: Record<string, Fields>;
  target?: { entity?: { domain?: string[]; supported_features?: number[] }[] };
  /** Present if it can give one. */
  response?: { optional: boolean };
}

/** By domain, then by name. */
export const servicesOf = cached(["service_registered", "service_removed"], async (session) => {
  const domains = await session.send<Record<string, Record<string, Service>>>({ type: "get_services" });
  return new Map(Object.entries(domains).map(([domain, services]) => [domain, new Map(Object.entries(services))]));
});

export const nameArgument = () => textArgument(z.string().trim().toLowerCase());

/** Models often repeat the domain in the service. */
export const withoutDomain = (domain: string, service: string) =>
  service.startsWith(`${domain}.`) ? service.slice(domain.length + 1) : service;

export async function existingService(visit: Visit, domain: string, name: string): Promise<Service> {
  const domains = await servicesOf(visit.session);
  const service = domains.get(domain)?.get(name);
  if (service) return service;
  const candidates = [...domains].flatMap(([each, services]) =>
    [...services.keys()].map((other): Candidate => [`${each}.${other}`]),
  );
  const advice = "describe_service lists the services of a domain.";
  throw new NotFoundError(`${noSuch("service", `${domain}.${name}`, candidates)} ${advice}`);
}

export const describeService = homeTool({
  name: "describe_service",
  title: "Describe a service",
  description:
    "The fields, target and response of a Home Assistant service (action). Without service, the domain's services.",
  input: {
    domain: nameArgument().describe("Such as light"),
    service: nameArgument().optional().describe("Such as turn_on"),
  },
  advice: "Read ha://services instead.",
  async run(args, visit) {
    const [domain = "", name = args.service && withoutDomain(domain, args.service)] = args.domain.split(".");
    if (!name) return fitted({ domain, services: await namesIn(visit, domain) }, "Name a service.");

    const service = await existingService(visit, domain, name);
    const texts = await textsOf(visit, domain, name);
    const fields = Object.entries(withoutSections(service.fields)).map(([key, field]) => [
      key,
      { description: texts(`fields.${key}.description`), ...field },
    ]);
    const about = { name: texts("name"), description: texts("description"), ...service };
    return fitted({ domain, service: name, ...about, fields: Object.fromEntries(fields) }, "See its documentation.");
  },
});

async function namesIn(visit: Visit, domain: string): Promise<string[]> {
  const domains = await servicesOf(visit.session);
  const services = domains.get(domain);
  if (services) return [...services.keys()];
  const candidates = [...domains.keys()].map((each): Candidate => [each]);
  throw new NotFoundError(`${noSuch("domain of services", domain, candidates)} ha://services lists them all.`);
}

/** Core keeps the words that explain a service among its translations. It can be used without them. */
async function textsOf(visit: Visit, domain: string, name: string): Promise<(key: string) => string | undefined> {
  const message = { type: "frontend/get_translations", language: "en", category: "services", integration: [domain] };
  const texts = await visit.send<{ resources: Record<string, string> }>(message).catch(() => undefined);
  return (key) => texts?.resources[`component.${domain}.services.${name}.${key}`];
}

/** A section only groups fields in a form, and a model would take it for a field. */
function withoutSections(fields: Fields = {}): Record<string, Fields> {
  const entries = Object.entries(fields).flatMap(([key, field]) => {
    if (!isFields(field)) return [[key, {}]];
    return isFields(field.fields) ? Object.entries(withoutSections(field.fields)) : [[key, field]];
  });
  return Object.fromEntries(entries);
}
