/** A name server on the loopback of a test's own namespace, so that the system's real resolver can be made to hang. */
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { networkInterfaces } from "node:os";
import { join } from "node:path";
import { projectPath } from "./paths.ts";
import { type OwnedProcess, spawnOwned, temporaryDirectory } from "./process.ts";

const HEADER_BYTES = 12;
const TYPE_A = 1;
/** The name of the question, A, IN, no time to live, 127.0.0.1. */
const LOOPBACK_RECORD = Buffer.from("c00c000100010000000000047f000001", "hex");
const SYSTEM_FILES = {
  "resolv.conf": "nameserver 127.0.0.1\noptions timeout:10 attempts:1\n",
  "nsswitch.conf": "hosts: files dns\n",
  hosts: "127.0.0.1 localhost supervisor\n",
};

/** Runs a file of tests with only a loopback, and with mounts of their own that point the resolver at it. */
export function spawnTestsWithOwnResolver(file: string): OwnedProcess {
  const { path } = temporaryDirectory("resolver");
  for (const [name, text] of Object.entries(SYSTEM_FILES)) writeFileSync(join(path, name), text);
  const prepare = 'ip link set lo up; for file in "$0"/*; do mount -n --bind "$file" "/etc/$(basename "$file")"; done';
  const asRoot = process.getuid?.() === 0 ? [] : ["--user", "--map-root-user"];
  const unshare = [
    ...asRoot,
    "--net",
    "--mount",
    "--propagation",
    "private",
    "sh",
    "-ec",
    `${prepare}; exec "$@"`,
    path,
  ];
  const vitest = [
    projectPath("node_modules/vitest/vitest.mjs"),
    "run",
    "--config",
    projectPath("test/rig/namespace.config.ts"),
  ];
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin`, NO_COLOR: "1" };
  return spawnOwned("unshare", [...unshare, process.execPath, ...vitest, file], { name: "the tests of names", env });
}

/** It is silent until told to answer a name. As in an add-on, the resolver gives up after 10 s. */
export async function startNameServer() {
  const hasOwnResolver = readFileSync("/etc/resolv.conf", "utf8") === SYSTEM_FILES["resolv.conf"];
  if (!hasOwnResolver || Object.keys(networkInterfaces()).join() !== "lo") {
    throw new Error("A name server is allowed only in a test's own namespace. See spawnTestsWithOwnResolver().");
  }

  const questions: { name: string; isForIPv4: boolean; answer(found: boolean): void }[] = [];
  const verdicts = new Map<string, boolean>();
  const socket = createSocket("udp4", (query, sender) => {
    const end = query.indexOf(0, HEADER_BYTES);
    const name = query.toString("latin1", HEADER_BYTES + 1, end).replace(/\p{Cc}/gu, ".");
    const isForIPv4 = query.readUInt16BE(end + 1) === TYPE_A;
    const answer = (found: boolean) => {
      const records = found && isForIPv4 ? [LOOPBACK_RECORD] : [];
      const header = Buffer.from([0x81, found ? 0x80 : 0x83, 0, 1, 0, records.length, 0, 0, 0, 0]);
      const reply = [query.subarray(0, 2), header, query.subarray(HEADER_BYTES, end + 5), ...records];
      socket.send(Buffer.concat(reply), sender.port, sender.address);
    };
    questions.push({ name, isForIPv4, answer });
    const verdict = verdicts.get(name);
    if (verdict !== undefined) answer(verdict);
  });
  await once(socket.bind(53, "127.0.0.1").unref(), "listening");

  return {
    lookUpsOf: (name: string) => questions.filter((one) => one.name === name && one.isForIPv4).length,
    /** Answers the questions so far, and those to come. */
    answer(name: string, found: boolean) {
      verdicts.set(name, found);
      for (const question of questions) if (question.name === name) question.answer(found);
    },
  };
}
