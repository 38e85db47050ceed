import { waitFor } from "../wait.ts";
import { type CoreAddress, CoreConnection, REPLY_TIMEOUT_MS } from "./connection.ts";

export { CoreError } from "./connection.ts";

type Fields = Record<string, unknown>;

export interface EntityState {
  entity_id: string;
  state: string;
  attributes: Fields;
  last_changed: string;
  last_updated: string;
}

export interface RegistryEntry {
  id: string;
  entity_id: string;
  unique_id: string;
  platform: string;
  config_entry_id: string | null;
  device_id: string | null;
  area_id: string | null;
  name: string | null;
  original_name: string | null;
  icon: string | null;
  hidden_by: string | null;
  disabled_by: string | null;
  labels: string[];
}

export interface CoreEvent<Data = Fields> {
  event_type: string;
  data: Data;
  time_fired: string;
  context: { id: string; user_id: string | null };
}

export interface Notification {
  notification_id: string;
  title: string | null;
  message: string;
}

/** What `subscribe_entities` sends: entities added (all of them at first), and changed. */
interface EntityUpdate {
  a?: Record<string, { s: string }>;
  c?: Record<string, { "+"?: { s?: string } }>;
}

/** Home Assistant as its owner uses it, straight to Core and not through the stand-in Supervisor. */
export class Client extends CoreConnection {
  readonly #core: CoreAddress;

  constructor(core: CoreAddress) {
    super(core);
    this.#core = core;
  }

  /** `path` is the whole path, such as `/api/states`. A status other than 2xx is an error. */
  async rest<Reply = unknown>(method: string, path: string, body?: unknown): Promise<Reply> {
    const response = await fetch(new URL(path, this.#core.url), {
      method,
      headers: { authorization: `Bearer ${this.#core.token}`, "content-type": "application/json" },
      body: JSON.stringify(body),
      signal: AbortSignal.timeout(REPLY_TIMEOUT_MS),
    });
    const text = await response.text();
    if (!response.ok) throw new RestError(response.status, `${method} ${path} gave ${response.status}: ${text}`);
    return response.headers.get("content-type")?.includes("json") ? JSON.parse(text) : (text as Reply);
  }

  /** Returns when the action has finished, as a step of an automation does. */
  async callService(domain: string, service: string, data: Fields = {}): Promise<void> {
    await this.send({ type: "call_service", domain, service, service_data: data });
  }

  /** Runs the steps as an automation would, and returns what a `stop` step responded with. */
  async runScript<Response = unknown>(sequence: Fields[]): Promise<Response> {
    return (await this.send<{ response: Response }>({ type: "execute_script", sequence })).response;
  }

  async state(entityId: string): Promise<EntityState | undefined> {
    try {
      return await this.rest<EntityState>("GET", `/api/states/${entityId}`);
    } catch (error) {
      if (error instanceof RestError && error.status === 404) return undefined;
      throw error;
    }
  }

  /** Keeps waiting while Core is down. */
  waitForState(entityId: string, state: string, timeoutMs = 30_000): Promise<EntityState> {
    let lastSeen = "not read";
    return waitFor(
      async () => {
        try {
          const entity = await this.state(entityId);
          lastSeen = entity?.state ?? "missing";
          if (entity?.state !== state) return false;
          // REST can be ahead of the socket. After a pong, whatever records this change has it too.
          await this.send({ type: "ping" });
          return entity;
        } catch (error) {
          lastSeen = `unreadable (${error})`;
          return false;
        }
      },
      { timeoutMs, what: () => `${entityId} to be ${state}; it is ${lastSeen}` },
    );
  }

  /** Collects each state that the entity changes to from now on. The present state is not among them. */
  async recordStates(entityId: string): Promise<{ states: string[]; stop(): Promise<void> }> {
    const states: string[] = [];
    let current: string | undefined;
    let started = false;
    const stop = await this.subscribe<EntityUpdate>(
      { type: "subscribe_entities", entity_ids: [entityId] },
      (update) => {
        const state = update.a?.[entityId]?.s ?? update.c?.[entityId]?.["+"]?.s ?? current;
        if (started && state !== undefined && state !== current) states.push(state);
        current = state;
        started = true;
      },
    );
    await waitFor(() => started, { what: `the present state of ${entityId}` });
    return { states, stop };
  }

  async recordEvents<Data = Fields>(type: string): Promise<{ events: CoreEvent<Data>[]; stop(): Promise<void> }> {
    const events: CoreEvent<Data>[] = [];
    const stop = await this.subscribe<CoreEvent<Data>>({ type: "subscribe_events", event_type: type }, (event) => {
      events.push(event);
    });
    return { events, stop };
  }

  /**
   * Says something to Assist, and gives the kind of its answer with the words. Assist waits only 0.2 s for an action,
   * and then calls it done while it runs on. So wait for its effect.
   */
  async say(text: string): Promise<{ type: string; speech?: string }> {
    type Reply = { response: { response_type: string; speech: { plain?: { speech: string } } } };
    const { response } = await this.send<Reply>({ type: "conversation/process", text, language: "en" });
    return { type: response.response_type, speech: response.speech.plain?.speech };
  }

  /** Changes an entity's settings, as its dialog does. */
  async edit(entity_id: string, changes: Fields): Promise<void> {
    await this.send({ type: "config/entity_registry/update", entity_id, ...changes });
  }

  registry(): Promise<RegistryEntry[]> {
    return this.send({ type: "config/entity_registry/list" });
  }

  notifications(): Promise<Notification[]> {
    return this.send({ type: "persistent_notification/get" });
  }

  /** As under Devices & services. Gives the entry's id. */
  async addIntegration(): Promise<string> {
    const flows = "/api/config/config_entries/flow";
    const { flow_id } = await this.rest<{ flow_id: string }>("POST", flows, { handler: "avr_bridge" });
    return (await this.rest<{ result: { entry_id: string } }>("POST", `${flows}/${flow_id}`, {})).result.entry_id;
  }

  async deleteIntegration(): Promise<void> {
    const entries = await this.send<{ entry_id: string }[]>({ type: "config_entries/get", domain: "avr_bridge" });
    for (const { entry_id } of entries) await this.rest("DELETE", `/api/config/config_entries/entry/${entry_id}`);
  }

  /** Removes our integration and every template helper, text helper, label and notification, whoever made it. */
  async removeAllHelpers(): Promise<void> {
    await this.deleteIntegration();
    const entries = await this.send<{ entry_id: string }[]>({ type: "config_entries/get", domain: "template" });
    for (const { entry_id } of entries) await this.rest("DELETE", `/api/config/config_entries/entry/${entry_id}`);

    const texts = await this.send<{ id: string }[]>({ type: "input_text/list" });
    for (const { id } of texts) await this.send({ type: "input_text/delete", input_text_id: id });

    const labels = await this.send<{ label_id: string }[]>({ type: "config/label_registry/list" });
    for (const { label_id } of labels) await this.send({ type: "config/label_registry/delete", label_id });

    await this.callService("persistent_notification", "dismiss_all");
  }
}

export class RestError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export async function connectClient(core: CoreAddress): Promise<Client> {
  const client = new Client(core);
  await client.send({ type: "ping" }).catch((error: unknown) => {
    client.close();
    throw error;
  });
  return client;
}

/** A new user who is no administrator. `remove` deletes them. */
export async function connectOrdinaryUser(core: CoreAddress, owner: Client) {
  const login = { username: "guest", password: "guest" };
  const client_id = `${core.url}/`;
  const account = { type: "config/auth/create", name: "Guest", group_ids: ["system-users"] };
  const user_id = (await owner.send<{ user: { id: string } }>(account)).user.id;
  await owner.send({ type: "config/auth_provider/homeassistant/create", user_id, ...login });

  const start = { client_id, handler: ["homeassistant", null], redirect_uri: client_id };
  const { flow_id } = await owner.rest<{ flow_id: string }>("POST", "/auth/login_flow", start);
  const { result } = await owner.rest<{ result: string }>("POST", `/auth/login_flow/${flow_id}`, {
    client_id,
    ...login,
  });
  const body = new URLSearchParams({ client_id, grant_type: "authorization_code", code: result });
  const response = await fetch(`${core.url}/auth/token`, { method: "POST", body });
  const { access_token } = (await response.json()) as { access_token: string };
  const client = await connectClient({ url: core.url, token: access_token });
  async function remove() {
    client.close();
    await owner.send({ type: "config/auth/delete", user_id });
  }
  return { client, token: access_token, remove };
}
