import type { JsonObject } from "../../frame/json.ts";
import { NotFoundError } from "../../frame/tool.ts";
import { type Candidate, noSuch } from "../answers/fuzzy-match.ts";
import { cached } from "./cache.ts";
import type { CoreClient } from "./client.ts";

export interface Service {
  name?: string;
  description?: string;
  fields?: Record<string, JsonObject>;
  target?: { entity?: { domain?: string[]; supported_features?: number[] }[] };
  /** Present if it can give one. */
  response?: { optional: boolean };
}

/** By domain, then by name. */
export const servicesOf = cached(["service_registered", "service_removed"], async (session) => {
  const domains = await session.send<Record<string, Record<string, Service>>>({ type: "get_services" });
  return new Map(Object.entries(domains).map(([domain, services]) => [domain, new Map(Object.entries(services))]));
});

/** Models often repeat the domain in the service. */
export const withoutDomain = (domain: string, service: string) =>
  service.startsWith(`${domain}.`) ? service.slice(domain.length + 1) : service;

export async function existingService(core: CoreClient, domain: string, name: string): Promise<Service> {
  const domains = await servicesOf(core.session);
  const service = domains.get(domain)?.get(name);
  if (service) return service;
  const candidates = [...domains].flatMap(([each, services]) =>
    [...services.keys()].map((other): Candidate => [`${each}.${other}`]),
  );
  const advice = "describe_service lists the services of a domain.";
  throw new NotFoundError(`${noSuch("service", `${domain}.${name}`, candidates)} ${advice}`);
}
