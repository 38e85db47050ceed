import { coreApiUrl } from "../../../../home-assistant/core/access.ts";
import { toCoreError } from "../../../../home-assistant/core/errors.ts";
import { idArgument } from "../../../frame/arguments.ts";
import { ROOM_BYTES } from "../../../frame/size.ts";
import { ToolError } from "../../../frame/tool.ts";
import { homeTool } from "../../core/client.ts";
import { existingState } from "../../core/states.ts";
import { fetchPicture, PictureError } from "./picture.ts";

/** Base64 makes four bytes of three. */
const LARGEST_IMAGE = Math.floor(ROOM_BYTES * 0.75);

export const getCameraImage = homeTool({
  name: "get_camera_image",
  title: "Get a camera image",
  description: "What a camera sees now, scaled down to under 50 KiB.",
  input: { entity_id: idArgument().describe("Such as camera.front_door") },
  advice: "The camera gave no picture. It may be off or unreachable: check with get_state.",
  async run({ entity_id }, core) {
    await existingState(core, entity_id, "camera");
    const { access, session, context } = core;
    // Only a wish: Core scales nothing but JPEG, and that only if it has libturbojpeg.
    const url = coreApiUrl(access, `camera_proxy/${entity_id}?width=640&height=360`);
    const late = AbortSignal.timeout(context.remainingMs());
    const signal = AbortSignal.any([session.ended, context.signal, late]);
    try {
      return await fetchPicture({ url, token: access.token, maxBytes: LARGEST_IMAGE }, signal);
    } catch (error) {
      const failure = (why: string) => new ToolError(`The picture of ${entity_id} cannot be shown: ${why}.`);
      if (late.aborted)
        throw failure("it was not ready in time. Ask for one picture at a time, or for a smaller stream");
      if (error instanceof PictureError) throw failure(`${error.message}. Try a stream of it with a smaller JPEG`);
      throw signal.aborted ? toCoreError(signal.reason) : error;
    }
  },
});
