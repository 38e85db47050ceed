import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterEach, beforeEach, describe, expect, it } from "vitest";
import manifest from "../../package.json" with { type: "json" };
import { defaultDataDir, type Environment } from "../../src/options/environment.ts";
import { OPTIONS } from "../../src/options/schema.ts";
import { loadInvocation, OptionsError, parseOptions } from "../../src/options/settings.ts";

let dataDir: string;
beforeEach(() => {
  dataDir = mkdtempSync(join(tmpdir(), "avr-bridge-options-"));
});
afterEach(() => rmSync(dataDir, { recursive: true }));

function load({ file, args = [], env = {} }: { file?: string | Buffer; args?: string[]; env?: Environment }) {
  if (file !== undefined) writeFileSync(join(dataDir, "options.json"), file);
  const invocation = loadInvocation(["--data-dir", dataDir, ...args], env);
  if (invocation.action !== "run") throw new Error(`Printed ${invocation.text}`);
  return invocation.settings;
}

/** The message of the OptionsError that the action throws, which is always one line. */
function complaintOf(action: () => unknown): string {
  try {
    action();
  } catch (error) {
    if (!(error instanceof OptionsError)) throw error;
    expect(error.message).not.toContain("\n");
    return error.message;
  }
  throw new Error("It was accepted");
}

describe("the options", () => {
  it("all have a default but the host", () => {
    expect(parseOptions({})).toEqual({
      transport: "auto",
      family: "auto",
      entities: "both_zones",
      sources: [],
      max_volume: 80,
      poll_interval: 2,
      mcp_home_assistant: "off",
      log_level: "info",
    });
  });

  it.each([
    [{ host: " ws://avr.local:50001/ " }, { host: { hostname: "avr.local", port: 50001 } }],
    [
      { poll_interval: "0.5", max_volume: " 60 " },
      { poll_interval: 0.5, max_volume: 60 },
    ],
    [
      { poll_interval: 0, max_volume: 0 },
      { poll_interval: 0, max_volume: 0 },
    ],
    [
      { Transport: "TCP", "poll-interval": 5, logLevel: "Warning" },
      { transport: "tcp", poll_interval: 5, log_level: "warn" },
    ],
    [
      { family: 860, entities: "Both zones" },
      { family: "860", entities: "both_zones" },
    ],
    [{ sources: [{ Input: "bd", NAME: 360 }] }, { sources: [{ input: "BD", name: "360" }] }],
    [{ sources: ["cd", { input: "FM", name: "" }] }, { sources: [{ input: "CD" }, { input: "FM" }] }],
    [{ sources: [{ input: "SAT", name: "🎵".repeat(60) }] }, { sources: [{ input: "SAT", name: "🎵".repeat(60) }] }],
  ])("are understood when spelt %j", (raw, expected) => {
    expect(parseOptions(raw)).toEqual({ ...parseOptions({}), ...expected });
  });

  it.each(["", "  ", null])("have no host when it is %j", (host) => {
    expect(parseOptions({ host }).host).toBeUndefined();
  });

  it.each([
    [{ transport: "serial" }, 'The option transport must be auto, websocket or tcp, not "serial".'],
    [{ poll_interval: -1 }, "The option poll_interval must be a number from 0 to 3600, not -1."],
    [{ poll_interval: "1,5" }, 'The option poll_interval must be a number from 0 to 3600, not "1,5".'],
    [{ max_volume: 50.5 }, "The option max_volume must be a whole number from 0 to 99, not 50.5."],
    [{ max_volume: true }, "The option max_volume must be a whole number from 0 to 99, not true."],
    [{ host: "avr:99999" }, "The option host has the port 99999, but a port is from 1 to 65535."],
    [{ host: "a", HOST: "b" }, "The option host is given twice."],
    [{ pol_interval: 1 }, 'The options cannot have "pol_interval". Did you mean poll_interval?'],
    [{ hostname: "avr" }, "Did you mean host?"],
    [{ colour: "red" }, "Use host, transport, "],
    [[], "The options must be an object"],
    [{ sources: { input: "CD" } }, "The option sources must be a list"],
    [{ sources: ["CD", "TAPE"] }, "The input in entry 2 of the option sources must be CD, BD, "],
    [{ sources: [{ name: "Radio" }] }, "The input in entry 1 of the option sources is missing. It must be CD, "],
    [{ sources: [{ input: "CD", nam: "x" }] }, 'Entry 1 of the option sources cannot have "nam". Did you mean name?'],
    [{ sources: ["CD=Unknown"] }, 'calls CD "Unknown", which Home Assistant takes'],
    [{ sources: ["CD=unavailable"] }, 'calls CD "unavailable", which'],
    [{ sources: [`CD=${"x".repeat(61)}`] }, "at most 60 characters"],
    [{ sources: ["CD", "cd=Discs"] }, "lists the input CD twice"],
    [{ sources: ["FM=Radio", "DAB=RADIO"] }, 'calls both FM and DAB "RADIO"'],
    [{ sources: ["CD", "BD=cd"] }, "calls both CD and BD"],
    [{ sources: ["FOLLOW", "BD=Follow main zone"] }, "calls both FOLLOW and BD"],
  ])("say what is wrong with %j", (raw, complaint) => {
    expect(complaintOf(() => parseOptions(raw))).toContain(complaint);
  });
});

describe("options.json", () => {
  const text = '{\n  "host": "http://avr/",\n  "sources": [{"input": "AUX", "name": "Küche, ] // x"}]\n}\n';

  it.each<[string, string | Buffer]>([
    ["a byte-order mark", `\uFEFF${text}`],
    ["UTF-16", Buffer.from(`\uFEFF${text}`, "utf16le")],
    ["UTF-16 without a mark", Buffer.from(text, "utf16le")],
    ["big-endian UTF-16", Buffer.from(`\uFEFF${text}`, "utf16le").swap16()],
    ["CRLF", text.replaceAll("\n", "\r\n")],
    ["trailing commas", text.replace('"}]', '",},],')],
    ["comments", `// the "den"\n${text.replace("\n}", ", /* it's all */\n}")}`],
    ["no-break spaces", text.replaceAll("  ", "\u00a0\u00a0")],
  ])("means the same with %s", (_, file) => {
    expect(load({ file }).options).toEqual(parseOptions(JSON.parse(text)));
  });

  it.each([undefined, "", "\n"])("may be missing or empty (%j)", (file) => {
    expect(load({ file }).options).toEqual(parseOptions({}));
  });

  it.each<[string | Buffer, string]>([
    [Buffer.from(text, "latin1"), "Save it as UTF-8"],
    ["{\n“host”: “avr”}", "on line 2: use straight double quotes"],
    ['{\n"host": 192.168.1.20}', "on line 2: names and text need double quotes"],
    ['{"poll_interval": 0,5}', "decimal point"],
    ['{\n"host": "avr"\n"family": "hda"}', "on line 3: look for a missing or stray comma"],
  ])("names the cause when it cannot be read (%#)", (file, cause) => {
    expect(complaintOf(() => load({ file }))).toMatch(new RegExp(`options.json .*${cause}`));
  });

  it("is not quoted in a complaint about its syntax", () => {
    expect(complaintOf(() => load({ file: '{"a": secret}' }))).not.toContain("secret");
  });

  it("is not taken for missing when it cannot be opened", () => {
    mkdirSync(join(dataDir, "options.json"));
    expect(complaintOf(() => load({}))).toContain("cannot be read");
  });
});

describe("what the Configuration tab lets through", () => {
  const saved = (options: object) => load({ file: JSON.stringify(options) });

  it.each([
    ["FM=Radio,DAB=RADIO", "FM=Radio,DAB=RADIO (DAB)", 1],
    ["FM=Caf\u00e9,DAB=Cafe\u0301", "FM=Caf\u00e9,DAB=Cafe\u0301 (DAB)", 1],
    ["BD=cd,CD", "BD=cd (BD),CD", 1],
    ["FM=My radio,DAB=My\u00a0radio", "FM=My radio,DAB=My\u00a0radio (DAB)", 1],
    ["BD=Follow main zone,FOLLOW", "BD=Follow main zone (BD),FOLLOW", 1],
    ["FM=Radio,DAB=Radio,NET=Radio (DAB)", "FM=Radio,DAB=Radio (DAB) (DAB),NET=Radio (DAB)", 1],
    ["CD=Unknown,BD=unknown,AV=unavailable", "CD=Unknown (CD),BD=unknown (BD),AV=unavailable (AV)", 3],
    ["CD,FM,CD=Discs,CD=Music", "CD=Discs,FM", 1],
    ["CD=Discs,CD=Discs", "CD=Discs", 1],
    ["CD=BD,BD=CD", "CD=BD,BD=CD", 0],
  ])("keeps every input of the sources %s, each under a name of its own", (written, read, faults) => {
    const { options, optionFaults } = saved({ sources: written });
    expect(options.sources).toEqual(parseOptions({ sources: read }).sources);
    expect(optionFaults).toHaveLength(faults);
  });

  it.each([
    ["host", "Living room"],
    ["host", "192.168.1.300"],
    ["host", "http://me:secret@avr/"],
    ["mcp_token", "too-short"],
    ["mcp_token", "sechzehn-Zeichen-ü"],
    ["mcp_token", "sixteen characters\nand a second line"],
  ] as const)("marks the %s %j as unusable, without repeating it or losing the rest", (option, value) => {
    const { options, optionFaults } = saved({ [option]: value, max_volume: 50 });
    expect(options).toMatchObject({ [option]: null, max_volume: 50 });
    expect(optionFaults).toMatchObject([{ problem: expect.stringContaining(`The option ${option} must`) }]);
    expect(JSON.stringify(optionFaults)).not.toContain(value.slice(-9));
  });

  it("takes any name of 60 characters", () => {
    const names = [`${"x".repeat(60)}\n`, "\0\r\u2028", '"/* // \\', " "];
    for (const name of names) expect(saved({ sources: [{ input: "CD", name }] }).optionFaults).toEqual([]);
  });
});

describe("the flags", () => {
  it.each([["--poll-interval", "5"], ["--poll_interval", "5"], ["--poll-interval=5"]])(
    "win over the file: %s",
    (...args) => {
      const { options } = load({ file: '{"Poll_Interval": "wrong", "family": "hda"}', args });
      expect(options).toMatchObject({ poll_interval: 5, family: "hda" });
    },
  );

  it.each(["BD=Blu-ray, cd", '[{"input": "BD", "name": "Blu-ray"}, {"input": "CD"}]'])("take sources as %s", (list) => {
    expect(load({ args: ["--sources", list] }).options.sources).toEqual([
      { input: "BD", name: "Blu-ray" },
      { input: "CD" },
    ]);
  });

  it("listen on loopback unless told otherwise", () => {
    expect(load({}).listen).toEqual({ host: "127.0.0.1", port: 8099 });
    expect(load({ args: ["--listen", "[::1]:0"] }).listen).toEqual({ host: "::1", port: 0 });
  });

  it.each([
    [["--hots", "avr"], "There is no flag --hots. Did you mean --host?"],
    [["--host"], "--host needs a value"],
    [["--host", "--family", "hda"], "--host needs a value"],
    [["avr.local"], '"avr.local" is not a flag'],
    [["--max-volume", "-5"], "max_volume must be a whole number from 0 to 99"],
    [["--sources", "CD,CD"], "lists the input CD twice. List each input once."],
    [["--mcp-token", "short"], "mcp_token must have at least 16 characters"],
    [["--listen", "8099"], "--listen must be HOST:PORT"],
    [["--listen", "localhost:70000"], "--listen must be HOST:PORT"],
  ])("say what is wrong with %j", (args, complaint) => {
    expect(complaintOf(() => load({ args }))).toContain(complaint);
  });

  it.each(Object.keys(OPTIONS))("include %s in the help", (key) => {
    const row = new RegExp(`--${key.replaceAll("_", "-")} VALUE +(?!undefined)\\w`);
    expect(loadInvocation(["--help"], {})).toEqual({ action: "print", text: expect.stringMatching(row) });
  });

  it("print the version", () => {
    expect(loadInvocation(["--version"], {})).toEqual({ action: "print", text: manifest.version });
  });
});

describe("the environment", () => {
  it.each<[Environment, unknown]>([
    [{}, undefined],
    [{ SUPERVISOR_TOKEN: "", HA_BASE_URL: "" }, undefined],
    [{ SUPERVISOR_TOKEN: "t" }, { kind: "supervisor", url: "http://supervisor", token: "t" }],
    [
      { SUPERVISOR_TOKEN: "t", SUPERVISOR_URL: "http://127.0.0.1:81/" },
      { kind: "supervisor", url: "http://127.0.0.1:81", token: "t" },
    ],
    [
      { HA_BASE_URL: "https://localhost/ha/", HA_ACCESS_TOKEN: "t\n" },
      { kind: "direct", url: "https://localhost/ha", token: "t" },
    ],
  ])("says how to reach Home Assistant: %j", (env, access) => {
    expect(load({ env }).homeAssistant).toEqual(access);
  });

  it.each<[Environment, string]>([
    [{ HA_BASE_URL: "http://localhost" }, "HA_ACCESS_TOKEN is not"],
    [{ HA_ACCESS_TOKEN: "secret" }, "HA_BASE_URL is not"],
    [{ HA_BASE_URL: "localhost:8123", HA_ACCESS_TOKEN: "secret" }, "HA_BASE_URL must be"],
    [{ HA_BASE_URL: "http://me:secret@localhost", HA_ACCESS_TOKEN: "secret" }, "HA_BASE_URL must be"],
    [{ SUPERVISOR_URL: "nonsense", SUPERVISOR_TOKEN: "secret" }, "SUPERVISOR_URL must be"],
  ])("is refused, with no secret shown, when it is %j", (env, expected) => {
    const complaint = complaintOf(() => load({ env }));
    expect(complaint).toContain(expected);
    expect(complaint).not.toContain("secret");
  });

  it("gives each user a data directory where their system keeps such things", () => {
    expect(defaultDataDir({ HOME: "/home/a" }, "linux")).toBe("/home/a/.config/avr-bridge");
    expect(defaultDataDir({ XDG_CONFIG_HOME: "/xdg" }, "linux")).toBe("/xdg/avr-bridge");
    expect(defaultDataDir({ HOME: "/Users/a" }, "darwin")).toBe("/Users/a/Library/Application Support/avr-bridge");
  });
});
