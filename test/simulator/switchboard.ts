// Who is connected, who is served, and who hears which frame.

import { isDeepStrictEqual } from "node:util";
import type { Client } from "./client.ts";
import type { Device } from "./device.ts";
import { Command, encodeReply, type Reply, type Request } from "./frames.ts";
import { amxReply } from "./models.ts";
import type { Outcome } from "./unit.ts";

const FIRMWARE_CLIENT_LIMIT = 10;
const AMX_PREFIX = Buffer.from([0x01, 0x5e]);

export class Switchboard {
  /** In the order in which they connected. */
  readonly clients = new Set<Client>();
  lastAsker?: Client;
  readonly #device: Device;

  constructor(device: Device) {
    this.#device = device;
  }

  add(client: Client): void {
    const { closeExtraClients, newClientEndsOld, maxClients = FIRMWARE_CLIENT_LIMIT } = this.#device.faults;
    if (newClientEndsOld) for (const earlier of this.clients) this.drop(earlier);
    if (closeExtraClients && this.clients.size >= maxClients) client.close();
    else this.clients.add(client);
  }

  drop(client: Client): void {
    this.clients.delete(client);
    client.close();
  }

  /** A client beyond the limit is served from the moment an earlier one leaves. */
  serves(client: Client): boolean {
    const { silent, maxClients } = this.#device.faults;
    return !silent && [...this.clients].slice(0, maxClients).includes(client);
  }

  /** Whether this command passes between the receiver and this client, in either direction. */
  carries(client: Client, command: Request["command"]): boolean {
    const { state, faults } = this.#device;
    const { only2F, websocketOnly2F, noAmx, ignoredCommands } = faults;
    if (!this.serves(client)) return false;
    if (faults.only2FInStandby && !state.main.power && !state.zone2.power) {
      return command === Command.zone2Block && client.transport === "websocket";
    }
    const isWithheld = !state.main.power && faults.withheldInStandby?.includes(command);
    if (isWithheld && (command === "AMX" || faults.standby === "silent")) return false;
    if (command !== Command.zone2Block && (only2F || (websocketOnly2F && client.transport === "websocket"))) {
      return false;
    }
    return command === "AMX" ? !noAmx : !ignoredCommands?.includes(command);
  }

  /** Sends the replies to `asker`, if there is one, and pushes the changes that a client has not just been told of. */
  deliver({ replies, changes }: Outcome, asker?: Client): void {
    const { faults } = this.#device;
    const withheld = [...(faults.unpushedCommands ?? []), ...(faults.unknownCommands ?? [])];
    const pushes = faults.noPushes ? [] : changes.filter(({ command }) => !withheld.includes(command));
    for (const client of this.clients) {
      const answers = client === asker || faults.repliesToAllClients ? replies : [];
      const hearsPushes =
        client.transport !== faults.noPushesOn && (!faults.feedbackToLastAskerOnly || client === this.lastAsker);
      const news = hearsPushes ? pushes.filter((push) => !answers.some((reply) => isDeepStrictEqual(reply, push))) : [];
      const frames = [...answers, ...news].filter(({ command }) => this.carries(client, command));
      client.sendFrames(frames.map(encodeReply), faults);
    }
  }

  /** Sends a frame that nobody asked for to every client that is served, whether or not changes are announced. */
  broadcast(frame: Reply): void {
    for (const client of this.clients) {
      if (this.carries(client, frame.command)) client.sendFrames([encodeReply(frame)], this.#device.faults);
    }
  }

  identify(asker: Client): void {
    const { model, faults } = this.#device;
    if (!this.carries(asker, "AMX")) return;
    asker.sendFrames([faults.amxPrefix ? Buffer.concat([AMX_PREFIX, amxReply(model)]) : amxReply(model)], faults);
  }
}
