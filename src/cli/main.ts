import { switchZone2 } from "../receiver/receiver.ts";
import { messageOf } from "../support/errors.ts";
import { abandonLookUpsAtExit } from "../support/prompt-exit.ts";
import { parseFlags, USAGE } from "./flags.ts";

/** Time for the goodbye to the receiver. Only a look-up that still hangs keeps the process for longer. */
const LINGER_MS = 500;

async function main(): Promise<void> {
  const flags = parseFlags(process.argv.slice(2));
  if (flags === "help") console.log(USAGE);
  else console.log((await switchZone2(flags, console.error)) ? "on" : "off");
}

abandonLookUpsAtExit();
main().catch((error: unknown) => {
  console.error(`zone2: ${messageOf(error).replace(/\p{Cc}+/gu, " ")}`);
  process.exitCode = 1;
  setTimeout(() => process.exit(), LINGER_MS).unref();
});
