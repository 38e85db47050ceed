// Which names stand for a secret, however they are spelt: `pin`, `X-Api-Key`, `newAlarmCode`, `PASSWORD_2`.

/** The end of a name tells what it holds, so `code_format` and `token_type` are harmless. */
const LONGEST_END = 80;
const MERE_SUFFIX = /(?: (?:\d+|value|hash|number|digits|confirm|confirmation|old|new))+$/;

const anyOf = (words: string) => `(?:${words.trim().split(/\s+/).join("|")})`;

const OPENS = anyOf("pin pass user access alarm lock door arm master security auth");
const KEYS = anyOf(`api app access secret private encryption auth client consumer license master network local bind
  session shared signing stream subscription ssh wifi wpa`);
const SECRET = new RegExp(
  `(?:${anyOf("password passwd passphrase secret token credential authorization")}|${KEYS} ?key|` +
    `\\b${anyOf(`code pin pass pwd pw psk otp totp jwt bearer cookie passkey keycode ${OPENS}code`)}|` +
    "\\b(?:auth ?sig|webhook id|cloudhook url))s?$",
);

/** Any other code or pin is taken for one that opens something. */
const HARMLESS_CODES = anyOf(`status state error err fault alert warning exit return result response reason http event
  country region area zip post postal language lang locale currency iso airport iata icao station stop line route flight
  weather condition icon symbol color colour hex product model type source command ir rc5 key bar dtc trouble tariff`);
const HARMLESS = new RegExp(
  `\\b(?:${HARMLESS_CODES} code|${anyOf("gpio io input output data map")} pin|${anyOf("high low band next last")} pass|` +
    `${anyOf("max input output total used prompt completion cached")} token(?=s))s?$`,
);

export function isSecretName(name: string): boolean {
  const words = name
    .slice(-LONGEST_END)
    .replace(/(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=[a-zA-Z])(?=\d+$)/g, " ")
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, " ")
    .trim()
    .replace(MERE_SUFFIX, "");
  return SECRET.test(words) && !HARMLESS.test(words);
}
