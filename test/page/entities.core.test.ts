import { join } from "node:path";
import { expect, it } from "vitest";
import { setUpHousehold } from "../rig/household.ts";
import { waitFor } from "../rig/wait.ts";
import { useBrowser } from "./browser.ts";

const { visit } = useBrowser();

it("says which kind of entities is in use, and how to get the other", async () => {
  const { client, running } = await setUpHousehold({ kind: "helpers" });
  const { page } = await visit(running.url);
  const says = (text: string) => page.getByRole("region", { name: "Status" }).getByText(text).waitFor();
  await says("Helpers.");
  await says("install the AVR Bridge integration");

  const entry_id = await client.addIntegration();
  await says("Native, from the AVR Bridge integration.");
  await says("To get helpers instead, delete the integration");

  await client.send({ type: "config_entries/disable", entry_id, disabled_by: "user" });
  await says("The AVR Bridge integration is not loaded.");
  await client.deleteIntegration();
  await says("Helpers.");
});

it("says how many more entities there are, and that many come", async () => {
  const { running, bridge, helpers, settled } = await setUpHousehold({ kind: "helpers" }, { entities: "both_zones" });
  const { page } = await visit(running.url);
  const offer = await page.getByText("set the entities option to “all”").innerText();
  const { SCREENSHOTS } = process.env;
  if (SCREENSHOTS) await page.screenshot({ path: join(SCREENSHOTS, "more-entities.png") });
  await page.close();
  const promised = (await helpers()).length + Number(/For (\d+) more entities/.exec(offer)?.[1]);

  await running.stop();
  const all = await bridge({ entities: "all" });
  await waitFor(() => all.receiver.isUpToDate, { timeoutMs: 30_000 });
  await settled();
  expect(await helpers()).toHaveLength(promised);
  const again = await visit(all.url);
  await again.page.getByText("Helpers.").waitFor();
  expect(await again.page.getByText("more entities").count()).toBe(0);
});
