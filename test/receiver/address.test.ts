import { expect, it } from "vitest";
import { parseAddress } from "../../src/receiver/link/address.ts";

it.each([
  ["  192.168.1.20 ", { hostname: "192.168.1.20" }],
  ["192.168.1.20:50000", { hostname: "192.168.1.20", port: 50000 }],
  ["ws://192.168.1.20:50001/", { hostname: "192.168.1.20", port: 50001 }],
  ["http://192.168.1.20/", { hostname: "192.168.1.20" }],
  ["HTTP://192.168.1.20:80/setup/index.html?x=1", { hostname: "192.168.1.20" }],
  ["AVR-30.local", { hostname: "avr-30.local" }],
  ["fd00::20", { hostname: "fd00::20" }],
  ["[fd00::20]", { hostname: "fd00::20" }],
  ["ws://[::1]:50001/", { hostname: "::1", port: 50001 }],
])("understands the address %j", (text, address) => {
  expect(parseAddress(text)).toEqual(address);
});

it.each(["", "my receiver", "192.168.1", "192.168.1.300", "avr:", "avr:port", "ftp://avr", "[avr]", "me:secret@avr"])(
  "refuses the address %j with an example",
  (text) => {
    expect(() => parseAddress(text)).toThrow(/^must be the receiver's name or address .* 192\.168\.1\.20:50001$/);
  },
);

it("refuses a port that cannot exist", () => {
  expect(() => parseAddress("avr:70000")).toThrow("from 1 to 65535");
});
