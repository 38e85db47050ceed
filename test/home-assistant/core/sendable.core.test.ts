import { describe, expect, onTestFinished, test } from "vitest";
import { CoreSession } from "../../../src/home-assistant/core/session.ts";
import { DEFAULT_CORE_TIMING } from "../../../src/home-assistant/core/timing.ts";
import { literal } from "../../../src/home-assistant/entities/helpers/jinja.ts";
import { parseOptions } from "../../../src/options/settings.ts";
import { sharedCore } from "../../rig/core/shared-core.ts";
import { recordedLog } from "../../rig/quick.ts";
import { waitFor } from "../../rig/wait.ts";

const CUT = "hi 😀😀".slice(0, -1);
const MENDED = "hi 😀\uFFFD";

async function openSession() {
  const { url, token } = await sharedCore();
  const options = {
    access: { kind: "direct", url, token },
    timing: DEFAULT_CORE_TIMING,
    log: recordedLog().log,
  } as const;
  const session = await CoreSession.open(options, new AbortController().signal);
  onTestFinished(() => session.close());
  return session;
}

describe("half of an emoji", () => {
  test("reaches Core mended, in a command, a subscription and a request", async () => {
    const session = await openSession();
    const heard: unknown[] = [];
    await session.onEvent(CUT, (data) => heard.push(data));
    await session.fireEvent(CUT, { [CUT]: [CUT] });
    await session.rest("POST", `events/${encodeURIComponent(MENDED)}`, { [CUT]: [CUT] });
    await waitFor(() => heard.length === 2);
    expect(heard).toEqual(Array(2).fill({ [MENDED]: [MENDED] }));
  });

  test("does not get into a template's result as an escape", async () => {
    const session = await openSession();
    expect(await session.rest("POST", "template", { template: `"{{ ${literal(CUT)} }}"` })).toBe(MENDED);
  });

  test("is mended in a source's name, so that the name which Core sends back is known", () => {
    expect(parseOptions({ sources: [{ input: "BD", name: CUT }] }).sources).toEqual([{ input: "BD", name: MENDED }]);
  });
});

test("what is too deep or too large for Core is not sent, and the connection stays", async () => {
  const session = await openSession();
  const deep = Array.from({ length: 1100 }).reduce((inner) => [inner], 1);
  await expect(session.fireEvent("probe", { deep })).rejects.toThrow(/nested over 200 deep/);
  await expect(session.fireEvent("probe", { text: "é".repeat(2 ** 21) })).rejects.toThrow(/over 4 MiB/);
  await expect(session.subscribe({ type: "subscribe_trigger", trigger: deep }, () => {})).rejects.toThrow(/nested/);
  await session.send({ type: "ping" });
});
