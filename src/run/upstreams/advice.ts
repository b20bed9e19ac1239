import { splitTarget } from '../../http/message.js';
import { calls, type MadeCall } from '../../match/effects/calls.js';

const recipe = 'see "An API behind an identity provider" in the recipes: it uses signJWT and shared';

/** What a person should know about an answer that an upstream has just given to a step. */
export function adviceOn(made: MadeCall): string[] {
  const { upstream, request, response } = made;
  const [sent, got] = [request.body, response?.body].map((body) => body?.toString('latin1', 0, 100_000) ?? '');
  // A token for one user's login is not cached.
  const isToken = /"access_?token"\s*:/i.test(got) && !/grant_type\W{1,4}(?:authorization_code|password)/.test(sent);
  const isKeySet = /"keys"\s*:\s*\[/.test(got) && got.includes('"kty"');
  const isDiscovery = got.includes('"issuer"') && /"(?:jwks_uri|token_endpoint)"/.test(got);
  const line = `${request.method} ${splitTarget(request.path)[0]}`;
  const advice: string[] = [];
  if (isToken || isKeySet || isDiscovery)
    advice.push(
      `Most apps make the call ${calls.nameOf(made)} once and cache it, and a file then depends on those before it.\n` +
        `If yours does, add this line to upstreams.${upstream} in the config, and update again: shared: [${line}]`,
    );
  if (/"id_token"\s*:\s*"eyJ/.test(got))
    advice.push(
      `The id_token from ${calls.nameOf(made)} is recorded without its signature, so an app that verifies it refuses the login.\n` +
        `For a token that passes, ${recipe}.`,
    );
  else if (isKeySet)
    advice.push(`No token that the provider has signed stays valid in a file. For one that does, ${recipe}.`);
  return advice;
}
