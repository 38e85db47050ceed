import { EventEmitter } from "node:events";
import { isIP } from "node:net";
import {
  type Address,
  addressesOf,
  explainForeign,
  type Finding,
  foreignByModel,
  formatAddress,
  parseAddress,
  type Receiver,
} from "../../receiver/receiver.ts";
import { Alarm } from "../../support/alarm.ts";
import { messageOf } from "../../support/errors.ts";
import { seemsAmplifier } from "./amplifiers.ts";
import { Candidates, type CandidateView } from "./candidates.ts";
import { Notifier, type NotifierOptions, type Problem } from "./notifier.ts";
import { Probes, type Target } from "./probes.ts";
import { DEFAULT_DISCOVERY_TIMING, type DiscoveryTiming, Search, type SearchState } from "./search.ts";
import { type Origin, Selection } from "./selection.ts";

export interface LocatorOptions extends NotifierOptions {
  receiver: Receiver;
  hostOption: Address | undefined;
  timing?: Partial<DiscoveryTiming> | undefined;
}

export interface LocatorView {
  origin: Origin | "option";
  /** "off" with the host option or without Home Assistant, "waiting" for Core, "unavailable" when Core refuses. */
  search: SearchState;
  candidates: CandidateView[];
  address: string | undefined;
}

export type Choice = { udn: string } | { address: string };

/**
 * Decides which address to use for the receiver: the `host` option, else what the user chose on the page, else what
 * Core's SSDP discovery has found.
 */
export class Locator extends EventEmitter<{ change: [] }> {
  readonly #options: LocatorOptions;
  readonly #selection: Selection;
  readonly #search: Search;
  readonly #probes: Probes;
  readonly #candidates: Candidates;
  readonly #notifier: Notifier;
  readonly #wakeUp = new Alarm();
  readonly #stop = new AbortController();
  /** Aborts the probes under way when the user switches the connection off, or the daemon stops. */
  #probing = new AbortController();
  /** Aborts the check of the user's last choice when they make a newer one. */
  #choosing = new AbortController();
  #lastViewJson = "";

  constructor(options: LocatorOptions) {
    super();
    const timing = { ...DEFAULT_DISCOVERY_TIMING, ...options.timing };
    this.#options = options;
    this.#selection = new Selection(options.receiver, options.store);
    this.#probes = new Probes(options.receiver, timing);
    this.#notifier = new Notifier(options);
    this.#search = new Search({
      ...options,
      timing,
      rememberedUdn: () => this.#selection.udn,
      onChange: this.#refresh,
    });
    this.#candidates = new Candidates({
      devices: this.#search.devices,
      probes: this.#probes,
      selection: this.#selection,
      receiver: options.receiver,
    });
  }

  /** Call it after the receiver's own `start`. */
  start(): void {
    const { receiver, homeAssistant, hostOption, log } = this.#options;
    if (!hostOption) {
      this.#selection.resume();
      this.#search.start(this.#stop.signal);
    }
    receiver.on("change", this.#onReceiverChange);
    homeAssistant?.on("change", this.#refresh);
    this.#run().catch((err: unknown) => log.error({ err }, "The search for the receiver has stopped"));
  }

  stop(): void {
    this.#options.receiver.off("change", this.#onReceiverChange);
    this.#options.homeAssistant?.off("change", this.#refresh);
    this.#stop.abort();
    this.#probing.abort();
  }

  get view(): LocatorView {
    const { receiver, hostOption } = this.#options;
    return {
      origin: hostOption ? "option" : this.#selection.origin,
      search: this.#search.state,
      candidates: this.#candidates.all,
      address: receiver.address && formatAddress(receiver.address),
    };
  }

  /**
   * Switches to the receiver that the user chose, once it has answered. Otherwise it changes nothing, and rejects with
   * a message for the user. A newer choice cancels one that is still being checked.
   */
  async choose(choice: Choice): Promise<void> {
    const { receiver, hostOption, log } = this.#options;
    if (hostOption) throw new Error("The host option is set. Remove it and restart AVR Bridge to choose here.");
    this.#choosing.abort();
    this.#choosing = new AbortController();
    const address = "udn" in choice ? this.#addressOf(choice.udn) : typedAddress(choice.address);
    const udn = "udn" in choice ? choice.udn : undefined;
    if (!this.#isConnectedTo(address)) await this.#requireAnswer(address, this.#choosing.signal);

    const unit = udn ?? this.#search.devices.udnAt(address.hostname);
    const lastUnit = this.#selection.udn;
    const isSameUnit = unit && lastUnit ? unit === lastUnit : address.hostname === receiver.address?.hostname;
    log.info(`Using the receiver at ${formatAddress(address)}, as chosen on the page.`);
    this.#selection.use(udn ? "chosen" : "typed", udn, address, { anotherUnit: !isSameUnit });
    this.#refresh();
  }

  #addressOf(udn: string): Address {
    const candidate = this.#candidates.all.find((one) => one.udn === udn);
    if (!candidate) throw new Error("That receiver is no longer on the network.");
    return { hostname: candidate.hostname };
  }

  #isConnectedTo(address: Address): boolean {
    return this.#selection.isAt(address) && this.#options.receiver.status.connected;
  }

  async #requireAnswer(address: Address, replaced: AbortSignal): Promise<void> {
    const { signal } = this.#probing;
    if (!this.#isReleased && !isIP(address.hostname)) {
      await addressesOf(address.hostname, signal).catch(() => {
        if (!signal.aborted) throw new Error("That name is not known on the network. Use the receiver's IP address.");
      });
    }
    const isWanted = !this.#isReleased && !replaced.aborted;
    const ended = AbortSignal.any([signal, replaced]);
    const { identity, foreign, problem }: Finding = isWanted ? await this.#options.receiver.probe(address, ended) : {};
    if (replaced.aborted) throw new Error("Another address was chosen meanwhile.");
    if (this.#isReleased) throw new Error("The connection is switched off. Switch it on first.");
    // The probe can fail because our regular connection has just taken the receiver's last client slot. So being
    // connected to that address counts as an answer too.
    if ((identity && !signal.aborted) || this.#isConnectedTo(address)) return;
    const series =
      foreign ?? this.view.candidates.find(({ hostname }) => hostname === address.hostname)?.foreign?.series;
    if (series) throw new Error(explainForeign(series));
    throw new Error(`No receiver answers at ${formatAddress(address)}. ${problem ?? "Check the address."}`);
  }

  async #run(): Promise<void> {
    const { signal } = this.#stop;
    while (!signal.aborted) {
      const due = this.#targets().filter((target) => this.#probes.msUntilDue(target) === 0);
      const { msUntilSettled, state } = this.#search;
      const isSettled = msUntilSettled === 0 && due.every((target) => this.#probes.answered(target) !== undefined);
      if (state === "running" && isSettled) this.#select();
      const needsUser = !this.#options.receiver.address && !this.#isReleased;
      if (needsUser && state !== "waiting" && isSettled) this.#notifier.report(this.#problem());
      this.#publish();

      const waits = this.#targets().map((target) => this.#probes.msUntilDue(target));
      const stillDue = this.#targets().filter((_, index) => waits[index] === 0);
      if (stillDue.length > 0) await Promise.all(stillDue.map((one) => this.#probes.probe(one, this.#probing.signal)));
      else await this.#wakeUp.wait(Math.min(msUntilSettled || Number.POSITIVE_INFINITY, ...waits), signal);
    }
  }

  /**
   * The addresses that may be probed now. A receiver serves only about two clients, so the one in use is probed only
   * while we cannot reach it, and only at its other addresses.
   */
  #targets(): Target[] {
    const { address, status } = this.#options.receiver;
    const all = this.#search.devices.candidates
      // Models known to speak another protocol are never probed: our bytes could mean something else to them.
      .filter(({ model }) => !foreignByModel(model))
      .filter(
        (candidate) => !this.#candidates.isInUse(candidate) || !(status.connected || status.kind === "connecting"),
      )
      .flatMap(({ udn, hostnames }) => hostnames.map((hostname) => ({ udn, hostname })))
      .filter(({ hostname }) => hostname !== address?.hostname);
    this.#probes.keepOnly(all);
    // If the user typed a host name, any candidate could be the receiver in use, so none is probed.
    const isTypedName = this.#selection.origin === "typed" && address && !isIP(address.hostname);
    return this.#isReleased || isTypedName ? [] : all;
  }

  /** Follows the selected receiver to a new address. If none is selected and exactly one answers, selects that one. */
  #select(): void {
    const { origin, udn } = this.#selection;
    if (udn) this.#follow(udn);
    if (udn || origin !== "none") return;
    const [only, another] = this.#candidates.answeringReceivers;
    if (!only || another) return;
    this.#options.log.info(`Found the receiver "${only.name}" at ${only.hostname}.`);
    this.#selection.use("discovered", only.udn, { hostname: only.hostname }, { anotherUnit: true });
  }

  #follow(udn: string): void {
    const { receiver, log } = this.#options;
    const { devices } = this.#search;
    const hostnames = devices.candidate(udn)?.hostnames ?? [];
    const owner = devices.udnAt(receiver.address?.hostname);
    // A receiver that is still listed at its present address may simply have two. So we move only if the other one has
    // answered a probe, and it is probed only while the present one is down.
    const answering = hostnames.find((hostname) => this.#probes.answered({ udn, hostname }));
    const hostname = answering ?? (owner === udn ? undefined : hostnames[0]);
    if (hostname) {
      log.info(`The receiver has moved to ${hostname}.`);
      if (receiver.address && owner === udn) devices.vacate(receiver.address.hostname);
      this.#selection.moveTo({ hostname });
    } else if (owner && owner !== udn) {
      this.#selection.moveTo(undefined);
    }
  }

  #problem(): Problem {
    const { search, candidates } = this.view;
    if (search !== "running") return search === "off" ? "no_home_assistant" : "no_search";
    if (this.#selection.udn) return "displaced";
    const usable = candidates.filter(({ foreign }) => !foreign);
    if (usable.length === 0) return candidates[0]?.foreign?.series ?? "none";
    if (usable.every((candidate) => candidate.isAmplifier)) return "amplifier";
    return this.#candidates.answeringReceivers.length > 0 ? "several" : "silent";
  }

  /**
   * Version 1.0.0 also selected amplifiers automatically. Automations may rely on such a one by now, so when a real
   * receiver turns up, we ask the user instead of switching to it.
   */
  #problemWhileInUse(): Problem | undefined {
    const { origin, candidates } = this.view;
    const announcedModel = candidates.find(({ inUse }) => inUse)?.model ?? "";
    const isUnchosen = origin === "discovered" && seemsAmplifier(this.#options.receiver.identity, announcedModel);
    return isUnchosen && this.#candidates.answeringReceivers.length > 0 ? "unchosen_amplifier" : undefined;
  }

  get #isReleased(): boolean {
    return this.#options.receiver.status.kind === "released";
  }

  readonly #onReceiverChange = (): void => {
    if (this.#isReleased) {
      this.#probing.abort();
      this.#probing = new AbortController();
    }
    this.#refresh();
  };

  readonly #refresh = (): void => {
    this.#wakeUp.ring();
    this.#publish();
  };

  #publish(): void {
    if (this.#options.receiver.address) this.#notifier.report(this.#problemWhileInUse());
    const seen = JSON.stringify(this.view);
    if (seen === this.#lastViewJson) return;
    this.#lastViewJson = seen;
    this.emit("change");
  }
}

function typedAddress(text: string): Address {
  try {
    return parseAddress(text);
  } catch (error) {
    throw new Error(`The address ${messageOf(error)}.`);
  }
}
