import type { Dialect } from './schema/keywords.js';
import type { Part } from './schema/part.js';

/** An OpenAPI document, in the same terms for every version. References are followed, except in schemas. */
export interface OpenApi {
  root: Part;
  dialect: Dialect;
  securitySchemes: Map<string, Part>;
  operations: Operation[];
}

export interface Operation {
  /** In upper case. */
  method: string;
  /** As documented, such as `/users/{id}`. */
  path: string;
  part: Part;
  /** Its own and its path's. */
  parameters: Parameter[];
  body?: RequestBody;
  /** By `200`, `2XX` or `default`. */
  responses: Map<string, DocumentedResponse>;
  /** The paths of its servers' URLs, without a final slash, the defaults first. */
  basePaths: string[];
  /** Those with a variable that takes any segment, such as `/{tenant}/api`. */
  baseTemplates: string[];
}

/** How a parameter or a field of a form is written. */
export interface Serialization {
  style: string;
  explode: boolean;
  /** What joins the items of an array that is not exploded. Swagger 2 has one for each level. */
  delimiters: string[];
  /** The value is a document of this type, and has no style. */
  contentType?: string;
}

/** A parameter, or a header of a response. */
export interface Parameter extends Serialization {
  name: string;
  /** Its `in`. */
  place: string;
  part: Part;
  schema?: Part;
  /** Its `content`, which stands in the place of a schema. */
  media?: Media;
}

export interface Media {
  /** As documented, with any parameters and wildcards. */
  type: string;
  part: Part;
  schema?: Part;
  /** By the name of a field. */
  encoding: Map<string, Serialization>;
}

/** A message that may have a body. */
export interface DocumentedContent {
  part: Part;
  content: Media[];
}

export interface RequestBody extends DocumentedContent {
  isRequired: boolean;
}

export interface DocumentedResponse extends DocumentedContent {
  headers: Parameter[];
}

/** Reads what differs between Swagger 2 and OpenAPI 3, for one operation. */
export interface OperationReader {
  parameter(part: Part, name: string, place: string): Parameter;
  body(parameters: readonly Part[]): RequestBody | undefined;
  content(response: Part): Media[];
  servers(): Pick<Operation, 'basePaths' | 'baseTemplates'>;
}
