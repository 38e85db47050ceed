import { CoreConnection, CoreError } from "./connection.ts";

export const LOGIN = { username: "demo", password: "demo" } as const;

/** Makes the owner of a new Core, confirms its HTTP settings, and returns a lasting access token. */
export async function onboard(url: string): Promise<string> {
  const client_id = `${url}/`;
  const { auth_code } = await post<{ auth_code: string }>(
    `${url}/api/onboarding/users`,
    JSON.stringify({ client_id, name: "Demo", language: "en", ...LOGIN }),
  );
  const { access_token } = await post<{ access_token: string }>(
    `${url}/auth/token`,
    new URLSearchParams({ client_id, grant_type: "authorization_code", code: auth_code }),
  );

  const connection = new CoreConnection({ url, token: access_token });
  try {
    // Unconfirmed settings are a trial, which Core ends after five minutes. Older Cores have no trials.
    await connection.send({ type: "http/config/promote" }).catch((error: unknown) => {
      if (!(error instanceof CoreError && error.code === "unknown_command")) throw error;
    });
    return await connection.send<string>({ type: "auth/long_lived_access_token", client_name: "Rig", lifespan: 365 });
  } finally {
    connection.close();
  }
}

async function post<Reply>(url: string, body: string | URLSearchParams): Promise<Reply> {
  const response = await fetch(url, { method: "POST", body, signal: AbortSignal.timeout(60_000) });
  if (!response.ok) throw new Error(`POST ${url} gave ${response.status}: ${await response.text()}`);
  return (await response.json()) as Reply;
}
