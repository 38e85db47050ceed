// The script's decisions, on a made-up machine whose uv, Python and apt only write down how they were called.
// The *.core.test.ts files run on what it really installs.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { LATEST_CORE } from "../rig/core/install.ts";
import { projectPath } from "../rig/paths.ts";
import { temporaryDirectory } from "../rig/process.ts";

const SCRIPT = projectPath("scripts/install-home-assistant");
/** No flock, and nothing else that a Mac lacks. */
const REAL_TOOLS = ["bash", "awk", "chmod", "cp", "grep", "ln", "mkdir", "readlink", "rm", "sleep", "touch"];

const FAKE_UV = `
case "$1 $2" in
  "python find")
    [[ -n $SYSTEM_PYTHON ]] && echo "$SYSTEM_PYTHON" && exit
    [[ -e $UV_PYTHON_INSTALL_DIR ]] && echo "$UV_PYTHON_INSTALL_DIR/python3.14" ;;
  "python install")
    [[ -z $CAN_DOWNLOAD_PYTHON ]] && echo "error: Failed to download" >&2 && exit 1
    mkdir -p "$UV_PYTHON_INSTALL_DIR" ;;
  "pip install") [[ -z $PACKAGES_FAIL ]] ;;
  venv*)
    for venv; do :; done
    mkdir -p "$venv/bin" "$venv/lib/python3.14/site-packages"
    echo '#!/bin/sh' >"$venv/bin/python" && chmod +x "$venv/bin/python" ;;
esac`;

function machine(programs: Record<string, string> = { uv: FAKE_UV }) {
  const { path: home, remove } = temporaryDirectory("installer");
  onTestFinished(remove);
  const bin = join(home, "bin");
  const cache = join(home, "my cache", "home-assistant-for-tests");
  const callLog = join(home, "calls");
  mkdirSync(bin);
  writeFileSync(callLog, "");
  for (const tool of REAL_TOOLS) {
    symlinkSync(execFileSync("/bin/sh", ["-c", `command -v ${tool}`], { encoding: "utf8" }).trim(), join(bin, tool));
  }
  for (const [name, body] of Object.entries({ id: "echo 501", "apt-get": "exit 1", ...programs })) {
    writeFileSync(join(bin, name), `#!/usr/bin/env bash\necho "${name} $*" >>"${callLog}"\n${body}\n`, { mode: 0o755 });
  }

  function install(env: Record<string, string> = {}, args: string[] = []) {
    writeFileSync(callLog, "");
    const { status, stdout, stderr } = spawnSync(SCRIPT, args, {
      env: { PATH: bin, HOME: home, XDG_CACHE_HOME: join(cache, ".."), ...env },
      encoding: "utf8",
      timeout: 20_000,
    });
    return {
      status,
      stdout,
      stderr,
      lastWords: stderr.trim().split("\n").at(-1),
      calls: readFileSync(callLog, "utf8"),
    };
  }
  return { cache, install };
}

const IS_DEBIAN = existsSync("/etc/os-release") && /^ID=debian$/m.test(readFileSync("/etc/os-release", "utf8"));
const WITH_PYTHON = { SYSTEM_PYTHON: "/opt/python3.14" };

test("uses a Python 3.14 that is already there, and prints only the path of hass", () => {
  const { cache, install } = machine();
  const { status, stdout, calls } = install(WITH_PYTHON);
  expect({ status, stdout }).toEqual({ status: 0, stdout: `${cache}/${LATEST_CORE}/bin/hass\n` });
  expect(calls).toContain("--python /opt/python3.14");
  expect(calls).toContain(`homeassistant==${LATEST_CORE}`);
  expect(calls).not.toMatch(/python install|apt-get/);
  expect(readdirSync(cache)).toEqual([LATEST_CORE]);
});

test("otherwise has uv supply one, before it tries the Debian way, even as root", () => {
  const { cache, install } = machine({ uv: FAKE_UV, id: "echo 0" });
  const { status, calls } = install({ CAN_DOWNLOAD_PYTHON: "yes" });
  expect(status).toBe(0);
  expect(calls).toContain(`${cache}/python/python3.14`);
  expect(calls).not.toContain("apt-get");
});

test("as root on Debian, turns to apt when uv has no Python to give", () => {
  const { calls, lastWords } = machine({ uv: FAKE_UV, id: "echo 0" }).install();
  expect(/uv python install.*apt-get update/s.test(calls)).toBe(IS_DEBIAN);
  expect(lastWords).toContain("needs Python 3.14");
});

test("says in one line what it tries next, and keeps the errors of a way that failed to itself", () => {
  const { status, stderr } = machine({
    python3: `echo "error: No module named pip" >&2; exit 1`,
    "python3.14": `mkdir -p "$7/bin" && cp "$HOME/bin/uv-to-fetch" "$7/bin/uv"`,
    "uv-to-fetch": FAKE_UV,
    id: "echo 0",
    "apt-get": "",
    debootstrap: `mkdir -p "$4"`,
    patchelf: "",
  }).install({ CAN_DOWNLOAD_PYTHON: IS_DEBIAN ? "" : "yes" });
  expect(status).toBe(0);
  expect(stderr).not.toContain("error");
  expect(stderr.includes("Asking uv for Python 3.14…\nuv could not fetch it. Unpacking")).toBe(IS_DEBIAN);
});

test("without root or any Python 3.14, shows what went wrong and says what is missing", () => {
  const { status, stdout, stderr, lastWords, calls } = machine().install();
  expect({ status, stdout }).toEqual({ status: 1, stdout: "" });
  expect(stderr).toContain("error: Failed to download");
  expect(lastWords).toMatch(/^Cannot install Home Assistant .*needs Python 3\.14/);
  expect(calls).not.toContain("apt-get");
});

test("fetches uv with pip, and says so when there is neither", () => {
  const python3 = `mkdir -p "$7/bin" && cp "$HOME/bin/uv-to-fetch" "$7/bin/uv"`;
  expect(machine({ python3, "uv-to-fetch": FAKE_UV }).install(WITH_PYTHON).status).toBe(0);
  expect(machine({}).install().lastWords).toContain("it takes uv, or a python3 with pip");
});

test("does nothing the second time, unless the environment has lost its Python", () => {
  const { cache, install } = machine();
  const { stdout } = install(WITH_PYTHON);
  expect(install()).toMatchObject({ status: 0, stdout, calls: "" });
  rmSync(join(cache, LATEST_CORE, "bin/python"));
  expect(install(WITH_PYTHON).calls).toContain("uv venv");
});

test("adds what further integrations need to a cached Core, and keeps that Core", () => {
  const { cache, install } = machine();
  install(WITH_PYTHON);
  writeFileSync(join(cache, LATEST_CORE, ".complete"), "");
  expect(install({ PACKAGES_FAIL: "yes" }).status).toBe(1);
  const { status, calls } = install();
  expect({ status, calls }).toEqual({ status: 0, calls: expect.stringMatching(/^uv pip install .* -r .*\n$/) });
  expect(install().calls).toBe("");
});

test("does not mistake a failed installation for a finished one", () => {
  const { install } = machine();
  expect(install({ ...WITH_PYTHON, PACKAGES_FAIL: "yes" })).toMatchObject({ status: 1, stdout: "" });
  expect(install(WITH_PYTHON)).toMatchObject({ status: 0, calls: expect.stringContaining("uv pip install") });
});

test("takes over the lock of a run that was killed", () => {
  const { cache, install } = machine();
  mkdirSync(cache, { recursive: true });
  symlinkSync(String(spawnSync("true").pid), join(cache, "installing"));
  expect(install(WITH_PYTHON).status).toBe(0);
});

test("installs the version that is asked for, and refuses what is not one", () => {
  const { install } = machine();
  expect(install(WITH_PYTHON, ["2026.6.4"]).calls).toContain("homeassistant==2026.6.4");
  expect(install(WITH_PYTHON, ["latest"])).toMatchObject({ status: 1, calls: "" });
});
