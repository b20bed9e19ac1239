import { toList } from '../../base/collections.js';
import { GoldenInputError } from '../../base/errors.js';
import { errorIn, positionOf, type Scalar } from '../../base/syntax/node.js';
import { escapeRegExp } from '../../base/text.js';
import { nodeAt } from '../read/schema.js';
import type { Layer } from './load.js';
import { templateAt } from './target.js';

export interface UpstreamSettings {
  name: string;
  /** A template. */
  url: Scalar;
  env: string | undefined;
  shared: string[];
}

/** A service that the app calls. */
export interface Upstream {
  name: string;
  origin: string;
  /** Empty, or a path without a final slash. */
  basePath: string;
  /** The environment variable that gives the app its URL. */
  env: string | undefined;
  /** The calls that belong to no step, each as the source of a pattern for `POST /oauth/token`. */
  shared: string[];
}

/** As nodemailer takes a URL without a port. */
const mailPorts: Record<string, number | undefined> = { 'smtp:': 587, 'smtps:': 465 };

export function isMail({ origin }: Upstream): boolean {
  return origin.startsWith('smtp');
}

export function upstreamsOf(layer: Layer): [string, UpstreamSettings][] {
  return Object.entries(layer.config.upstreams ?? {}).map(([name, { url, env, shared }]) => [
    name,
    {
      name,
      url: templateAt(layer, ['upstreams', name, 'url'], url),
      env,
      shared: toList(shared).map((line, index) => sharedPattern(layer, name, line, index)),
    },
  ]);
}

function sharedPattern(layer: Layer, name: string, line: string, index: number): string {
  const [, method, path] = /^([a-z]+) +(\/[^\s?]*)$/i.exec(line.trim()) ?? [];
  if (!method)
    throw new GoldenInputError(
      `upstreams.${name}.shared takes a method and a path with no query, such as POST /oauth/token or GET /.well-known/*`,
      layer.tree && positionOf(nodeAt(layer.tree, ['upstreams', name, 'shared', String(index)])),
    );
  return `^${method.toUpperCase()} ${path.split('*').map(escapeRegExp).join('.*')}$`;
}

export function resolveUpstreams(listed: Iterable<UpstreamSettings>, render: (template: Scalar) => string): Upstream[] {
  const upstreams: Upstream[] = [];
  for (const { name, url: template, env, shared } of listed) {
    const text = render(template);
    const url = /^(?:https?|smtps?):\/\/./i.test(text) && URL.canParse(text) ? new URL(text) : undefined;
    const mailPort = url && mailPorts[url.protocol];
    if (!url || (!mailPort && (url.username || url.password || url.search || url.hash)))
      throw errorIn(
        template,
        `upstreams.${name}.url must be an http:// or https:// URL with no credentials or query, or an smtp:// or smtps:// one`,
      );
    const upstream = mailPort
      ? {
          name,
          origin: `${url.protocol}//${url.hostname.toLowerCase()}:${url.port || mailPort}`,
          basePath: '',
          env,
          shared,
        }
      : { name, origin: url.origin, basePath: url.pathname.replace(/\/+$/, ''), env, shared };
    if (mailPort && shared.length > 0)
      throw errorIn(template, `upstreams.${name} takes mail, and so has no shared calls`);
    for (const other of upstreams) {
      const hasSameUrl = other.origin === upstream.origin && other.basePath === upstream.basePath;
      if (hasSameUrl || (env && other.env === env))
        throw errorIn(template, `the upstreams ${other.name} and ${name} have the same ${hasSameUrl ? 'url' : 'env'}`);
    }
    upstreams.push(upstream);
  }
  return upstreams;
}
