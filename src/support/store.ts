import { mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { Logger } from "pino";
import * as z from "zod";
import { codeOf, messageOf } from "./errors.ts";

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
  readonly #content: Record<string, unknown>;
  #saved: string | undefined;
  /** The file is there but could not be read. It may hold the user's tokens, so this run never replaces it. */
  #isLockedOut = false;
  #failing = false;
  #nextTry: NodeJS.Timeout | undefined;
  #isStopped = false;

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
    // As an error, so that no log_level hides why the token is refused.
    this.#log.error(
      `Cannot read ${this.#path} (${code})${cause}. It is left as it is. For now AVR Bridge runs without the tokens ` +
        `and the choice of receiver that it holds, and saves nothing. ${cure}, and restart AVR Bridge.`,
    );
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
      if (this.#failing) this.#log.info(`${this.#path} is up to date again.`);
      this.#failing = false;
    } catch (error) {
      if (!this.#failing) {
        this.#log.warn(
          `Cannot write ${this.#path} (${codeOf(error) ?? messageOf(error)}). AVR Bridge goes on and keeps trying. ` +
            "Free some space, or make the data folder writable, or it forgets what it has learned when it restarts.",
        );
      }
      this.#failing = true;
      if (!this.#isStopped) this.#nextTry = setTimeout(() => this.#save(), SAVE_AGAIN_MS).unref();
    }
  }
}
