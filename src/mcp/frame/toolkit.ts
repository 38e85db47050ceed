import { ProtocolError, ProtocolErrorCode } from "@modelcontextprotocol/server";
import type { CallContext, Tool } from "./tool.ts";

/** Room for the longest entity id. */
export const LONGEST_URI = 300;

export function requireShortUri(uri: string): void {
  if (uri.length <= LONGEST_URI) return;
  const message = `The URI is too long. None has over ${LONGEST_URI} characters, so take one from the list of resources.`;
  throw new ProtocolError(ProtocolErrorCode.InvalidParams, message);
}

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
