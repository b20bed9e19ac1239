/** A request as user code sees it. */
export interface GoldenRequest {
  method: string;
  /** With its query. */
  path: string;
  /** By lower-case name. A repeated header is a list. */
  headers: Record<string, string | string[]>;
  bytes: Buffer;
}

/** A response as it arrived, before any normalization or masking. */
export interface GoldenResponse {
  status: number;
  /** By lower-case name. A repeated header, and Set-Cookie always, is a list. */
  headers: Record<string, string | string[]>;
  /** Parsed by its type: data for JSON, a string for text, HTML and XML, a Buffer for binary. */
  // biome-ignore lint/suspicious/noExplicitAny: tests read into it freely, as with supertest
  body: any;
  text: string;
  bytes: Buffer;
}
