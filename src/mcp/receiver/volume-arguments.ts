import * as z from "zod";
import { VOLUME_SCALE } from "../../receiver/receiver.ts";
import { numberArgument } from "../frame/arguments.ts";

const MINUS = /^[\p{Dash}➖]\s*/u;
const PLUS = /^[+＋➕]\s*/;
const SIGNED_LEVEL = "it is a level, which has no sign. To go up or down from the present volume, use volume_step";

/** Whoever writes "+5" or "-5" means a change, and not the level 5. */
export function isSigned(value: unknown): boolean {
  return ["string", "number"].includes(typeof value) && [MINUS, PLUS].some((sign) => sign.test(String(value).trim()));
}

export function levelArgument() {
  return z.preprocess((value, context) => {
    if (isSigned(value)) context.addIssue(SIGNED_LEVEL);
    return value;
  }, numberArgument(z.int()));
}

export function stepsArgument() {
  const plain = (value: unknown) =>
    typeof value === "string" ? value.trim().replace(MINUS, "-").replace(PLUS, "+") : value;
  return z.preprocess(plain, numberArgument(z.int().min(-VOLUME_SCALE).max(VOLUME_SCALE)));
}
