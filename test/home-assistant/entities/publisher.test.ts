import { expect, it } from "vitest";
import { Publisher } from "../../../src/home-assistant/entities/common/publisher.ts";
import { recordedLog } from "../../rig/quick.ts";
import { waitFor } from "../../rig/virtual.ts";

it("a write that fails is logged once and tried again, and ends no publishing", async () => {
  const { log, lines } = recordedLog();
  let writes = 0;
  class Failing extends Publisher {
    async writeChanges() {
      if (++writes <= 3) throw new Error("no such field");
    }
  }
  const publisher = new Failing({ log, session: { ended: new AbortController().signal } });
  await waitFor(() => publisher.publish().then(() => writes > 0));
  await waitFor(() => writes === 4);
  await publisher.publish();
  expect(writes).toBe(5);
  expect(lines).toEqual([expect.stringMatching(/ERROR Could not publish the states.*no such field/)]);
});
