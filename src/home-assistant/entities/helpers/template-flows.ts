import { CoreError } from "../../core/errors.ts";
import type { CoreSession } from "../../core/session.ts";
import type { Entity } from "../common/catalogue.ts";
import { type Definition, type Mark, markIn } from "./definitions.ts";

const CONFIG_FLOWS = "config/config_entries/flow";
const OPTIONS_FLOWS = "config/config_entries/options/flow";

interface FormField {
  name: string;
  type?: string;
  schema?: FormField[];
  description?: { suggested_value?: unknown };
}

interface FlowStep {
  type: string;
  flow_id: string;
  step_id?: string;
  menu_options?: string[];
  data_schema?: FormField[] | null;
  errors?: Record<string, string> | null;
  result?: { entry_id: string };
}

type Submit = (input: object) => Promise<FlowStep>;

export interface ConfigEntry {
  entry_id: string;
  created_at: number;
}

/** Makes and changes template helpers by filling in their setup forms over REST, since Core offers no other way. */
export class TemplateFlows {
  readonly #session: CoreSession;

  constructor(session: CoreSession) {
    this.#session = session;
  }

  /** Oldest first. */
  async list(): Promise<ConfigEntry[]> {
    const entries = await this.#session.send<ConfigEntry[]>({ type: "config_entries/get", domain: "template" });
    return entries.sort((a, b) => a.created_at - b.created_at);
  }

  /** Gives the new config entry's id, or undefined when this Core has no such kind of helper. */
  create({ domain, name }: Entity, definition: Definition): Promise<string | undefined> {
    return this.#inFlow(CONFIG_FLOWS, "template", async (menu, submit) => {
      if (!menu.menu_options?.includes(domain)) return undefined;
      const form = await submit({ next_step_id: domain });
      // A player's device class can be set only at creation. HomeKit offers inputs and volume only for "receiver".
      const takesClass = domain === "media_player" && form.data_schema?.some((field) => field.name === "device_class");
      const fixed = { name, ...(takesClass && { device_class: "receiver" }) };
      return finished(await submit({ ...answersTo(form, definition), ...fixed })).result?.entry_id;
    });
  }

  /** Updates a helper in place, so that its entity keeps its name, area and history. */
  update(configEntryId: string, definition: Definition): Promise<unknown> {
    return this.#inFlow(OPTIONS_FLOWS, configEntryId, async (form, submit) => {
      return finished(await submit(answersTo(form, definition)));
    });
  }

  /** Reads our mark from a helper, if it has one. Core shows a helper's templates only in its options form. */
  readMark(configEntryId: string): Promise<Mark | undefined> {
    return this.#inFlow(OPTIONS_FLOWS, configEntryId, async (form) => {
      const mark = markIn(String(valuesIn(sectionOf(form)?.schema).availability));
      return mark?.id.startsWith(`${form.step_id}.`) ? mark : undefined;
    });
  }

  async remove(configEntryId: string): Promise<void> {
    await this.#session.rest("DELETE", `config/config_entries/entry/${configEntryId}`);
  }

  async #inFlow<Result>(path: string, handler: string, fill: (first: FlowStep, submit: Submit) => Promise<Result>) {
    let step = await this.#session.rest<FlowStep>("POST", path, { handler });
    const flow = `${path}/${step.flow_id}`;
    try {
      return await fill(step, async (input) => {
        step = await this.#session.rest<FlowStep>("POST", flow, input);
        return step;
      });
    } finally {
      if (step.type === "form" || step.type === "menu") await this.#session.rest("DELETE", flow).catch(() => {});
    }
  }
}

/** The form's collapsible section, which holds `availability`. Its name varies with Core, so it is found by type. */
function sectionOf(form: FlowStep): FormField | undefined {
  return form.data_schema?.find(({ type }) => type === "expandable");
}

function valuesIn(schema: FormField[] | null | undefined): Record<string, unknown> {
  return Object.fromEntries(
    (schema ?? []).map(({ name, description }) => [name, description?.suggested_value ?? undefined]),
  );
}

/**
 * Fills in a form with our values on top of its present ones. Core clears every field that is not sent again, which
 * would lose the user's settings, such as a linked device.
 */
function answersTo(form: FlowStep, { fields, availability }: Definition): object {
  const section = sectionOf(form);
  if (!section) throw new CoreError("unsupported", "AVR Bridge needs Home Assistant 2026.6 or later.");
  return { ...valuesIn(form.data_schema), ...fields, [section.name]: { ...valuesIn(section.schema), availability } };
}

function finished(step: FlowStep): FlowStep {
  if (step.type === "create_entry") return step;
  throw new CoreError("flow_failed", `Home Assistant refused a helper: ${JSON.stringify(step.errors ?? step.type)}`);
}
