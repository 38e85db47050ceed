export { withoutSecrets as withoutTokens } from "../secrets.ts";
