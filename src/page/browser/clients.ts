export interface Client {
  name: string;
  /** Where the text goes. */
  hint: string;
  text(url: string, token: string): string;
}

const json = (value: object) => JSON.stringify(value, undefined, 2);
const bearer = (token: string) => `Bearer ${token}`;
/** The owner's own token may have any punctuation in it. */
const quoted = (text: string) => `'${text.replaceAll("'", "'\\''")}'`;

export const CLIENTS: readonly [Client, ...Client[]] = [
  {
    name: "Claude Code",
    hint: "Run this in a terminal.",
    text: (url, token) =>
      `claude mcp add --transport http avr ${quoted(url)} --header ${quoted(`Authorization: ${bearer(token)}`)}`,
  },
  {
    name: "Claude Desktop",
    hint: "Put this in claude_desktop_config.json.",
    text(url, token) {
      // biome-ignore lint/suspicious/noTemplateCurlyInString: mcp-remote fills it in.
      const args = ["-y", "mcp-remote", url, "--allow-http", "--header", "Authorization:${AUTH}"];
      return json({ mcpServers: { avr: { command: "npx", args, env: { AUTH: bearer(token) } } } });
    },
  },
  {
    name: "VS Code",
    hint: "Put this in your user's mcp.json, not in a file that you share.",
    text: (url, token) => json({ servers: { avr: { type: "http", url, headers: { Authorization: bearer(token) } } } }),
  },
  {
    name: "Other",
    hint: "A client that cannot send a header can use this address.",
    text: (url, token) => `${url}/${encodeURIComponent(token)}`,
  },
];
