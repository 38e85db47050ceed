export interface HomeAssistantAccess {
  /** Through the Supervisor's proxy as an add-on, or straight to Core with a long-lived token. */
  readonly kind: "supervisor" | "direct";
  /** Without a trailing slash. */
  readonly url: string;
  readonly token: string;
}

export function coreApiUrl({ kind, url }: HomeAssistantAccess, path: string): string {
  return `${url}${kind === "supervisor" ? "/core" : ""}/api/${path}`;
}
