import { type Control, TRANSPORT, type Value } from "../../../receiver/receiver.ts";
import { type Entity, entitiesOf, isWithin } from "../common/catalogue.ts";
import type { ProviderOptions } from "../common/provider.ts";
import { Publisher } from "../common/publisher.ts";
import { controlsByField, type EntityState, stateOf } from "./states.ts";
import { STREAM } from "./stream.ts";

/** An action of a native entity that has not been answered yet. */
export interface Request {
  number: number;
  control: Control;
  value?: Value | undefined;
  step?: 1 | -1 | undefined;
}

interface Row {
  entity: Entity;
  controls: ReadonlyMap<string, Control>;
}

/** Sends the integration each state that has changed, with the action that caused it. */
export class StatePublisher extends Publisher {
  readonly requests = new Set<Request>();

  readonly #options: ProviderOptions;
  readonly #nativeOnly: () => Entity[];
  readonly #shown = new Map<string, string>();
  readonly #values = new Map<string, Value | undefined>();
  #rows: { of: readonly Control[]; rows: Row[] } | undefined;

  constructor(options: ProviderOptions, nativeOnly: () => Entity[]) {
    super(options);
    this.#options = options;
    this.#nativeOnly = nativeOnly;
  }

  protected override async writeChanges(): Promise<void> {
    const { receiver, session, log } = this.#options;
    const causes = this.#causes();
    const changes = this.#currentRows().flatMap(({ entity, controls }) => {
      const keys = [...controls.values()].filter(({ basic }) => basic || controls.size === 1).map(({ key }) => key);
      if (this.holdsBack(entity.id, ({ key }) => keys.includes(key))) return [];
      const state = stateOf(entity, controls, receiver);
      if (entity === STREAM && this.#awaitsPlayback(state)) return [];
      const text = JSON.stringify(state);
      if (text === (this.#shown.get(entity.id) ?? "null")) return [];
      this.#shown.set(entity.id, text);
      const request = [...controls.values()].map(({ key }) => causes.get(key)).find((number) => number !== undefined);
      return [{ id: entity.id, state, request }];
    });
    if (changes.length === 0) return;
    await session.send({ type: "avr_bridge/update", changes }).catch((err: unknown) => {
      log.debug({ err }, "Could not send the states");
      for (const { id } of changes) this.#shown.set(id, "");
      this.publishSoon();
    });
  }

  /**
   * After a change of input, the stream's player keeps its state until the playback has been read. Core's triggers
   * ignore a change from "unknown", so with that in between "started playing" would never fire.
   */
  #awaitsPlayback(state: EntityState): boolean {
    const isShown = (this.#shown.get(STREAM.id) ?? "null") !== "null";
    const waits = isShown && state !== null && state.playback === undefined && !this.#options.receiver.isUpToDate;
    // No event tells us when the last read has ended, so we check again shortly.
    if (waits) this.publishSoon();
    return waits;
  }

  #currentRows(): Row[] {
    const { receiver, level } = this.#options;
    if (this.#rows?.of !== receiver.controls) {
      // Earlier entities stay in the list, so that one whose control has gone is published as unavailable.
      const entities = [
        ...(this.#rows?.rows ?? []).map(({ entity }) => entity),
        ...entitiesOf(receiver.controls),
        ...this.#nativeOnly(),
      ];
      const distinct = new Map(entities.filter((one) => isWithin(level, one)).map((one) => [one.id, one]));
      const rows = [...distinct.values()].map((entity) => ({ entity, controls: controlsByField(entity, receiver) }));
      this.#rows = { of: receiver.controls, rows };
    }
    return this.#rows.rows;
  }

  /**
   * For each control that has changed, finds the request that asked for the new value, so that the logbook can name its
   * caller. A change that no request asked for, such as one made with the remote, is credited to nobody.
   */
  #causes(): Map<string, number> {
    const { receiver } = this.#options;
    const causes = new Map<string, number>();
    for (const { number, control, value, step } of this.requests) {
      const [before, now] = [this.#values.get(control.key), receiver.value(control.key)];
      if (now === undefined || now === before) continue;
      const isAsked = value === undefined ? Math.sign(Number(now) - Number(before)) === step : now === value;
      if (isAsked || (value !== undefined && control.confirmedBy?.(value, now))) causes.set(control.key, number);
    }
    // The playback control has no entity of its own. Its effect shows in the `playing.state` sensor.
    const transport = causes.get(TRANSPORT);
    if (transport !== undefined) causes.set("playing.state", transport);
    for (const { key } of receiver.controls) this.#values.set(key, receiver.value(key));
    return causes;
  }
}
