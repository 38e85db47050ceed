import { messageOf } from "../../support/errors.ts";
import { ROOM_BYTES } from "../size.ts";
import { ImageAnswer, ToolError } from "../tool.ts";
import { entityIdArgument, existingState } from "./states.ts";
import { homeTool } from "./visit.ts";

/** Base64 makes four bytes of three. */
const LARGEST_IMAGE = Math.floor(ROOM_BYTES * 0.75);

/** Cameras mislabel their pictures (`image/jpg`), and models refuse a type that is not exact. */
const SIGNATURES = [
  ["image/jpeg", /^\xff\xd8\xff/],
  ["image/png", /^\x89PNG/],
  ["image/gif", /^GIF8/],
  ["image/webp", /^RIFF.{4}WEBP/s],
] as const;

export const getCameraImage = homeTool({
  name: "get_camera_image",
  title: "Get a camera image",
  description: "What a camera sees now, scaled down to under 50 KiB.",
  input: { entity_id: entityIdArgument().describe("Such as camera.front_door") },
  advice: "The camera gave no picture. It may be off or unreachable: check with get_state.",
  async run({ entity_id }, visit) {
    await existingState(visit, entity_id, "camera");
    // Only a wish: Core scales nothing but JPEG, and that only if it has libturbojpeg.
    const path = `camera_proxy/${entity_id}?width=640&height=360`;
    const { bytes, contentType } = await visit.session.download(path, visit.limits);
    const [mimeType] = SIGNATURES.find(([, signature]) => signature.test(bytes.toString("latin1", 0, 12))) ?? [];
    if (mimeType && bytes.length <= LARGEST_IMAGE) return new ImageAnswer(bytes, mimeType);

    const failure = (cause: string) =>
      new ToolError(`The picture of ${entity_id} cannot be shown: ${cause}. Try a stream of it with a smaller JPEG.`);
    if (mimeType !== "image/jpeg" && mimeType !== "image/png") {
      throw failure(`its ${bytes.length} bytes of ${contentType} are neither JPEG nor PNG`);
    }
    const { shrinkImage } = await import("./shrink-image.ts");
    try {
      const order = { image: bytes, mimeType, maxBytes: LARGEST_IMAGE };
      return new ImageAnswer(await shrinkImage(order, visit.context.signal), "image/jpeg");
    } catch (error) {
      throw failure(`scaling it down failed (${messageOf(error)})`);
    }
  },
});
