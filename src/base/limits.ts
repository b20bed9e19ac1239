export interface Limits {
  /** Bytes in a golden, config or body file. */
  fileSize: number;
  /** Bytes in a response body after decoding. */
  responseSize: number;
  /** Levels of nesting in a file or body. */
  nesting: number;
  /** Values that YAML aliases may add to one file. */
  aliasGrowth: number;
  includeDepth: number;
  redirects: number;
}

export const defaultLimits: Limits = {
  fileSize: 32 * 1024 * 1024,
  responseSize: 64 * 1024 * 1024,
  nesting: 500,
  aliasGrowth: 100_000,
  includeDepth: 20,
  redirects: 20,
};
