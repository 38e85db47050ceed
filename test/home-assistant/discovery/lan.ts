import { once } from "node:events";
import { createServer } from "node:net";
import { onTestFinished } from "vitest";
import * as z from "zod";
import { HomeAssistant } from "../../../src/home-assistant/core/home-assistant.ts";
import { Locator, type LocatorOptions } from "../../../src/home-assistant/discovery/locator.ts";
import { Receiver } from "../../../src/receiver/receiver.ts";
import { Store } from "../../../src/support/store.ts";
import { connectClient } from "../../rig/core/client.ts";
import type { Core } from "../../rig/core/core.ts";
import { DEVICE_ADDRESSES } from "../../rig/namespace.ts";
import { temporaryDirectory } from "../../rig/process.ts";
import { QUICK_TIMING, recordedLog } from "../../rig/quick.ts";
import { simulatorForTest } from "../../rig/receiver.ts";
import { startSupervisor } from "../../rig/supervisor/supervisor.ts";
import { type Description, startUpnpDevice } from "../../rig/upnp-device.ts";
import { waitFor } from "../../rig/wait.ts";
import type { SimulatorOptions } from "../../simulator/index.ts";

const PORTS = { websocketPort: 50001, tcpPort: 50000 };
const QUICK = { firstRetryMs: 50, longestRetryMs: 300 };
const unusedAddresses = [...DEVICE_ADDRESSES];

/** No two tests share an address, since Core keeps a description by its URL for as long as it runs. */
export function newAddress(): string {
  const address = unusedAddresses.shift();
  if (!address) throw new Error("The namespace needs more addresses");
  return address;
}

/** A receiver on the real ports. It has not announced itself yet. */
export async function plugInReceiver({ host = newAddress(), ...options }: SimulatorOptions & Description = {}) {
  const simulator = await simulatorForTest({ host, ...PORTS, ...options });
  const device = await startUpnpDevice(host, options);
  const unplug = () => Promise.all([device.unplug(), simulator.stop()]);
  return { ...device, host, simulator, unplug };
}

/** Another device, which has announced itself and counts the connections to a receiver's ports. */
export async function plugInBystander(description: Description, host = newAddress()) {
  const bystander = { dialled: 0 };
  for (const port of Object.values(PORTS)) {
    const server = createServer((socket) => {
      bystander.dialled++;
      socket.destroy();
    });
    await once(server.listen(port, host), "listening");
    onTestFinished(() => void server.close());
  }
  await (await startUpnpDevice(host, description)).announce();
  return bystander;
}

/** A stand-in Supervisor and a data folder, on which locators can be started one after the other. */
export async function setUpLan(core: Core) {
  const client = await connectClient(core);
  await client.callService("persistent_notification", "dismiss_all");
  const supervisor = await startSupervisor(core);
  onTestFinished(async () => {
    client.close();
    await supervisor.stop();
  });
  const dataDir = temporaryDirectory("data").path;
  const notices = async () => (await client.notifications()).map(({ message }) => message);

  function start(options: Partial<LocatorOptions> = {}) {
    const { log, lines, linesWith } = recordedLog();
    const store = new Store(dataDir, log);
    const { hostOption } = options;
    const setup = { transport: "auto", family: undefined, maxVolume: 80, pollIntervalMs: 200 } as const;
    const receiver = new Receiver({ ...setup, sources: [], address: hostOption, timing: QUICK_TIMING, store, log });
    const { url, token } = supervisor;
    const homeAssistant = new HomeAssistant({ kind: "supervisor", url, token }, log, QUICK);
    const timing = { ...QUICK, settleMs: 400 };
    const pagePath = async () => "/avr_page";
    const locator = new Locator({ receiver, homeAssistant, hostOption, store, log, pagePath, timing, ...options });
    const parts = [receiver, locator, homeAssistant];
    const stop = () => {
      for (const part of parts) part.stop();
    };
    onTestFinished(stop);
    for (const part of parts) part.start();

    const until = (condition: () => unknown) =>
      waitFor(condition, { what: () => `${condition}\n${JSON.stringify(locator.view)}\n${lines.join("\n")}` });
    return {
      locator,
      receiver,
      homeAssistant,
      linesWith,
      stop,
      until,
      connectedTo: (host: string) => until(() => locator.view.address === host && receiver.isUpToDate),
      /** Waits until this is the only notification, or with no pattern until there is none. */
      notified: (pattern = /^$/) => until(async () => pattern.test((await notices()).join())),
    };
  }

  /** A daemon that has found the only receiver by itself. */
  async function startWithReceiver() {
    const unit = await plugInReceiver();
    await unit.announce();
    const daemon = start();
    await daemon.connectedTo(unit.host);
    return { unit, ...daemon };
  }

  /** Leaves the data folder as if this unit had been taken unasked. */
  function rememberAsDiscovered({ udn, host }: { udn: string; host: string }) {
    const memory = new Store(dataDir, recordedLog().log).section("discovery", z.record(z.string(), z.string()));
    memory.update({ origin: "discovered", udn, address: host });
  }

  return { supervisor, start, startWithReceiver, rememberAsDiscovered };
}
