import { GoldenInputError } from '../../base/errors.js';
import type { Scalar } from '../../base/syntax/node.js';
import type { Layer } from './load.js';
import { templateAt } from './target.js';

/** The content itself, or a template of PEM text or of a path within `folder`. */
export type KeySource = Buffer | { template: Scalar; folder: string };

/** How goldwire connects, beyond plain HTTP/1.1. The texts are templates, so that they can come from `secret`. */
export interface ConnectionSettings {
  http2?: boolean;
  cert?: KeySource;
  key?: KeySource;
  pfx?: KeySource;
  passphrase?: Scalar;
  proxy?: Scalar;
}

/** A layer's certificate replaces an earlier one of the other form, so that `--cert` wins over a config's `pfx`. */
export function connectionOf(layer: Layer, base: ConnectionSettings): ConnectionSettings {
  const { config, folder } = layer;
  const text = (name: 'passphrase' | 'proxy'): Scalar | undefined =>
    config[name] === undefined ? base[name] : templateAt(layer, [name], String(config[name]));
  const source = (name: 'cert' | 'key' | 'pfx'): KeySource | undefined => {
    const value = config[name];
    if (typeof value === 'string') return { template: templateAt(layer, [name], value), folder };
    if (value === undefined || Buffer.isBuffer(value)) return value;
    throw new GoldenInputError(`${name} must be text or a Buffer`);
  };
  const [cert, key, pfx] = [source('cert'), source('key'), source('pfx')];
  if (pfx && (cert || key)) throw new GoldenInputError('give either cert and key, or pfx');
  return {
    http2: config.http2 ?? base.http2,
    cert: pfx ? undefined : (cert ?? base.cert),
    key: pfx ? undefined : (key ?? base.key),
    pfx: cert || key ? undefined : (pfx ?? base.pfx),
    passphrase: text('passphrase'),
    proxy: text('proxy'),
  };
}
