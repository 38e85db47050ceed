import { it } from "vitest";
import { setUpHousehold } from "../rig/household.ts";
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
