import { expect, test } from "vitest";
import { serialise } from "../../../src/mcp/frame/size.ts";
import { truncated } from "../../../src/mcp/home/answers/truncate.ts";

const passedOn = (answer: object) => JSON.parse(serialise(answer));

test.each(
  `code CODE alarm_code newAlarmCode usercode garage-code code_2 pin PIN pinCode pin_number user_pin codes passcode
  password Password2 wifi_pass passwd pwd password_hash client_secret token authToken X-Api-Key APIKey apikey
  private_key noise_psk Authorization credentials webhook_id`.split(/\s+/),
)("the value of %s is removed, at any depth and inside text", (name) => {
  const nested = { a: [{ [name]: 4711 }, { b: { [name]: { value: ["4711"] } } }] };
  const texts = [`${name}=4711`, `{'${name}': 'a 4711'}`, JSON.stringify(JSON.stringify(nested)), `/a?${name}=4711`];
  expect(serialise({ nested, texts })).not.toContain("4711");
});

test.each(
  `code_format code_arm_required code_slot status_code statusCode country_code postal_code error_code zipcode barcode
  codec encode gpio_pin ping spin bypass compass next_pass tokens_used max_tokens token_type key`.split(/\s+/),
)("the value of %s stays", (name) => {
  const answer = { [name]: 4711, text: `${name}=4711, '${name}': '4711'` };
  expect(passedOn(answer)).toEqual(answer);
});

test.each([
  ["/a?token=abc", "/a"],
  ["/a?token=abc&cache=1", "/a?cache=1"],
  ["/a?x=1&authSig=a.b-c&X-Plex-Token=d&key=e#top", "/a?x=1#top"],
  ["<state camera.a=idle; access_token=abc, b=1>", "<state camera.a=idle; access_token=(removed), b=1>"],
  ["rtsp://admin:p@ss/w#rd@cam:554/1 failed", "rtsp://(removed)@cam:554/1 failed"],
  ["https://abc@host/x", "https://(removed)@host/x"],
  ["?src=rtsp%3A%2F%2Fme%3Apw%40cam", "?src=rtsp%3A%2F%2F(removed)%40cam"],
  ["POST /api/webhook/abc-1 failed", "POST /api/webhook/(removed) failed"],
  ["http://addon:8099/mcp/0123456789abcdef0123", "http://addon:8099/mcp/(removed)"],
  ["Authorization: Basic dTpw sent", "Authorization: (removed) sent"],
  ["sent Bearer abc.def1", "sent Bearer (removed)"],
  ["The PIN is 4711.", "The PIN is (removed)."],
  ["Disarmed with code 4711 by Ann", "Disarmed with code (removed) by Ann"],
  ["login --password hunter --fast", "login --password (removed) --fast"],
  ['{"password":"a\\"b","c":1}', '{"password":"(removed)","c":1}'],
  ["for value @ data['code']. Got 4711", "for value @ data['code']. Got (removed)"],
  [{ a: [{ access_token: "abc", tokens_used: 5 }] }, { a: [{ tokens_used: 5 }] }],
  [
    { fields: { code: { default: "4711", required: true } } },
    { fields: { code: { default: "(removed)", required: true } } },
  ],
  [
    { entity_id: ["input_text.door_pin"], value: "1" },
    { entity_id: ["input_text.door_pin"], value: "(removed)" },
  ],
])("%j loses its secret, and nothing more the second time", (value, expected) => {
  expect(passedOn({ value })).toEqual({ value: expected });
  expect(passedOn({ expected })).toEqual({ expected });
});

test.each([
  "http://host:8123/icon@2x.png or ann@example.org",
  "Failed with status code: 5000, exit code 1",
  "Invalid code: try again. The password is wrong. Why?",
  { code: "not_found", message: "Gone" },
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
  "--a ",
])("a very long text of %j is got through", (piece) => {
  expect(serialise(`pin=4711 ${piece.repeat(3e5 / piece.length)}`)).toMatch(/^pin=\(removed\) /);
});
