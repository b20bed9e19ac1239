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
}

const assetDestination =
  /^(?:script|style(?:sheet)?|image|font|media|audio|video|(?:text)?track|manifest|(?:service|shared)?worker)$/;
const assetType = /^(?:text\/css|font\/.*|\w+\/(?:x-)?(?:java|ecma)script|image\/(?:x-icon|vnd\.microsoft\.icon))$/;

/**
 * Why an exchange is not wanted, if it is not. `types` are media types or words of them, such as `json`.
 * Without any, what a browser loads for a page is left out.
 */
export function reasonToLeaveOut(
  { request, response, destination }: CapturedExchange,
  types: readonly string[],
): string | undefined {
  const wanted = types.map((type) => type.toLowerCase());
  if (wanted.includes('all')) return undefined;
  if (request.method === 'OPTIONS' && headerValue(request.headers, 'access-control-request-method'))
    return 'CORS preflight';
  const essence = essenceOf(response && headerValue(response.headers, 'content-type'));
  const fetchedAs = destination ?? headerValue(request.headers, 'sec-fetch-dest');
  const isAsset =
    request.path === '/favicon.ico' ||
    (fetchedAs ? assetDestination.test(fetchedAs) : request.method === 'GET' && assetType.test(essence));
  // A 204 or a redirect has no type, and belongs to the scenario whichever type is asked for.
  if (wanted.length === 0 || essence === '') return isAsset ? 'page asset' : undefined;
  const words = [essence, ...essence.split(/[/+]/)];
  return wanted.some((type) => words.includes(type)) ? undefined : `${essence} response`;
}
