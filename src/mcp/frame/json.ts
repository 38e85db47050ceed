// Core's configurations are loosely shaped: nearly everything may be one value or a list of them.

export type Fields = Record<string, unknown>;

export function isFields(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function asList(value: unknown): unknown[] {
  return Array.isArray(value) ? value : value === undefined || value === null ? [] : [value];
}

export function isTemplate(value: unknown): boolean {
  return typeof value === "string" && /\{[{%#]/.test(value);
}
