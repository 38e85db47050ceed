import { MENU_KEYS } from "../../protocol/keys.ts";
import type { Control } from "./control.ts";

/**
 * The keys for the main zone's menus. It has no value, and is no row of the table: a menu can change any setting, so
 * neither the page nor MCP offers it.
 */
export const MENU_KEY: Control = {
  key: "main.key",
  name: "Menu key",
  icon: "mdi:remote",
  zone: "main",
  shape: { kind: "choice", choices: Object.keys(MENU_KEYS).map((name) => ({ value: name, label: name })) },
  readings: [],
};
