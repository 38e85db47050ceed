// What goes over the wire between the daemon and the page. The page imports nothing else of the daemon.

import type { Choice, LocatorView } from "../../home-assistant/discovery/locator.ts";
import type { OptionFault } from "../../options/faults.ts";
import type { Journal, JournalFrame, Shape, Value } from "../../receiver/receiver.ts";
import type { Trouble } from "../../support/troubles.ts";

export type { Choice, JournalFrame, LocatorView, OptionFault, Shape, Trouble, Value };

export interface ControlView {
  key: string;
  name: string;
  /** The name without what its card says already. */
  label: string;
  icon: string;
  shape: Shape;
  /** Null when the receiver has not said. */
  value: Value | null;
  usable: boolean;
  /** The playback, whose steps are the next and the previous track. */
  skips: boolean;
  /** The keys of its zone's power and source, as far as a change of those outdates a failure of this one. */
  dependsOn: string[];
}

export interface ZoneView {
  power: ControlView;
  controls: ControlView[];
}

export interface GroupView {
  title: string;
  kind: "settings" | "readings" | "guarded";
  /** Those that have something to show now. */
  controls: ControlView[];
}

/** How a link is doing, in words for a person. */
export interface StatusView {
  kind: string;
  tone: "good" | "neutral" | "warning" | "error";
  summary: string;
  /** Empty when there is nothing to do. */
  cure: string;
}

/** The same for every visitor, so it holds no token and no address. */
export interface PageState {
  /** Tells one run of the daemon from the next. */
  run: number;
  version: string;
  receiver: StatusView & {
    connected: boolean;
    make?: string;
    model?: string;
    transport?: "websocket" | "tcp";
    pushes?: boolean;
  };
  homeAssistant: StatusView;
  /** Which kind is in use. The hint says how to get the other. */
  entities?: StatusView & { hint?: string; more?: string };
  /** Set while Home Assistant's own integration competes for the receiver. */
  rival?: StatusView;
  optionFaults: readonly OptionFault[];
  /** All that hold now, also those that the keys above tell of. */
  troubles: Trouble[];
  connection: ControlView;
  zones: ZoneView[];
  groups: GroupView[];
  /** The option `sources` in YAML, while the receiver has names for its inputs that the option lacks. */
  suggestedSources?: string | undefined;
  /** Changes whenever `Setup` may have. */
  setupRevision: number;
}

export interface Traffic {
  /** Those that this reader has not had yet. */
  frames: JournalFrame[];
  roundTripsMs: number[];
  counters: Journal["counters"];
}

/** An event of the stream, and part of some replies. One with nothing but `at` is a heartbeat. */
export interface Update {
  /** Milliseconds on a clock that never goes back, so that the page can drop what a proxy held up. */
  at: number;
  state?: PageState;
  traffic?: Traffic;
}

export type Command = { value: Value } | { step: 1 | -1 };

/** A receiver that says no is an ordinary answer, not an HTTP error, whose text a proxy might replace. */
export type Outcome = { outcome: "confirmed" | "replaced" } | { outcome: "failed"; message: string };

export type Setup = { administrator: true; location: LocatorView } | { administrator: false; reason: string };

export interface Watchdog {
  /** False also outside the add-on, and when the Supervisor does not say. */
  isOff: boolean;
}

export interface Assistant {
  /** Null while the option mcp_token is unusable. */
  token: string | null;
  /** The token could not be saved, so the next start will have another. */
  isTokenTemporary: boolean;
  /** What the token may do in the home. */
  homeLevel: "off" | "read" | "control";
  /** Only as an add-on. The port is null when it is not published, and missing when that is not known. */
  addOn?: { port?: number | null };
}
