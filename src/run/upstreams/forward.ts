import type { Upstream } from '../../golden/config/upstreams.js';
import type { Project } from '../../golden/project.js';
import { Client } from '../../http/client/client.js';
import { type HttpRequest, type HttpResponse, transportHeaders } from '../../http/message.js';
import { proxyOf } from '../target/connect-options.js';

/** What a server or its CDN tells browsers and operators. */
const serverNoise =
  /^(?:server|server-timing|via|vary|age|nel|alt-svc|report-to|reporting-endpoints|referrer-policy|strict-transport-security|timing-allow-origin|x-(?:powered-by|cache|content-type-options|frame-options|xss-protection)|(?:cf|x-envoy|access-control|cross-origin|content-security)-.*)$/;

/** Sends a call on to its upstream, and gives as much of the response as a fixture holds. */
export async function forward(upstream: Upstream, request: HttpRequest, project: Project): Promise<HttpResponse> {
  const { settings } = project;
  const client = new Client(upstream.origin, { proxy: await proxyOf(project) });
  const isOfHop = (name: string): boolean => transportHeaders.has(name) && name !== 'date';
  const headers = request.headers.filter(
    ([name]) => !isOfHop(name.toLowerCase()) && !/^(?:host|accept-encoding)$/i.test(name),
  );
  try {
    const response = await client.send(
      { ...request, headers },
      { timeout: settings.timeout, maxSize: settings.limits.responseSize },
    );
    const isKept = (name: string): boolean => !transportHeaders.has(name) && !serverNoise.test(name);
    return { ...response, headers: response.headers.filter(([name]) => isKept(name.toLowerCase())) };
  } finally {
    await client.close();
  }
}
