import { Client, StreamableHTTPClientTransport, type Transport } from "@modelcontextprotocol/client";
import { onTestFinished } from "vitest";

/** The 2026-07-28 revision, and the handshake ones before it. */
export const ERAS = ["modern", "legacy"] as const;
export type Era = (typeof ERAS)[number];

export const MCP_TOKEN = "a-token-for-the-tests";

export const RECEIVER_TOOLS = ["get_receiver", "set_zone", "set_setting"];

interface AssistantOptions {
  era?: Era;
  /** Sent as a Bearer header. */
  token?: string;
}

/** The official client, on a URL or any other transport. It ends with the test. */
export async function connectAssistant(to: string | Transport, { era = "modern", token }: AssistantOptions = {}) {
  const mode = era === "modern" ? { pin: "2026-07-28" } : "legacy";
  const client = new Client({ name: "test", version: "1.0.0" }, { versionNegotiation: { mode } });
  const requestInit = { headers: token ? { authorization: `Bearer ${token}` } : undefined };
  /** The URI of each update that it has been told of. */
  const updates: string[] = [];
  client.setNotificationHandler("notifications/resources/updated", ({ params }) => void updates.push(params.uri));
  await client.connect(typeof to === "string" ? new StreamableHTTPClientTransport(new URL(to), { requestInit }) : to);
  onTestFinished(() => client.close());

  async function textOf(name: string, args: Record<string, unknown>, shouldFail: boolean): Promise<string> {
    const { content, isError = false } = await client.callTool({ name, arguments: args });
    const text = content.map((part) => (part.type === "text" ? part.text : "")).join("");
    if (isError !== shouldFail) throw new Error(`${name} ${isError ? "failed" : "did not fail"}: ${text}`);
    return text;
  }

  return {
    client,
    updates,
    tools: async () => (await client.listTools()).tools,
    /** The answer of a call that must succeed. */
    call: async (name: string, args = {}) => JSON.parse(await textOf(name, args, false)),
    /** The text of a call that must fail. */
    failure: (name: string, args = {}) => textOf(name, args, true),
    async read(uri: string) {
      const [content] = (await client.readResource({ uri })).contents;
      const text = content && "text" in content ? content.text : "";
      return content?.mimeType === "application/json" ? JSON.parse(text) : text;
    },
    listen: (...uris: string[]) => client.listen({ resourceSubscriptions: uris }),
  };
}

export type Assistant = Awaited<ReturnType<typeof connectAssistant>>;
