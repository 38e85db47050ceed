// What a template or a trigger makes Core send has no bounds: a warning for each turn of a loop, an event for each
// listener. Core drops a connection with 4,096 replies waiting, and that must not be the one of the entities.
import { CoreError } from "../../../home-assistant/core/errors.ts";
import { ToolError } from "../../frame/tool.ts";
import { Visit } from "./client.ts";

/** Does `work` on a connection of its own. Closing that ends whatever Core still does for it. */
export async function apart<Result>(visit: Visit, work: (apart: Visit) => Promise<Result>): Promise<Result> {
  const session = await visit.session.openAnother(visit.context.signal);
  try {
    return await work(new Visit(visit.access, session, visit.context));
  } catch (error) {
    if (!(error instanceof CoreError) || error.code !== "disconnected") throw error;
    // This throws if Core is gone altogether.
    await visit.send({ type: "ping" });
    throw new ToolError(
      "Home Assistant gave up on this, since it caused too many warnings or events at once. " +
        "Use no undefined variable in a loop, and fewer triggers.",
    );
  } finally {
    // The ping lets what was sent last arrive.
    const close = () => session.close();
    void session.send({ type: "ping" }).then(close, close);
  }
}
