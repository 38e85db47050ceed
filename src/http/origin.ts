const LOOPBACK_NAMES = /^(localhost|127\.\d+\.\d+\.\d+|\[::1\])$/;

/**
 * Whether a browser sent this on behalf of a web site. Other clients send no Origin.
 * One that equals the Host header proves nothing: a site that points its own name at our address has both.
 */
export function isForeignOrigin(origin: string | undefined): boolean {
  return origin !== undefined && !isLoopbackUrl(origin);
}

export function isLoopbackUrl(url: string): boolean {
  return URL.canParse(url) && LOOPBACK_NAMES.test(new URL(url).hostname);
}
