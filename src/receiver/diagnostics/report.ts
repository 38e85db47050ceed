import { type Bytes, Command, FIRMWARE_VERSION, hex, type Request, read, Status } from "../../protocol/commands.ts";
import { statusWords } from "../../protocol/describe.ts";
import type { Receiver } from "../receiver.ts";
import type { Session } from "../session/session.ts";

const CONTROL_SETTING = { byte: 29, names: ["off", "RS232", "IP"] };
const NETWORK_STANDBY_BYTE = 4;

/** The receiver's part of a report. It holds no address. Asking the receiver takes a few seconds at most. */
export async function diagnose(receiver: Receiver) {
  const { status, identity, journal, observations, session, controls } = receiver;
  const askedNow = session && (await askOnce(session));
  return {
    status,
    identity,
    family: receiver.profile.family ?? null,
    link: receiver.link,
    values: Object.fromEntries(controls.map(({ key }) => [key, receiver.value(key) ?? null])),
    answers: receiver.profile.answers,
    askedNow,
    observed: observations,
    counters: journal.counters,
    roundTripsMs: journal.roundTripsMs,
    frames: journal.frames(),
  };
}

/** What is of no use in daily running, but tells why a unit behaves as it does. All are reads. */
async function askOnce(session: Session) {
  const ask = async (query: Request, pick: (data: Bytes) => string | undefined) => {
    const reply = await session.read(query);
    if (!reply) return "no answer";
    return (reply.status === Status.ok && pick(reply.data)) || statusWords(reply);
  };
  // Only the HDA family's document has these menus.
  const hasMenus = session.unit.profile.family === "hda";
  return {
    firmware: await ask(read("main", Command.versions, FIRMWARE_VERSION), (data) => data.slice(-2).join(".")),
    menuOnScreen: await ask(read("main", Command.menuOnScreen), hex),
    ...(hasMenus && {
      controlSetting: await ask(
        read("main", Command.generalSetup),
        (data) => CONTROL_SETTING.names[data[CONTROL_SETTING.byte] ?? -1],
      ),
      networkStandby: await ask(
        read("main", Command.hdmiSetup),
        (data) => ["off", "on"][data[NETWORK_STANDBY_BYTE] ?? -1],
      ),
    }),
    answersWebSocketPing: await session.link.ping(),
  };
}
