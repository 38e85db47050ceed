import type { CallContext, Tool } from "./tool.ts";

/** Room for the longest entity id. */
export const LONGEST_URI = 300;

export interface Resource {
  /** Fixed, such as `avr://state`, or a template, such as `ha://states/{entity_id}`. */
  readonly uri: string;
  readonly name: string;
  readonly description: string;
  /** JSON unless it says otherwise. */
  readonly mimeType?: string;
  /** A string is sent as it is. A NotFoundError tells the client that there is no such resource. */
  read(variables: Record<string, string>, context: CallContext): Promise<object | string>;
}

/** What one part of the daemon offers to assistants. It outlives the servers, of which HTTP has one per request. */
export interface Toolkit {
  tools(): Tool[];
  resources(): Resource[];
  /**
   * Called only while a client listens to `uri`, so that nothing is watched for nobody.
   * Returns how to stop, or undefined for a URI that it has no news of.
   */
  watch(uri: string, notify: () => void): (() => void) | undefined;
}
