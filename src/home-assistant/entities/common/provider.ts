import type { Logger } from "pino";
import type { Receiver } from "../../../receiver/receiver.ts";
import type { RegistryEntry } from "../../core/registry.ts";
import type { CoreSession } from "../../core/session.ts";
import type { CoreTiming } from "../../core/timing.ts";
import type { Entity, Level, Selection } from "./catalogue.ts";
import type { Inventory } from "./inventory.ts";

/** One kind of entities in Home Assistant, for the length of one connection to Core. */
export interface EntityProvider {
  /** Called before each review. Nothing is changed in Core until it has succeeded. */
  open(): Promise<void>;
  /** Makes, updates and removes entities. It can be cut short at any step, and is tried again if it fails. */
  review(selection: Selection): Promise<void>;
  /** Resolves once Core shows what is known now. With `complete`, also what is held back until it has been read. */
  publish(complete?: boolean): Promise<void>;
  /** Makes every entity unavailable, for good. */
  withdraw(): Promise<void>;
  /** Undefined for an entity that has not been made. */
  uniqueIdOf(entity: Entity): string | undefined;
  registryEntryOf(entity: Entity): Promise<RegistryEntry | undefined>;
}

export interface ProviderOptions {
  session: CoreSession;
  receiver: Receiver;
  level: Level;
  inventory: Inventory;
  timing: CoreTiming;
  log: Logger;
  /** Asks for `review` to be called again. */
  reviewAgain(): void;
}
