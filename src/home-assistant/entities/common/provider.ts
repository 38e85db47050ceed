import type { Logger } from "pino";
import type { Receiver } from "../../../receiver/receiver.ts";
import type { RegistryEntry } from "../../core/registry.ts";
import type { CoreSession } from "../../core/session.ts";
import type { CoreTiming } from "../../core/timing.ts";
import type { Entity, Level, Selection } from "./catalogue.ts";
import type { Inventory } from "./inventory.ts";

/** Provides our entities in one of two ways, as helpers or through the integration, during one connection to Core. */
export interface EntityProvider {
  /** Prepares the provider. It is called before each review, which runs only if this succeeds. */
  open(): Promise<void>;
  /** Makes, updates and removes entities. It can be cut short at any step, and is tried again if it fails. */
  review(selection: Selection): Promise<void>;
  /**
   * Sends the current values to Core, and resolves once Core shows them. With `complete`, it also waits for the values
   * that are held back while a newly connected receiver is being read.
   */
  publish(complete?: boolean): Promise<void>;
  /** Makes every entity unavailable. The provider cannot be used after that. */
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
