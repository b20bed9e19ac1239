import { essenceOf } from '../../../http/media-type.js';
import { type HttpRequest, type HttpResponse, headerValue } from '../../../http/message.js';

/** A request that a client sent, with the response that it got. */
export interface CapturedExchange {
  /** Where it came from, for messages. */
  place: string;
  request: HttpRequest;
  /** Left out if it cannot be recorded. */
  response?: HttpResponse;
  /** When the response arrived. */
  time: number;
  /** The response had a body that is not known. */
  lacksBody?: boolean;
  /** For an event stream that did not end: how many events to read. */
  events?: number;
  /** What a browser fetched it as, such as `script` or `fetch`. */
  destination?: string;
  /** A browser lists it under a page. */
  isOfPage?: boolean;
  /** The type of its content, which a browser knows also for a response from its cache. */
  knownType?: string;
}

/** `/users` for `/api/users` and the base path `/api`. Nothing if the path does not lie below that. */
export function belowBase(path: string, basePath: string): string | undefined {
  if (basePath === '') return path;
  const rest = path.slice(basePath.length);
  return path.startsWith(basePath) && /^(?:[/?]|$)/.test(rest) ? rest.replace(/^(?!\/)/, '/') : undefined;
}

const assetDestination =
  /^(?:script|style(?:sheet)?|image|font|media|audio|video|(?:text)?track|manifest|(?:service|shared)?worker)$/;
const assetType = /^(?:text\/css|font\/.*|\w+\/(?:x-)?(?:java|ecma)script|image\/(?:x-icon|vnd\.microsoft\.icon))$/;
/** A browser's Accept when it loads an image, a style sheet, a font or a clip. */
const assetAccept = /^(?:(?:image|audio|video)\/|text\/css|application\/font).*\*/;

/**
 * Why an exchange is not wanted, if it is not. `types` are media types or words of them, such as `json`.
 * Without any, what a browser loads for a page is left out.
 */
export function reasonToLeaveOut(exchange: CapturedExchange, types: readonly string[]): string | undefined {
  const { request, response } = exchange;
  const wanted = types.map((type) => type.toLowerCase());
  if (wanted.includes('all')) return undefined;
  if (request.method === 'OPTIONS' && headerValue(request.headers, 'access-control-request-method'))
    return 'CORS preflight';
  const essence = essenceOf(response && headerValue(response.headers, 'content-type'));
  // A 204 or a redirect has no type, and belongs to the scenario whichever type is asked for.
  if (wanted.length === 0 || essence === '') return isPageAsset(exchange, essence) ? 'page asset' : undefined;
  const words = [essence, ...essence.split(/[/+]/)];
  return wanted.some((type) => words.includes(type)) ? undefined : `${essence} response`;
}

/** Only Chrome exports what it fetched a URL as, and no browser tells a server over plain HTTP. */
function isPageAsset({ request, destination, isOfPage, knownType }: CapturedExchange, essence: string): boolean {
  const header = (name: string): string | undefined => headerValue(request.headers, name);
  const fetchedAs = destination ?? header('sec-fetch-dest');
  if (request.path === '/favicon.ico') return true;
  if (fetchedAs) return assetDestination.test(fetchedAs);
  if (request.method !== 'GET') return false;
  const type = essence || essenceOf(knownType);
  if (assetType.test(type)) return true;
  // An image may also be the answer of an API. Only a script adds the last two headers.
  if (!(isOfPage || header('referer')) || header('authorization') || header('x-requested-with')) return false;
  const accept = header('accept') ?? '*/*';
  return assetAccept.test(accept) || (accept === '*/*' && /^(?:image|audio|video)\/|font/.test(type));
}
