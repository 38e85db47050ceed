// What 4K camera pictures leave behind in the daemon's memory, and what they take meanwhile.
import { setTimeout as sleep } from "node:timers/promises";
import { Client, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { startCore } from "../../rig/core/core.ts";
import { startSupervisor } from "../../rig/supervisor/supervisor.ts";
import { waitFor } from "../../rig/wait.ts";
import { startSimulator } from "../../simulator/index.ts";
import { spawnDaemonOn } from "./bridge.ts";
import { FIRST_READING_MS } from "./contender.ts";
import { formatNumber, type Row, SAME_FOR_BOTH } from "./results.ts";
import { familyMiB, residentMiB } from "./usage.ts";

const REST_MS = 10_000;
const MOST_GROWTH_MIB = 30;
const TOKEN = "a-token-for-the-benchmark";

/** Core's demo photo in 4K, with a sensor's noise. Its content type keeps Core from scaling it for us. */
const CAMERAS = `
import io, os
from PIL import Image
from homeassistant import components
from homeassistant.components.camera import Camera

class Still(Camera):
    def __init__(self, photo, kind):
        super().__init__()
        self._attr_name = f"Large {kind}"
        self.content_type = "application/octet-stream"
        self.file = io.BytesIO()
        photo.save(self.file, kind, quality=90, compress_level=3)

    def camera_image(self, width=None, height=None):
        return self.file.getvalue()

def setup_platform(hass, config, add_entities, discovery_info=None):
    size = (3840, 2160)
    photo = Image.open(os.path.join(components.__path__[0], "demo/demo_0.jpg")).convert("RGB").resize(size)
    photo = Image.blend(photo, Image.effect_noise(size, 30).convert("RGB"), 0.1)
    add_entities([Still(photo, "jpeg"), Still(photo, "png")])
`;

/** One after the other on the same daemon, so that what each leaves behind adds up. */
const ROUNDS = [
  { name: "3 in a row", pictures: 3, atOnce: 1 },
  { name: "12 more in a row", pictures: 12, atOnce: 1 },
  { name: "40 more at once", pictures: 40, atOnce: 40 },
];

export async function measurePictures(): Promise<Row[]> {
  const core = await startCore({
    configuration: "camera: {platform: large}",
    files: {
      "custom_components/large/__init__.py": "",
      "custom_components/large/camera.py": CAMERAS,
      "custom_components/large/manifest.json": JSON.stringify({ domain: "large", name: "Large", version: "1.0.0" }),
    },
  });
  const [simulator, supervisor] = await Promise.all([startSimulator(), startSupervisor(core)]);
  const options = { entities: "none", mcp_token: TOKEN, mcp_home_assistant: "read" };
  const daemon = await spawnDaemonOn(simulator, { options, supervisor });
  await waitFor(() => daemon.output().includes("Connected to Home Assistant"), { timeoutMs: 60_000 });
  const client = new Client({ name: "benchmark", version: "1.0.0" });
  await client.connect(new StreamableHTTPClientTransport(new URL(`${daemon.url}/mcp/${TOKEN}`)));
  await client.callTool({ name: "get_state", arguments: { entity_id: "camera.large_png" } });
  await sleep(FIRST_READING_MS);

  const before = residentMiB(daemon.pid);
  const rows: Row[] = [];
  for (const { name, pictures, atOnce } of ROUNDS) {
    let peak = 0;
    const sampling = setInterval(() => {
      peak = Math.max(peak, familyMiB(daemon.pid));
    }, 100);
    const shown = await countShown(client, pictures, atOnce);
    clearInterval(sampling);
    await sleep(REST_MS);
    const after = residentMiB(daemon.pid);
    const memory = `${formatNumber(before, 1)} to ${formatNumber(after, 1)} MiB, peak ${formatNumber(peak)}`;
    rows.push({
      measure: `Memory 10 s after 4K pictures: ${name}`,
      integration: SAME_FOR_BOTH,
      helpers: shown < pictures ? `${memory}; ${shown} in time` : memory,
      target: { text: `within ${MOST_GROWTH_MIB} MiB`, met: after - before <= MOST_GROWTH_MIB },
    });
  }
  await client.close();
  await daemon.stop();
  await Promise.all([simulator.stop(), supervisor.stop(), core.dispose()]);
  return rows;
}

/** JPEG and PNG in turns. Only a picture that had to wait for others may fail, and only by being late. */
async function countShown(client: Client, pictures: number, atOnce: number): Promise<number> {
  const isShown = async (number: number) => {
    const entity_id = number % 2 ? "camera.large_png" : "camera.large_jpeg";
    const { isError, content } = await client.callTool({ name: "get_camera_image", arguments: { entity_id } });
    const text = JSON.stringify(content);
    if (isError && !(atOnce > 1 && /in time|no result within/.test(text))) throw new Error(text);
    return !isError;
  };
  const outcomes: boolean[] = [];
  while (outcomes.length < pictures) {
    outcomes.push(
      ...(await Promise.all(Array.from({ length: atOnce }, (_, index) => isShown(outcomes.length + index)))),
    );
  }
  return outcomes.filter(Boolean).length;
}
