import { setTimeout as sleep } from "node:timers/promises";
import { type Disturbance, OUTAGES, RESTARTS } from "./disturbances.ts";
import { growthBetween, measureHoldings } from "./growth.ts";
import type { House } from "./house.ts";
import { Referee } from "./referee.ts";
import { STALLS } from "./stalls.ts";
import { Traffic } from "./traffic.ts";

const BURSTS_BETWEEN_TALLIES = 10;
const FIRST_SETUP_MS = 90_000;

/** One run: restarts of everything, and then a long stretch with one daemon and one Core. */
export class Soak {
  readonly referee: Referee;

  readonly #house: House;
  readonly #traffic: Traffic;
  readonly #commands: number;
  readonly #startedAt = Date.now();

  constructor(house: House, commands: number, seed: string) {
    this.referee = new Referee(house);
    this.#house = house;
    this.#traffic = new Traffic(house, this.referee, seed);
    this.#commands = commands;
  }

  async run(): Promise<void> {
    const { referee } = this;
    const house = this.#house;
    await referee.watch(house.client);
    await this.#traffic.start();
    await referee.untilRight("the first start", FIRST_SETUP_MS);
    const inventory = await house.inventory();

    await this.#stretch(0, 0.35, [...OUTAGES, ...RESTARTS]);
    // The new daemon goes through everything once before it is measured, so that its code is compiled.
    await this.#stretch(0.35, 0.5, OUTAGES);
    const early = await this.#holdingsAtRest();
    await this.#stretch(0.5, 1, [...OUTAGES, ...STALLS, ...OUTAGES]);
    const late = await this.#holdingsAtRest();

    const kept = await house.inventory();
    const count = (kind: string) => kept.filter((item) => item.startsWith(kind)).length;
    const [kind, otherKinds] = house.hasIntegration ? ["native", ["helper", "feed"]] : ["helper", ["native"]];
    if (count(kind) !== referee.entities.length) referee.fail("there are entities that the soak does not know");
    if (otherKinds.some(count)) referee.fail("there are both helpers and native entities");
    for (const item of inventory) if (!kept.includes(item)) referee.fail(`lost: ${item}`);
    for (const item of kept) if (!inventory.includes(item)) referee.fail(`twin: ${item}`);
    for (const failure of [...growthBetween(early, late), ...house.errors]) referee.fail(failure);

    const { commands, confirmed, failures } = await house.tally();
    // Nothing else would notice a daemon that refuses everything.
    if (confirmed < commands / 2) referee.fail(`only ${confirmed} of ${commands} commands were confirmed`);
    console.table({ early, late });
    console.table({
      ...{ commands, confirmed, replaced: commands - confirmed - failures, failed: failures },
      ...this.#traffic.counts,
      ...referee.counts,
      ...{ helpers: count("helper"), feeds: count("feed"), natives: count("native"), devices: count("device") },
    });
  }

  /** `from` and `to` are shares of all commands. The disturbances are spread evenly between them. */
  async #stretch(from: number, to: number, disturbances: Disturbance[]): Promise<void> {
    for (const [index, disturbance] of disturbances.entries()) {
      await this.#sendUntil(from + ((to - from) * (index + 1)) / (disturbances.length + 1));
      await this.#disturb(disturbance);
    }
    await this.#sendUntil(to);
    await this.referee.untilRight("the last command");
  }

  async #sendUntil(share: number): Promise<void> {
    while ((await this.#house.tally()).commands < share * this.#commands) {
      for (let burst = 0; burst < BURSTS_BETWEEN_TALLIES; burst++) await this.#traffic.burst();
    }
  }

  async #disturb({ name, cause }: Disturbance): Promise<void> {
    const inFlight = this.#traffic.burst();
    await sleep(10);
    await Promise.all([
      cause({ house: this.#house, referee: this.referee, traffic: this.#traffic }),
      // Something changes while nobody can be told.
      inFlight.then(() => sleep(200)).then(() => this.#traffic.useRemote()),
    ]);
    await this.referee.untilRight(name);
    const { commands } = await this.#house.tally();
    console.log(`${Math.round((Date.now() - this.#startedAt) / 1000)} s, ${commands} commands: right after ${name}`);
  }

  async #holdingsAtRest() {
    await this.#traffic.untilAllReturned();
    // A zone in standby is watched differently, so both measurements are made with both on.
    this.#house.simulator.remote({ main: { power: true }, zone2: { power: true } });
    await this.referee.untilRight("a rest");
    return measureHoldings(this.#house);
  }
}
