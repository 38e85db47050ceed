// Run by test/home-assistant/discovery/discovery.core.test.ts.
import { afterAll, beforeAll, expect, test } from "vitest";
import { type Core, startCore } from "../../rig/core/core.ts";
import { newAddress, plugInBystander, plugInReceiver, setUpLan } from "./lan.ts";

let core: Core;
beforeAll(async () => {
  core = await startCore({ ssdp: true });
});
afterAll(() => core?.dispose());

test("says once that nothing was found, then uses the only receiver and dials no other device", async () => {
  const others = [
    await plugInBystander({ manufacturer: "Sonos" }),
    await plugInBystander({ deviceType: "urn:schemas-upnp-org:device:MediaServer:1" }),
  ];
  const { locator, notified, connectedTo, linesWith } = (await setUpLan(core)).start();
  await notified(/^No receiver has been found.*\[the AVR Bridge page\]\(\/avr_page\)/);

  const { udn, host, announce } = await plugInReceiver({ manufacturer: "jbl SYNTHESIS" });
  await announce();
  await connectedTo(host);
  await notified();
  expect(locator.view).toEqual({
    origin: "discovered",
    search: "running",
    address: host,
    candidates: [
      {
        udn,
        name: "Cinema",
        maker: "jbl SYNTHESIS",
        model: "AVR30",
        hostname: host,
        answered: true,
        inUse: true,
        isAmplifier: false,
      },
    ],
  });
  expect(others).toEqual([{ dialled: 0 }, { dialled: 0 }]);
  expect(linesWith(/WARN/)).toHaveLength(1);
});

test("leaves the choice to the user when several appear together, and remembers it", async () => {
  const lan = await setUpLan(core);
  const { locator, notified, connectedTo, until, stop } = lan.start();
  const [first, second] = [await plugInReceiver(), await plugInReceiver({ model: "AVR850" })];
  await first.announce();
  await until(() => locator.view.candidates[0]?.answered);
  await second.announce();
  await notified(/^Several receivers/);
  expect(locator.view.address).toBeUndefined();
  await until(() => first.simulator.connections + second.simulator.connections === 0);

  await locator.choose({ udn: second.udn });
  await connectedTo(second.host);
  await notified();
  stop();
  expect(lan.start().locator.view).toMatchObject({ origin: "chosen", address: second.host });
});

test("offers an amplifier that is alone, and takes the receiver that wakes later", async () => {
  // Its announcement names a receiver's model, so only its own word gives it away.
  await (await plugInReceiver({ model: "ST60" })).announce();
  const { locator, notified, connectedTo } = (await setUpLan(core)).start();
  await notified(/^An amplifier or streamer was found.*choose it on/);
  expect(locator.view).toMatchObject({ address: undefined, candidates: [{ answered: true, isAmplifier: true }] });

  const receiver = await plugInReceiver();
  await receiver.announce();
  await connectedTo(receiver.host);
  await notified();
});

test("names a unit of another protocol without dialling it, and takes the receiver beside it", async () => {
  const streamer = await plugInBystander({ manufacturer: "Harman Luxury Audio", modelName: "ARCAM ST5" });
  const { locator, notified, connectedTo } = (await setUpLan(core)).start();
  await notified(/^Something was found.*Arcam ST5.*harman_luxury/);
  expect(locator.view.candidates).toMatchObject([{ foreign: { series: "arcam_st5" } }]);
  expect(streamer.dialled).toBe(0);
  await expect(locator.choose({ address: locator.view.candidates[0].hostname })).rejects.toThrow("harman_luxury");

  const receiver = await plugInReceiver();
  await receiver.announce();
  await connectedTo(receiver.host);
  await notified();
});

test("knows an amplifier that does not answer by its announcement, and follows it once it is chosen", async () => {
  const unit = await plugInReceiver({ model: "SA30", modelName: "Arcam SA30" });
  await unit.simulator.stop();
  await unit.announce();
  const { locator, notified, connectedTo } = (await setUpLan(core)).start();
  await notified(/^An amplifier or streamer was found/);

  await unit.simulator.start();
  await locator.choose({ udn: unit.udn });
  await connectedTo(unit.host);
  await notified();
  await unit.unplug();
  const moved = await plugInReceiver({ model: "SA30", udn: unit.udn });
  await moved.announce();
  await connectedTo(moved.host);
});

test("keeps an amplifier that it once took unasked, and asks for a choice when a receiver answers", async () => {
  const lan = await setUpLan(core);
  const streamer = await plugInReceiver({ model: "ST60" });
  await streamer.announce();
  lan.rememberAsDiscovered(streamer);
  const { locator, notified, connectedTo } = lan.start();
  await connectedTo(streamer.host);

  await (await plugInReceiver()).announce();
  await notified(/^A receiver was found, but.*nobody chose/);
  expect(locator.view.address).toBe(streamer.host);
  await locator.choose({ udn: streamer.udn });
  await notified();
});

test("a receiver that appears later does not unseat the one in use, which is not probed", async () => {
  const { unit, locator, until } = await (await setUpLan(core)).startWithReceiver();
  unit.simulator.clearReceived();
  await (await plugInReceiver()).announce();
  await until(() => locator.view.candidates.filter(({ answered }) => answered).length === 2);
  await locator.choose({ udn: unit.udn });
  expect(locator.view.address).toBe(unit.host);
  expect(unit.simulator.received.filter(({ command }) => command === "AMX")).toEqual([]);
});

test("shows a receiver that does not answer, and uses it once it does", async () => {
  const unit = await plugInReceiver();
  await unit.simulator.stop();
  await unit.announce();
  const { locator, notified, connectedTo } = (await setUpLan(core)).start();
  await notified(/does not answer.*Control to IP/);
  expect(locator.view.candidates).toMatchObject([{ answered: false, inUse: false }]);
  await expect(locator.choose({ udn: unit.udn })).rejects.toThrow(`No receiver answers at ${unit.host}.`);

  await unit.simulator.start();
  await connectedTo(unit.host);
  await notified();
});

test("follows the receiver to a new address, and does not go back to the old one in an outage", async () => {
  const { unit, connectedTo, receiver, until } = await (await setUpLan(core)).startWithReceiver();
  await unit.unplug();
  const moved = await plugInReceiver({ udn: unit.udn });
  await moved.announce();
  await connectedTo(moved.host);

  unit.simulator.clearReceived();
  await unit.simulator.start();
  await moved.simulator.stop();
  await until(() => !receiver.status.connected);
  await moved.simulator.start();
  await connectedTo(moved.host);
  expect(unit.simulator.received).toEqual([]);
});

test("dials the remembered receiver before Home Assistant is there", async () => {
  const lan = await setUpLan(core);
  const { unit, stop } = await lan.startWithReceiver();
  stop();
  lan.supervisor.faults.badGateway = true;
  const { locator, connectedTo } = lan.start();
  await connectedTo(unit.host);
  expect(locator.view).toMatchObject({ origin: "discovered", search: "waiting" });
});

test("leaves an address that another receiver took while the daemon was stopped", async () => {
  const lan = await setUpLan(core);
  const { unit, stop } = await lan.startWithReceiver();
  stop();
  await unit.unplug();
  const [usurper, moved] = [await plugInReceiver({ host: unit.host }), await plugInReceiver({ udn: unit.udn })];
  await usurper.announce();
  await moved.announce();

  const { connectedTo, until } = lan.start();
  await connectedTo(moved.host);
  await until(() => usurper.simulator.connections === 0);
});

test("stops dialling an address that a television took, until the receiver is back", async () => {
  const { unit, locator, notified, connectedTo } = await (await setUpLan(core)).startWithReceiver();
  await unit.unplug();
  await plugInBystander({ manufacturer: "Samsung" }, unit.host);
  await notified(/^Another device now has/);
  expect(locator.view).toMatchObject({ address: undefined, candidates: [] });

  const moved = await plugInReceiver({ udn: unit.udn });
  await moved.announce();
  await connectedTo(moved.host);
  await notified();
});

test("dials nothing while the connection is switched off", async () => {
  const { locator, receiver, until, connectedTo } = (await setUpLan(core)).start();
  await receiver.set("connection", false);
  const unit = await plugInReceiver();
  await unit.announce();
  await until(() => locator.view.candidates.length === 1);
  await expect(locator.choose({ udn: unit.udn })).rejects.toThrow("The connection is switched off.");
  expect(unit.simulator.received).toEqual([]);

  await receiver.set("connection", true);
  await connectedTo(unit.host);
});

test("a typed address must answer, lasts across restarts, and can be given up for a discovered one", async () => {
  const lan = await setUpLan(core);
  const { unit, locator, stop } = await lan.startWithReceiver();
  await expect(locator.choose({ address: "not an address" })).rejects.toThrow("The address must be");
  await expect(locator.choose({ address: newAddress() })).rejects.toThrow("No receiver answers");
  await expect(locator.choose({ udn: "uuid:gone" })).rejects.toThrow("no longer on the network");
  expect(locator.view).toMatchObject({ origin: "discovered", address: unit.host });

  const hidden = await plugInReceiver({ model: "AVR850" });
  await locator.choose({ address: ` ${hidden.host}:50000 ` });
  stop();
  const again = lan.start();
  await again.connectedTo(`${hidden.host}:50000`);
  await again.until(() => again.locator.view.candidates[0]?.answered);
  expect([again.locator.view.origin, again.receiver.identity.model]).toEqual(["typed", "AVR850"]);

  await again.locator.choose({ udn: unit.udn });
  await again.connectedTo(unit.host);
  expect([again.locator.view.origin, again.receiver.identity.model]).toEqual(["chosen", "AVR30"]);
});

test("the host option ends the search, and takes an earlier notification away", async () => {
  const lan = await setUpLan(core);
  const earlier = lan.start();
  await earlier.notified(/^No receiver/);
  earlier.stop();
  lan.supervisor.commands.length = 0;

  const [unit, other] = [await plugInReceiver(), await plugInReceiver()];
  await other.announce();
  const { locator, connectedTo, notified } = lan.start({ hostOption: { hostname: unit.host } });
  await connectedTo(unit.host);
  await notified();
  await expect(locator.choose({ address: other.host })).rejects.toThrow("The host option is set.");
  expect(locator.view).toEqual({ origin: "option", search: "off", candidates: [], address: unit.host });
  expect(lan.supervisor.commands.filter(({ type }) => type.startsWith("ssdp"))).toEqual([]);
  expect(other.simulator.received).toEqual([]);
});

test("says once what to do when Core has no ssdp, and searches when it has", async () => {
  const { supervisor, start } = await setUpLan(core);
  supervisor.faults.refuseCommands = ["ssdp/subscribe_discovery"];
  const { locator, notified, connectedTo, until, linesWith } = start();
  await notified(/Add "ssdp:"/);
  await until(() => supervisor.commands.filter(({ type }) => type.startsWith("ssdp")).length > 2);
  expect(locator.view.search).toBe("unavailable");
  expect(linesWith(/WARN/)).toHaveLength(1);

  const unit = await plugInReceiver();
  await unit.announce();
  supervisor.faults.reset();
  await connectedTo(unit.host);
  await notified();
});

test("searches again after the connection to Core was lost", async () => {
  const { supervisor, start } = await setUpLan(core);
  const { notified, connectedTo } = start();
  await notified(/^No receiver/);
  supervisor.dropSockets();
  const unit = await plugInReceiver();
  await unit.announce();
  await connectedTo(unit.host);
  await notified();
});

test("without Home Assistant it says so once, and takes a typed address", async () => {
  const { locator, connectedTo, linesWith } = (await setUpLan(core)).start({ homeAssistant: undefined });
  const { host } = await plugInReceiver();
  await locator.choose({ address: host });
  await connectedTo(host);
  expect(linesWith(/WARN/)).toEqual([expect.stringContaining("cannot be searched for without Home Assistant")]);
});
