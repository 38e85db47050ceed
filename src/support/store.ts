import { mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { Logger } from "pino";
import * as z from "zod";
import { codeOf, messageOf } from "./errors.ts";
import { Troubles } from "./troubles.ts";

const FORMAT_VERSION = 1;
const SAVE_AGAIN_MS = 5000;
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
  readonly #troubles: Troubles;
  readonly #content: Record<string, unknown>;
  #saved: string | undefined;
  /** The file is there but could not be read. It may hold the user's tokens, so this run never replaces it. */
  #isLockedOut = false;
  #nextTry: NodeJS.Timeout | undefined;
  #isStopped = false;

  constructor(directory: string, log: Logger, troubles = new Troubles(log)) {
    this.#directory = directory;
    this.#path = join(directory, "state.json");
    this.#log = log;
    this.#troubles = troubles;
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

  /** Whether the next start will find this section as it is now. */
  isSaved(name: string): boolean {
    const saved = this.#saved === undefined ? undefined : JSON.parse(this.#saved)[name];
    return isDeepStrictEqual(saved, this.#content[name]);
  }

  /** Tries a failed save one last time. */
  stop(): void {
    this.#isStopped = true;
    if (this.#failing) this.#save();
  }

  get #failing(): boolean {
    return this.#troubles.about("state_file")?.kind === "unwritable";
  }

  #load(): Record<string, unknown> {
    const text = this.#read();
    if (text === undefined) return { version: FORMAT_VERSION };
    try {
      const content = fileSchema.parse(JSON.parse(text));
      this.#saved = text;
      return content;
    } catch {
      this.#setAside();
      return { version: FORMAT_VERSION };
    }
  }

  #read(): string | undefined {
    try {
      return readFileSync(this.#path, "utf8");
    } catch (error) {
      const code = codeOf(error) ?? messageOf(error);
      if (code === "EISDIR") this.#setAside();
      else if (code !== "ENOENT" && code !== "ENOTDIR") this.#leaveAlone(code);
      return undefined;
    }
  }

  #leaveAlone(code: string): void {
    this.#isLockedOut = true;
    const isForbidden = code === "EACCES" || code === "EPERM";
    const cause = isForbidden ? ": this user may not read it, as happens after a start as root" : "";
    const cure = isForbidden ? "Give the data folder and its files to this user with chown -R" : "Check the disk";
    const summary = (file: string) => `Cannot read ${file} (${code})${cause}.`;
    const advice =
      "It is left as it is. For now AVR Bridge runs without the tokens and the choice of receiver that it holds, " +
      `and saves nothing. ${cure}, and restart AVR Bridge.`;
    this.#troubles.set("state_file", {
      kind: "unreadable",
      tone: "error",
      summary: summary("state.json"),
      cure: advice,
      logLine: `${summary(this.#path)} ${advice}`,
      // So that no log_level hides why the token is refused.
      logLevel: "error",
    });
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
    if (this.#isLockedOut) return;
    clearTimeout(this.#nextTry);
    const text = `${JSON.stringify(this.#content, null, 2)}\n`;
    try {
      if (text !== this.#saved) {
        mkdirSync(this.#directory, { recursive: true });
        writeFileSync(`${this.#path}.new`, text, { mode: 0o600, flush: true });
        renameSync(`${this.#path}.new`, this.#path);
        this.#saved = text;
      }
      if (this.#failing) {
        this.#log.info(`${this.#path} is up to date again.`);
        this.#troubles.clear("state_file");
      }
    } catch (error) {
      const code = codeOf(error) ?? "no reason given";
      const cure = "Free some space, or make the data folder writable. AVR Bridge goes on and keeps trying.";
      const loss = "so a restart forgets what was chosen or learned since, such as the receiver's address.";
      this.#troubles.set("state_file", {
        kind: "unwritable",
        tone: "warning",
        summary: `Cannot write state.json (${code}), ${loss}`,
        cure,
        logLine: `Cannot write ${this.#path} (${codeOf(error) ?? messageOf(error)}), ${loss} ${cure}`,
      });
      if (!this.#isStopped) this.#nextTry = setTimeout(() => this.#save(), SAVE_AGAIN_MS).unref();
    }
  }
}
