/** Entries are normalised origins. In `https://*.example.com` the star stands for one or more whole labels. */
export function isOriginAllowed(origin: string, allowed: readonly string[]): boolean {
  return allowed.some((entry) => {
    const [scheme = '', suffix] = entry.split('*');
    if (suffix === undefined) return entry === origin;
    if (!origin.startsWith(scheme) || !origin.endsWith(suffix)) return false;
    return /^[a-z0-9_-]+(\.[a-z0-9_-]+)*$/.test(origin.slice(scheme.length, -suffix.length));
  });
}
