import {
  type Change,
  type Control,
  isPower,
  MENU_KEY,
  type Receiver,
  TRANSPORT,
  type Value,
} from "../../../receiver/receiver.ts";
import { pause } from "../../../support/alarm.ts";
import type { Entity } from "../common/catalogue.ts";
import { type Commands, type Outcome, TOO_LATE } from "../common/commands.ts";
import type { Attachment, NativeCommand } from "./attachment.ts";
import { changesToPlay } from "./presets.ts";
import { controlsByField, fromField } from "./states.ts";
import { playbackOf, STREAM } from "./stream.ts";

export type Result = Pick<Outcome, "problem" | "isInvalid">;

const DONE: Result = { problem: "", isInvalid: false };
const STATE_AFTER: Record<string, string> = { playing: "playing", paused: "paused", stopped: "idle" };
/**
 * How long to wait for a scene's next call. It must be shorter than the delay of a scene's power-off (`sceneMs`), so
 * that the playback is changed before the zone goes off.
 */
const NEXT_CALL_MS = 200;

/** Carries out the actions of the native entities, for the length of one attachment. */
export class Actions {
  readonly #receiver: Receiver;
  readonly #commands: Commands;
  readonly #attachment: Attachment;
  /** The playback commands that are under way, each with the entities that have asked for it. */
  readonly #playback = new Set<{ command: NativeCommand; askers: Set<string>; result: Promise<Result> }>();
  /** The commands under way that switch a zone on or choose its input, each with its context. */
  readonly #routing = new Map<Promise<Result>, string>();

  constructor(receiver: Receiver, commands: Commands, attachment: Attachment) {
    this.#receiver = receiver;
    this.#commands = commands;
    this.#attachment = attachment;
  }

  async carryOut(command: NativeCommand): Promise<Result> {
    if (!(await this.#attachment.isStillHeard())) return { ...DONE, problem: TOO_LATE };
    const { field, value, step } = command;
    const entity = this.#attachment.catalogue.find(({ id }) => id === command.entity);
    if (entity === STREAM && field === "power") return this.#switchStream(command);
    const isKey = entity?.domain === "remote" && field === "key";
    const control = isKey ? MENU_KEY : entity && controlsByField(entity, this.#receiver).get(field);
    if (!entity || !control) return { problem: "The receiver does not have that.", isInvalid: true };

    if (control.key === TRANSPORT) return this.#changePlaybackOnce(command, entity, control);
    const asked = value === undefined ? undefined : fromField(field, control, value);
    const changes =
      field === "media"
        ? changesToPlay(String(asked), entity.control.zone, control, this.#receiver)
        : [{ control, value: asked, steps: step }];
    const result = this.#make(changes, command, entity);
    if (isPower(control) ? value === true : control.key === `${control.zone}.source`) {
      this.#routing.set(result, command.context);
    }
    return result.finally(() => this.#routing.delete(result));
  }

  /**
   * Turns the stream's player on or off. It has no power of its own, so on means play and off means stop. A scene's on
   * or off is ignored, since a scene sets the playback with separate calls.
   */
  async #switchStream(command: NativeCommand): Promise<Result> {
    if (this.#commands.isOfScene(command.context)) return DONE;
    await this.#receiver.readNow("stream.state");
    const playback = playbackOf(this.#receiver);
    if (!command.value && (playback === "off" || playback === "idle")) return DONE;
    return this.carryOut({ ...command, field: "transport", value: command.value ? "playing" : "stopped" });
  }

  /**
   * Waits until a scene's commands to switch zones on and choose inputs have ended. A scene sends them together with
   * its playback command, and whether that one can work depends on them.
   */
  async #untilRouted(context: string): Promise<void> {
    const underWay = () => [...this.#routing].flatMap(([result, one]) => (one === context ? [result] : []));
    do {
      await Promise.allSettled(underWay());
      await pause(NEXT_CALL_MS);
    } while (underWay().length > 0 && !this.#attachment.ended.aborted);
  }

  /**
   * Changes the playback once, even if two players ask. An action on an area reaches both the zone's player and the
   * stream's, and would otherwise skip two tracks or toggle twice.
   */
  #changePlaybackOnce(command: NativeCommand, entity: Entity, control: Control): Promise<Result> {
    const twin = [...this.#playback].find(
      ({ command: { context, value, step }, askers }) =>
        context === command.context && value === command.value && step === command.step && !askers.has(entity.id),
    );
    twin?.askers.add(entity.id);
    if (twin) return twin.result;
    const result = this.#changePlayback(command, entity, control).finally(() => this.#playback.delete(underWay));
    const underWay = { command, askers: new Set([entity.id]), result };
    this.#playback.add(underWay);
    return result;
  }

  async #changePlayback(command: NativeCommand, entity: Entity, control: Control): Promise<Result> {
    const receiver = this.#receiver;
    let value: Value | undefined = command.value;
    if (this.#commands.isOfScene(command.context) && value !== undefined) await this.#untilRouted(command.context);
    // A toggle needs a fresh read. The receiver does not report playback changes by itself, and a phone may have paused
    // it since the last poll.
    if (value === "toggle") value = (await receiver.readNow("stream.state")) === "Playing" ? "paused" : "playing";
    // The playback keys work only in the main zone, so they cannot control a stream that only Zone 2 plays. A request
    // for the state that the stream is already in, as from a scene, still succeeds.
    const hasNoKeys = receiver.value(TRANSPORT) === undefined;
    if (hasNoKeys && value !== undefined && (await receiver.readNow("stream.state")) !== undefined) {
      if (playbackOf(receiver) === STATE_AFTER[String(value)]) return DONE;
    }
    return this.#make([{ control, value, steps: command.step }], command, entity);
  }

  async #make(changes: Change[], command: NativeCommand, entity: Entity): Promise<Result> {
    const { publisher, ended } = this.#attachment;
    const isOnOrOff = entity.domain === "switch" || changes.some(({ control }) => isPower(control));
    const outcomes = this.#commands.carryOutNative(changes, { contextId: command.context, isOnOrOff, signal: ended });
    const results = changes.map(({ control, value }, index) => {
      const request = { number: command.request, control, value, step: command.step };
      publisher.requests.add(request);
      return outcomes[index]?.finally(() => publisher.requests.delete(request));
    });
    return (await Promise.all(results)).find((outcome) => outcome?.problem) ?? DONE;
  }
}
