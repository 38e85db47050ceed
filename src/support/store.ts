import { mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Logger } from "pino";
import * as z from "zod";
import { codeOf, messageOf } from "./errors.ts";

const FORMAT_VERSION = 1;
const fileSchema = z.looseObject({ version: z.literal(FORMAT_VERSION) });

/** One part of the daemon's share of the state file. */
export interface Memory<T> {
  readonly value: T;
  update(change: Partial<T>): void;
}

/** The state file. Everything in it can be learned again, so trouble with it never stops the daemon. */
export class Store {
  readonly #directory: string;
  readonly #path: string;
  readonly #log: Logger;
  readonly #content: Record<string, unknown>;
  #saved: string | undefined;
  #failing = false;

  constructor(directory: string, log: Logger) {
    this.#directory = directory;
    this.#path = join(directory, "state.json");
    this.#log = log;
    this.#content = this.#load();
  }

  /** `schema` must have a default for every key. */
  section<T extends object>(name: string, schema: z.ZodType<T>): Memory<T> {
    const parsed = schema.safeParse(this.#content[name] ?? {});
    if (!parsed.success) this.#log.warn(`The part "${name}" of ${this.#path} is damaged and starts afresh.`);
    const memory = {
      value: parsed.data ?? schema.parse({}),
      update: (change: Partial<T>) => {
        memory.value = { ...memory.value, ...change };
        this.#content[name] = memory.value;
        this.#save();
      },
    };
    return memory;
  }

  #load(): Record<string, unknown> {
    try {
      this.#saved = readFileSync(this.#path, "utf8");
      return fileSchema.parse(JSON.parse(this.#saved));
    } catch (error) {
      if (codeOf(error) !== "ENOENT" && codeOf(error) !== "ENOTDIR") this.#setAside();
      return { version: FORMAT_VERSION };
    }
  }

  #setAside(): void {
    const problem = `${this.#path} is damaged or from a newer version, so AVR Bridge starts without it`;
    try {
      renameSync(this.#path, `${this.#path}.unreadable`);
      this.#log.warn(`${problem}. It is kept as state.json.unreadable.`);
    } catch {
      this.#log.warn(`${problem}.`);
    }
  }

  // Synchronous, since writes are rare and small, and so none can overtake another or be cut off by the exit.
  #save(): void {
    const text = `${JSON.stringify(this.#content, null, 2)}\n`;
    if (text === this.#saved) return;
    try {
      mkdirSync(this.#directory, { recursive: true });
      writeFileSync(`${this.#path}.new`, text, { mode: 0o600, flush: true });
      renameSync(`${this.#path}.new`, this.#path);
      this.#saved = text;
      this.#failing = false;
    } catch (error) {
      if (!this.#failing) {
        this.#log.warn(
          `Cannot write ${this.#path} (${codeOf(error) ?? messageOf(error)}). AVR Bridge goes on, but forgets what ` +
            "it has learned when it restarts. Free some space, or make the data folder writable.",
        );
      }
      this.#failing = true;
    }
  }
}
