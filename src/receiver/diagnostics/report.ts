import { type Bytes, Command, hex, type Request, read, Status } from "../../protocol/commands.ts";
import { statusWords } from "../../protocol/describe.ts";
import type { Family } from "../../protocol/families.ts";
import { firmwareQuery } from "../model/profile.ts";
import type { Session } from "../session/session.ts";

const CONTROL_SETTING = { byte: 29, names: ["off", "RS232", "IP"] };
const NETWORK_STANDBY_BYTE = 4;

/** Reads the settings that explain why a unit behaves as it does. Only the diagnostics file needs them. */
export async function askForReport(session: Session, family: Family | undefined) {
  const ask = async (query: Request, pick: (data: Bytes) => string | undefined) => {
    const reply = await session.read(query);
    if (!reply) return "no answer";
    return (reply.status === Status.ok && pick(reply.data)) || statusWords(reply);
  };
  // Only the HDA family's document has these menus.
  const hasMenus = family === "hda";
  return {
    firmware: await ask(firmwareQuery(family), (data) => data.slice(-2).join(".")),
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
