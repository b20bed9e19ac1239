import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { GoldenInputError, LimitError } from '../../../base/errors.js';
import { fileProblem, readBytes, realPath } from '../../../base/files/files.js';
import { decodeSource, displayName, isInside, type Source } from '../../../base/files/source.js';
import { type FileChange, readIfPresent } from '../../../base/files/write.js';
import type { Project } from '../../../golden/project.js';
import { RequestWriter } from '../../../record/write/request.js';
import { holdsSnapshots, importAbide } from './abide.js';
import { holdsCurl, importCurl } from './curl/curl.js';
import { type Filters, importHar } from './har.js';
import { fault, Import } from './importer.js';
import { Json } from './json.js';
import { importOpenApi } from './openapi.js';
import { environmentValues } from './postman/definitions.js';
import { importPostman } from './postman/postman.js';

export interface ImportOptions extends Filters {
  /** The files of Postman environments. */
  environments: readonly string[];
}

/** Reads a file, or standard input for `-`, and makes its golden files in memory. */
export function convert(input: string, project: Project, options: ImportOptions): Import {
  const source = readInput(input, project);
  const writer = new RequestWriter(project.secrets().names, process.env);
  const attempt = (): Import => fill(new Import(source, project, writer), options, input !== '-');
  const context = attempt();
  // A value that only a later file shows to be a credential is known from the start the second time.
  const leaks =
    context.files.size > 1 && [...context.files.values()].some((bytes) => writer.showsCredential(bytes.toString()));
  return leaks ? attempt() : context;
}

function fill(context: Import, { environments, ...filters }: ImportOptions, isNamed: boolean): Import {
  const { source, project } = context;
  const { text, name } = source;
  if (text.trim() === '') throw new GoldenInputError(`${name} is empty`);
  const data = text.trimStart().startsWith('{') ? Json.parse(source, project.settings.limits) : undefined;
  const has = (key: string): boolean => data?.get(key).exists ?? new RegExp(`^["']?${key}["']?\\s*:`, 'm').test(text);
  const refuse = (flags: Partial<Filters>, format: string): void => {
    if (flags.types?.length) throw fault(name, `--type filters a HAR file, and this is ${format}`);
    if (flags.hosts?.length) throw fault(name, `--host filters a HAR file or curl commands, and this is ${format}`);
  };

  // Postman's API wraps a collection in an object.
  const collection = data?.get('collection').isObject ? data.get('collection') : data;
  const isCollection = collection?.get('item').exists === true;
  if (data && !isCollection && environmentValues(data).exists)
    throw fault(name, 'this is a Postman environment; import its collection, and name this file with --environment');
  if (environments.length > 0 && !isCollection)
    throw fault(name, '--environment goes with a Postman collection, and this is none');
  if (data && has('log')) importHar(data, context, filters, isNamed);
  else if (collection && isCollection) {
    refuse(filters, 'a Postman collection');
    const files = environments.map((path) => Json.parse(readInput(path, project), project.settings.limits));
    importPostman(collection, context, files);
  } else if (holdsSnapshots(text)) {
    refuse(filters, 'an abide snapshot file');
    importAbide(context);
  } else if (has('openapi') || has('swagger')) {
    refuse(filters, 'an OpenAPI document');
    importOpenApi(context);
  } else if (!data && holdsCurl(text)) {
    refuse({ types: filters.types }, 'a curl command');
    importCurl(context, filters.hosts);
  } else {
    throw fault(
      name,
      'this is no HAR file, curl command, Postman 2.1 collection, OpenAPI document or abide snapshot file',
    );
  }
  return context;
}

function readInput(input: string, { settings: { limits } }: Project): Source {
  if (input !== '-') return decodeSource(resolve(input), readBytes(resolve(input), limits));
  try {
    const bytes = readFileSync(0);
    if (bytes.length > limits.fileSize) throw new LimitError('its size', 'fileSize', limits.fileSize);
    // What it refers to is found from the working folder.
    return decodeSource(resolve('standard input'), bytes);
  } catch (error) {
    throw error instanceof GoldenInputError
      ? error
      : new GoldenInputError(`cannot read standard input: ${fileProblem(error)}`);
  }
}

/** The writes for an import. It throws unless every one of them may be made. */
export function changesFor({ files, project, source }: Import, folder: string, force: boolean): FileChange[] {
  const { fileSize } = project.settings.limits;
  const changes = Array.from(files, ([name, after]) => {
    const path = join(folder, name);
    if (!isInside(realPath(folder), realPath(path)))
      throw fault(displayName(path), 'a link leads out of the output folder');
    if (realPath(path) === realPath(source.path))
      throw fault(displayName(path), 'this is the input; choose another --out');
    if (after.length > fileSize)
      throw fault(displayName(path), new LimitError('its size', 'fileSize', fileSize).message);
    try {
      return { path, before: readIfPresent(path), after };
    } catch (error) {
      const problem = fileProblem(error).replace('there is no such file', 'a file stands where its folder would be');
      throw new GoldenInputError(`cannot write ${displayName(path)}: ${problem}`);
    }
  });
  const existing = changes.filter(({ before }) => before).map(({ path }) => displayName(path));
  if (existing.length > 0 && !force) {
    const more = existing.length > 5 ? ` and ${existing.length - 5} more` : '';
    const listed = `${existing.slice(0, 5).join(', ')}${more} ${existing.length === 1 ? 'exists' : 'exist'}`;
    throw new GoldenInputError(`${listed}, so nothing was written; --force overwrites`);
  }
  return changes;
}
