/** Made by the build: the path of every "mdi:…" icon that the page or the table of controls names. */
declare module "mdi:named" {
  const paths: Record<string, string | undefined>;
  export default paths;
}
