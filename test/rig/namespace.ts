/** A network namespace with a LAN that leads nowhere, so that multicast and real port numbers disturb nobody. */
import { spawnSync } from "node:child_process";
import { networkInterfaces } from "node:os";
import { projectPath } from "./paths.ts";
import { type OwnedProcess, spawnOwned } from "./process.ts";

/** Reserved for documentation (RFC 5737). */
const PREFIX = "192.0.2.";
const [CORE_END, DEVICES_END] = ["avr-core", "avr-devices"];
const HOSTS = 60;

export const CORE_ADDRESS = `${PREFIX}1`;
export const DEVICE_ADDRESSES = Array.from({ length: HOSTS }, (_, index) => `${PREFIX}${100 + index}`);

// Core searches from the interface that has the default route.
const BUILD_LAN = `ip -batch - <<END
link set lo up
link add ${CORE_END} type veth peer name ${DEVICES_END}
address add ${CORE_ADDRESS}/24 dev ${CORE_END}
${DEVICE_ADDRESSES.map((address) => `address add ${address}/32 dev ${DEVICES_END}`).join("\n")}
link set ${CORE_END} up
link set ${DEVICES_END} up
route add default dev ${CORE_END}
END`;

/** Runs a file of tests in a new namespace, which ends with them. A process cannot move itself into one. */
export function spawnTestsInNamespace(file: string): OwnedProcess {
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin`, NO_COLOR: "1" };
  const asRoot = process.getuid?.() === 0 ? [] : ["--user", "--map-root-user"];
  const unshare = [...asRoot, "--net", "sh", "-ec", `${BUILD_LAN}\nexec "$@"`, "namespace"];

  const trial = spawnSync("unshare", [...unshare, "true"], { env, encoding: "utf8" });
  if (trial.status !== 0) {
    throw new Error(
      `This test needs a Linux network namespace, and none could be made: ${trial.error?.message ?? trial.stderr}\n` +
        "On Linux, install iproute2 and util-linux, and allow user namespaces or run it as root. Elsewhere, run it " +
        "in a privileged container, as .github/workflows/ci.yml does. `npx vitest run --project fast discovery` " +
        "runs the tests of discovery that need no namespace.",
    );
  }
  const vitest = [projectPath("node_modules/vitest/vitest.mjs"), "run", "--config"];
  const args = [...unshare, process.execPath, ...vitest, projectPath("test/rig/namespace.config.ts"), file];
  return spawnOwned("unshare", args, { name: "the tests in the namespace", env });
}

/** Throws unless this process is inside such a namespace. Gives the name of Core's interface. */
export function requireOwnLan(): string {
  const names = Object.keys(networkInterfaces());
  if (names.includes(CORE_END) && names.every((name) => ["lo", CORE_END, DEVICES_END].includes(name))) return CORE_END;
  throw new Error("Multicast is allowed only in a test's own network namespace. See spawnTestsInNamespace().");
}
