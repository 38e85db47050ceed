/** Node has execve from 22.15, and not on Windows. */
export const canExitDuringLookUp = process.execve !== undefined && process.platform !== "win32";

/** Even `process.exit` waits for the look-up of a name. Turning into a shell that exits with our code does not. */
export function abandonLookUpsAtExit(): void {
  if (!canExitDuringLookUp) return;
  process.on("exit", (code) => {
    const isLookingUp = process.getActiveResourcesInfo().includes("GetAddrInfoReqWrap");
    if (isLookingUp) process.execve?.("/bin/sh", ["sh", "-c", `exit ${code}`], {});
  });
}
