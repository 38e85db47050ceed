import { messageOf } from "../support/errors.ts";
import { parseFlags, USAGE } from "./flags.ts";
import { switchZone2 } from "./zone2.ts";

async function main(): Promise<void> {
  const flags = parseFlags(process.argv.slice(2));
  if (flags === "help") console.log(USAGE);
  else console.log((await switchZone2(flags, console.error)) ? "on" : "off");
}

main().catch((error: unknown) => {
  console.error(`zone2: ${messageOf(error).replace(/\p{Cc}+/gu, " ")}`);
  process.exitCode = 1;
});
