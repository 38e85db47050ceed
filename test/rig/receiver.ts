import { onTestFinished } from "vitest";
import type { ReceiverOptions } from "../../src/receiver/receiver.ts";
import { type SimulatorOptions, startSimulator } from "../simulator/index.ts";
import { newDataFolder } from "./data-folder.ts";
import { receiverFor, recordedLog } from "./quick.ts";
import { waitFor as waitInRealTime } from "./wait.ts";

type Setup = SimulatorOptions & { receiver?: Partial<ReceiverOptions>; dataDir?: string };

/** What differs between real time on sockets and virtual time on a pipe. */
interface Ground {
  prepare?(): void;
  waitFor: typeof waitInRealTime;
  simulator: SimulatorOptions;
  receiver?: Partial<ReceiverOptions>;
}

export const { simulatorForTest, wireUp, connected } = rigOn({ waitFor: waitInRealTime, simulator: { latencyMs: 2 } });

export function rigOn({ waitFor, ...ground }: Ground) {
  /** A simulator that ends with the test. */
  async function simulatorForTest(options: SimulatorOptions = {}) {
    ground.prepare?.();
    const simulator = await startSimulator({ ...ground.simulator, ...options });
    onTestFinished(() => simulator.stop());
    return simulator;
  }

  /** Our side of the link and a simulator, joined. It has not been started. */
  async function wireUp({ receiver: options, dataDir = newDataFolder(), ...rest }: Setup = {}) {
    const simulator = await simulatorForTest(rest);
    const { log, lines, linesWith } = recordedLog();
    const newReceiver = () => {
      const timing = { ...ground.receiver?.timing, ...options?.timing };
      const made = receiverFor(simulator, dataDir, log, { ...ground.receiver, ...options, timing });
      onTestFinished(() => made.stop());
      return made;
    };
    const receiver = newReceiver();

    return {
      simulator,
      receiver,
      /** Another with the same options and data folder, as after a restart. It has not been started. */
      newReceiver,
      dataDir,
      lines,
      linesWith,
      keys: () => receiver.controls.map(({ key }) => key),
      shows: (key: string, value: unknown) =>
        waitFor(() => receiver.value(key) === value, {
          what: () => `${key} to be ${value}, not ${receiver.value(key)}`,
        }),
      /** The frames that were more than a question. */
      writes: () =>
        simulator.received
          .filter(({ command, data }) => command !== "AMX" && command !== 0x64 && data.join() !== "240")
          .map(({ hex }) => hex),
      /** Each value that the control takes from now on. */
      history(key: string) {
        const values = [receiver.value(key)];
        receiver.on("change", () => receiver.value(key) !== values.at(-1) && values.push(receiver.value(key)));
        return values;
      },
      /** Waits until the simulator has had so many more requests. */
      async requests(count: number) {
        const target = simulator.received.length + count;
        await waitFor(() => simulator.received.length >= target);
      },
    };
  }

  /** The same, connected and with everything read. */
  async function connected(setup: Setup = {}) {
    const rig = await wireUp(setup);
    rig.receiver.start();
    const what = () => `the first reads: ${rig.receiver.status.summary}`;
    await waitFor(() => rig.receiver.isUpToDate, { what, intervalMs: 5 });
    rig.simulator.clearReceived();
    return rig;
  }

  return { simulatorForTest, wireUp, connected };
}
