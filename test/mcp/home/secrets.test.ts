import { expect, test } from "vitest";
import { serialise } from "../../../src/mcp/frame/size.ts";
import { truncated } from "../../../src/mcp/home/answers/truncate.ts";

const passedOn = (answer: object) => JSON.parse(serialise(answer));

const inLog = (message: string) => ({ event_type: "system_log_event", data: { message: [message] } });

test.each(
  `code CODE alarm_code newAlarmCode usercode garage-code code_2 pin PIN pinCode user_pin userPin codes passcode password
  Password2 wifi_pass passwd pwd client_secret token authToken`.split(/\s+/),
)("%s is removed from a call's data, however the call shows", (name) => {
  const data = { a: [{ [name]: 4711 }], b: { [name]: ["4711"] } };
  const shown = serialise([
    { domain: "lock", service: "open", service_data: data },
    { action: "lock.open", data },
    { service: "lock.open", data_template: data },
    { fields: { [name]: { default: "4711" } } },
    `<ServiceCall lock.open (c:01): entity_id=['lock.a'], ${name}=4711>`,
    `<Event call_service[L]: service_data={'${name}': 'a 4711'}>`,
    `expected str for dictionary value @ data['${name}']. Got 4711`,
    JSON.stringify(JSON.stringify({ service_data: data })),
  ]);
  expect(shown).not.toContain("4711");
});

test.each("password Password wifi_password api_key apiKey X-Api-Key access_token Authorization webhook_id".split(" "))(
  "the key %s is removed anywhere, with a mark",
  (name) => expect(passedOn({ a: [{ [name]: "4711", b: 1 }] })).toEqual({ a: [{ [name]: "(removed)", b: 1 }] }),
);

test.each("wmo_code relay_pin remaining_tokens code pin token secret cookies next_pass status_code key".split(" "))(
  "%s stays in attributes, events and what people wrote",
  (name) => {
    const data = { [name]: 4711, text: `${name}=4711, ${name}: 4711, '${name}': '4711', the ${name} is 4711` };
    const answer = { attributes: data, event: { event_type: "ring", data }, reply: { action: "OPEN", data } };
    expect(passedOn(answer)).toEqual(answer);
  },
);

test.each([
  ["/a?token=abc&cache=1", "/a?token=(removed)&cache=1"],
  ["(/a?x=1&authSig=a.b-c&X-Plex-Token=d#top)", "(/a?x=1&authSig=(removed)&X-Plex-Token=(removed)#top)"],
  ["<state camera.a=idle; access_token=abc, b=1>", "<state camera.a=idle; access_token=(removed), b=1>"],
  ["rtsp://admin:p@ss/w#rd@cam:554/1 failed", "rtsp://(removed)@cam:554/1 failed"],
  ["https://abc@host/x", "https://(removed)@host/x"],
  ["?src=rtsp%3A%2F%2Fme%3Apw%40cam", "?src=rtsp%3A%2F%2F(removed)%40cam"],
  ["POST /api/webhook/abc-1 failed", "POST /api/webhook/(removed) failed"],
  ["http://addon:8099/mcp/0123456789abcdef0123", "http://addon:8099/mcp/(removed)"],
  ["use eyJhbGciOiJIUzI1NiJ9.eyJhIjoxfQ.c2ln", "use (removed)"],
  [inLog("Authorization: Basic dTpw sent"), inLog("Authorization: Basic (removed) sent")],
  [inLog("sent Bearer abc.def1"), inLog("sent Bearer (removed)")],
  [inLog("db_password=a#b1, pin=1, status_code=500"), inLog("db_password=(removed), pin=(removed), status_code=500")],
  [inLog('{"password":"a\\"b","c":1}'), inLog('{"password":(removed),"c":1}')],
  [
    { fields: { password: { default: "4711", required: true } } },
    { fields: { password: { default: "(removed)", required: true } } },
  ],
  [
    { entity_id: ["input_text.guest_password"], value: "1" },
    { entity_id: ["input_text.guest_password"], value: "(removed)" },
  ],
])("%j loses its secret, and nothing more the second time", (value, expected) => {
  expect(passedOn({ value })).toEqual({ value: expected });
  expect(passedOn({ expected })).toEqual({ expected });
});

test.each([
  "The Chamber of Secrets: Chapter 3",
  "Cookies: 2 packs",
  "Booking code: 4711, at five. Password: ask Ann",
  "The Ring Bearer 2001",
  "https://example.org/booking?code=X7&pin=51.5,0.1#top",
  "https://example.org/mcp/getting-started-with-it",
  "http://host:8123/icon@2x.png or ann@example.org",
  inLog("Invalid code: try again. exit_code=1, token=None"),
  { entity_id: "input_text.booking_code", state: "X7", attributes: { mode: "text" } },
  { service_data: { message: "Door code: 4711", code_slot: 2, spin: 1200 } },
  { password: null, has_password: true, "switch.pin": "on" },
])("%j stays", (value) => {
  expect(passedOn({ value })).toEqual({ value });
});

test("a cut does not leave half of a secret", () => {
  const text = `rtsp://${"u".repeat(20)}:${"s".repeat(100)}@cam `.repeat(100);
  for (let room = 1000; room < 1200; room += 20) expect(serialise(truncated({ text }, "", room))).not.toContain("ss");
});

// Quadratic time would take minutes.
test.each([
  "a",
  "a ",
  "://a:",
  "://",
  "?",
  "pin=",
  "pin='",
  "pin=[",
  "pin=.",
  "pin:a ",
  "\\",
  "eyJ-",
  "%3A%2F%2F",
  "?token=.",
])("a very long text of %j is got through", (piece) => {
  const text = `<ServiceCall pin=4711 ${piece.repeat(3e5 / piece.length)}`;
  expect(serialise(inLog(text))).toContain("<ServiceCall pin=(removed) ");
});
