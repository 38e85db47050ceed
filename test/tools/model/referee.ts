import type { openTransport } from "../../../src/receiver/link/transport.ts";
import { openPipe } from "../../rig/pipe.ts";
import { sleep } from "../../rig/wait.ts";
import { CommandJudge } from "./judge-commands.ts";
import { FrameJudge } from "./judge-frames.ts";
import { ValueJudge } from "./judge-values.ts";
import { WriteJudge } from "./judge-writes.ts";
import type { Scene } from "./scene.ts";
import type { Value } from "./units.ts";
import { type Wish, Wishes } from "./wishes.ts";

/** Requests a minute while nobody touches the receiver. */
const BUDGET = { withPushes: { standby: 15, playing: 60 }, without: { standby: 60, playing: 170 } };
/** The budget is for polling. Each new track adds three reads, and one begins every 200 s. */
const NEW_TRACKS = 1;
/** The title and the state of Zone 2's stream, and now and then a new track, while the main zone plays the tuner. */
const STREAM_BESIDE_TUNER = 10;
/** After a change, some values are read more often for half a minute. */
const ATTENTIVE_MS = 45_000;
/** The slowest values are read once in this time, so no shorter one gives a fair average. */
const BUDGET_SPAN_MS = 300_000;
/** Twice what polling needs while it is attentive, and a third of what the link can carry. */
const MOST_IDLE_REQUESTS_A_SECOND = 6;

export type Asked = Pick<Wish, "key" | "value" | "steps">;

/** Hears of all that the household does and the engine sends, and hands it to the judges. */
export class Referee {
  readonly wishes = new Wishes();

  readonly #scene: Scene;
  readonly #frames: FrameJudge;
  readonly #writes: WriteJudge;
  readonly #commands: CommandJudge;
  #commandsEndedAt = 0;
  /** The port on which the engine has had a push, and no reason since to doubt that they come. */
  #pushingPort: string | undefined;

  constructor(scene: Scene) {
    this.#scene = scene;
    this.#frames = new FrameJudge(scene);
    this.#writes = new WriteJudge(scene, this.wishes, this.#frames);
    this.#commands = new CommandJudge(scene, this.wishes, this.#frames);
    const values = new ValueJudge(scene, (key, wasKnown) =>
      this.#writes.noticed(key, { wasKnown, mayBeReply: this.#frames.mayBeReply(key) }),
    );
    setInterval(() => {
      values.look(this.wishes.open.size > 0 ? performance.now() : this.#commandsEndedAt);
      this.#commands.look();
    }, 1000);
  }

  get requests(): number {
    return this.#frames.sent;
  }

  /** The pipe, with the referee listening at the engine's end, where the order of events is exact. */
  readonly openTransport: typeof openTransport = (endpoint, listener) => {
    const pipe = openPipe(endpoint, {
      ...listener,
      received: (bytes) => {
        // What comes right after a press on the remote is its push, and answers nothing.
        if (performance.now() - (this.wishes.touches.at(-1)?.at ?? 0) > 1) this.#frames.heard();
        listener.received(bytes);
      },
    });
    const send = (bytes: Uint8Array) => {
      const write = this.#frames.judge(bytes, pipe);
      if (write) this.#writes.judge(write);
      pipe.send(bytes);
    };
    return { ...pipe, send };
  };

  /** Resolves with whether the command succeeded. */
  async command(asked: Asked[], isPart: boolean, run: () => Promise<unknown>): Promise<boolean> {
    const { story } = this.#scene;
    const common = { order: this.wishes.nextOrder(), askedAt: performance.now(), isPart };
    const together: Wish[] = asked.map((part) => ({ ...part, ...common }));
    for (const wish of together) {
      this.wishes.all.push(wish);
      this.wishes.open.add(wish);
      this.#commands.asked(wish);
    }

    let error: string | undefined;
    try {
      await run();
    } catch (thrown) {
      error = thrown instanceof Error ? thrown.message : String(thrown);
      if (!/^(Command|Tool)Error$/.test(Object(thrown).constructor.name)) story.broken("runs", Object(thrown).stack);
      story.detail(`fails: ${error}`);
    }
    this.#commandsEndedAt = performance.now();
    for (const wish of together) this.wishes.open.delete(Object.assign(wish, { error, endedAt: performance.now() }));
    this.#commands.ended(together);
    return error === undefined;
  }

  /** To be called just before the remote changes a zone. */
  touched(key: string, value: Value): void {
    const { facts, quirks, calmAt, receiver } = this.#scene;
    const at = performance.now();
    if (facts.now[key] === value) return;
    this.wishes.touches.push({ key, value, at, order: this.wishes.nextOrder() });
    if (this.#scene.troubleEndedAt > at) this.wishes.unpushed.add(key);
    else this.wishes.unpushed.delete(key);
    // A read may also set out while the push is on its way.
    setTimeout(() => this.#frames.mayBeReply(key) && this.wishes.unpushed.add(key), 2);
    // A push that meets a read of the same value looks like its reply, and so like a change that was not pushed.
    if (at < calmAt || this.#frames.mayBeReply(key)) this.#pushingPort = undefined;
    else if (!quirks.noPushes) {
      setTimeout(() => {
        if (receiver.link.pushes) this.#pushingPort = receiver.link.transport;
      }, 1000);
    }
  }

  /** Waits for the commands to end and for the link to fall idle, and judges what they have left. */
  async settle(): Promise<void> {
    const scene = this.#scene;
    const endedAt = performance.now();
    const port = scene.receiver.link.transport;
    while (this.wishes.open.size > 0 && performance.now() - endedAt < 60_000) await sleep(250);
    const tookMs = performance.now() - endedAt;
    if (this.wishes.open.size > 0) scene.story.broken("settles", `${this.wishes.open.size} commands never ended`);

    await sleep(6000);
    this.#commands.judgeOutcome();
    const before = this.requests;
    await sleep(4000);
    const count = this.requests - before;
    // A wake, a new input or a move to the other port is followed by reads of its own.
    const isUndisturbed =
      endedAt > scene.calmAt &&
      port === scene.receiver.link.transport &&
      this.wishes.all.every(({ key }) => /volume|mute/.test(key));
    if (
      isUndisturbed &&
      this.wishes.all.length > 0 &&
      (tookMs > 10_000 || count > 4 * MOST_IDLE_REQUESTS_A_SECOND + 20)
    ) {
      scene.story.broken("settles", `the last command took ${tookMs} ms, and ${count} requests came in 4 idle seconds`);
    }
    this.wishes.forgetOld();
    this.wishes.all = [];
  }

  /** Lets time pass in which nobody touches the receiver, and counts the requests if it is long enough. */
  async rest(ms: number): Promise<void> {
    const { facts, story, receiver } = this.#scene;
    if (ms < ATTENTIVE_MS + BUDGET_SPAN_MS) return sleep(ms);
    await sleep(ATTENTIVE_MS);
    const before = this.requests;
    await sleep(ms - ATTENTIVE_MS);
    const perMinute = ((this.requests - before) * 60_000) / (ms - ATTENTIVE_MS);
    const state = facts.zones.some((zone) => facts.now[`${zone}.power`]) ? "playing" : "standby";
    const plays = (zone: string, sources: RegExp) =>
      facts.now[`${zone}.power`] && sources.test(String(facts.now[`${zone}.source`]));
    const forSecondPlayer = plays("main", /FM|DAB/) && plays("zone2", /NET|USB/) ? STREAM_BESIDE_TUNER : 0;
    const hasMissedPush = this.wishes.unpushed.size > 0 && receiver.link.pushes === false;
    const knowsOfPushes =
      !hasMissedPush && this.#pushingPort !== undefined && this.#pushingPort === receiver.link.transport;
    const budget = BUDGET[knowsOfPushes ? "withPushes" : "without"][state] + forSecondPlayer;
    if (perMinute > budget + (state === "playing" ? NEW_TRACKS : 0))
      story.broken("budget", `${perMinute.toFixed(1)} requests a minute, not ${budget} (${state})`);
  }
}
