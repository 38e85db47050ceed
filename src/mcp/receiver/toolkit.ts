import type { Receiver } from "../../receiver/receiver.ts";
import { type CallContext, defineTool, READ_ONLY, type Tool, type Toolkit } from "../frame/tool.ts";
import { waitUntilUpToDate } from "./changes.ts";
import { setSetting } from "./set-setting.ts";
import { setZone } from "./set-zone.ts";
import { viewOf } from "./view.ts";
import type { ZoneNames } from "./zone-names.ts";

const STATE_URI = "avr://state";

const description =
  "The AV receiver's model, connection, each zone's power, source, volume, mute, the volume_limit that applies, " +
  "and its name, aliases and area in the home, the sound settings, the incoming signal, " +
  "what is playing, the device's state, and the allowed values and preset names. null means not told, as in standby.";

export function receiverToolkit(receiver: Receiver, zoneNames?: ZoneNames): Toolkit {
  const read = async (_: unknown, call: CallContext) => {
    const [names] = await Promise.all([zoneNames?.read(), waitUntilUpToDate(receiver, call)]);
    return viewOf(receiver, names);
  };
  const about = { name: "get_receiver", title: "Get the receiver's state", description };
  const getReceiver = defineTool({ ...about, input: {}, annotations: READ_ONLY, run: read });

  let tools: Tool[] | undefined;
  receiver.on("controls", () => {
    tools = undefined;
  });

  return {
    tools() {
      tools ??= [getReceiver, setZone(receiver), setSetting(receiver)];
      return tools;
    },
    resources: () => [{ uri: STATE_URI, name: "receiver", description, read }],
    watch(uri, notify) {
      if (uri !== STATE_URI) return undefined;
      let told = JSON.stringify(viewOf(receiver));
      const onChange = () => {
        const now = JSON.stringify(viewOf(receiver));
        if (now !== told) notify();
        told = now;
      };
      receiver.on("change", onChange);
      return () => void receiver.off("change", onChange);
    },
  };
}
