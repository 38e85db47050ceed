import jpeg from "jpeg-js";
import { PNG } from "pngjs";

const MOST_MEGAPIXELS = 17;
const LONGEST_SIDE = 1024;
const QUALITY = 65;

export interface ShrinkOrder {
  image: Uint8Array;
  mimeType: "image/jpeg" | "image/png";
  maxBytes: number;
}

/** Four bytes a pixel: red, green, blue and opacity. */
interface Pixels {
  width: number;
  height: number;
  data: Uint8Array;
}

export function toSmallJpeg({ image, mimeType, maxBytes }: ShrinkOrder): Buffer {
  const bytes = Buffer.from(image.buffer, image.byteOffset, image.byteLength);
  const original =
    mimeType === "image/png"
      ? decodePng(bytes)
      : jpeg.decode(bytes, { useTArray: true, maxResolutionInMP: MOST_MEGAPIXELS });
  const largest = scale(original, Math.min(1, LONGEST_SIDE / Math.max(original.width, original.height)));
  let { data } = jpeg.encode(largest, QUALITY);
  for (let factor = 1; data.length > maxBytes; ) {
    // The size goes roughly with the area.
    factor *= 0.95 * Math.sqrt(maxBytes / data.length);
    ({ data } = jpeg.encode(scale(largest, factor), QUALITY));
  }
  return data;
}

function decodePng(bytes: Buffer): Pixels {
  const [width, height] = [bytes.readUInt32BE(16), bytes.readUInt32BE(20)];
  if (width * height > MOST_MEGAPIXELS * 1e6) throw new Error(`it has more than ${MOST_MEGAPIXELS} megapixels`);
  return PNG.sync.read(bytes);
}

/** Each new pixel is the mean of those that it covers, laid on white, since a JPEG has no transparency. */
function scale(source: Pixels, factor: number): Pixels {
  const width = Math.max(1, Math.round(source.width * factor));
  const height = Math.max(1, Math.round(source.height * factor));
  const ink = new Float32Array(width * height * 4);
  const covered = new Uint32Array(width * height);
  for (let y = 0, from = 0; y < source.height; y++) {
    const row = Math.floor((y * height) / source.height) * width;
    for (let x = 0; x < source.width; x++, from += 4) {
      const to = row + Math.floor((x * width) / source.width);
      const opacity = (source.data[from + 3] ?? 0) / 255;
      covered[to] = (covered[to] ?? 0) + 1;
      for (let colour = 0; colour < 3; colour++) {
        ink[to * 4 + colour] = (ink[to * 4 + colour] ?? 0) + (255 - (source.data[from + colour] ?? 0)) * opacity;
      }
    }
  }
  const data = new Uint8Array(ink.map((sum, index) => Math.round(255 - sum / (covered[index >> 2] ?? 1))));
  return { width, height, data };
}
