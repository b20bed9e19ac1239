import { suggest } from '../../../../base/suggest.js';
import { fault } from '../importer.js';

export interface CurlOption {
  /** The long name. A bare word is a `url`. */
  name: string;
  value: Buffer;
}

const list = (text: string): string[] => text.trim().split(/\s+/);

// Each is its long name, with `=` if it takes a value, and with its letter after `/`.
const carried = list(`
  url= url-query= request=/X header=/H data=/d data-raw= data-binary= data-ascii= data-urlencode= json= form=/F
  form-string= upload-file=/T get/G head/I user=/u oauth2-bearer= cookie=/b user-agent=/A referer=/e range=/r
  location/L location-trusted globoff/g next/:`);
/** They change how curl connects or what it prints, and not the request. */
const ignored = list(`
  compressed silent/s show-error/S verbose/v include/i show-headers fail/f fail-with-body fail-early output=/o
  remote-name/O remote-header-name/J output-dir= create-dirs write-out=/w dump-header=/D progress-bar/# buffer/N
  progress-meter stderr= trace= trace-ascii= trace-time http1.0/0 http1.1 http2 http2-prior-knowledge http3 ipv4/4
  ipv6/6 path-as-is basic keepalive keepalive-time= tcp-nodelay connect-timeout= max-redirs= limit-rate= disable/q raw
  tlsv1/1 tlsv1.0 tlsv1.1 tlsv1.2 tlsv1.3 tls-max= ciphers= ssl-no-revoke cookie-jar=/c parallel/Z`);
const dropped = list(`
  insecure/k cacert= capath= cert=/E cert-type= key= key-type= pass= pinnedpubkey= proxy=/x proxy-user=/U proxy-header=
  proxy-insecure noproxy= socks5= socks5-hostname= resolve= connect-to= interface= unix-socket= max-time=/m retry=
  retry-delay= retry-max-time= retry-all-errors retry-connrefused digest ntlm negotiate anyauth aws-sigv4= netrc/n
  netrc-file= config=/K time-cond=/z continue-at=/C etag-save= etag-compare= request-target= post301 post302 post303`);

const known = [...carried, ...ignored, ...dropped].map((entry) => {
  const [, name, equals, letter] = /^([^=/]+)(=?)\/?(.?)$/.exec(entry) as RegExpExecArray;
  return { name, letter, takesValue: equals !== '', isDropped: dropped.includes(entry) };
});

const typographic = 'a typographic dash or quote stands where a shell needs a plain one; type it again';

/** Reads the words after `curl`. An unknown option is an error, since it may take the next word or not. */
export function readOptions(words: readonly Buffer[], place: string, note: (text: string) => void): CurlOption[] {
  const options: CurlOption[] = [];
  let at = 0;
  const add = (option: (typeof known)[number] | undefined, written: string, attached: Buffer): boolean => {
    if (!option) {
      const names = known.map(({ name }) => `--${name}`);
      throw fault(
        place,
        `unknown curl option ${written.slice(0, 40)}${written.length > 2 ? suggest(written, names) : ''}`,
      );
    }
    const value = !option.takesValue || attached.length > 0 ? attached : words[++at];
    if (!value) throw fault(place, `${written} needs a value`);
    if (/^[\u2018\u201c\u201e]/.test(value.toString()) && !/^data|^json/.test(option.name))
      throw fault(place, typographic);
    if (option.isDropped) note(`--${option.name} is left out`);
    else options.push({ name: option.name, value });
    return option.takesValue;
  };
  for (; at < words.length; at++) {
    const word = words[at];
    const text = word.toString('latin1');
    if (text === '--') continue;
    if (/^[\u2010-\u2015\u2018-\u201f\u2212]/.test(word.toString())) throw fault(place, typographic);
    if (!/^-./s.test(text)) options.push({ name: 'url', value: word });
    else if (text.startsWith('--')) {
      const [written] = text.split('=', 1);
      const isNegated = known.some(({ name, takesValue }) => !takesValue && written === `--no-${name}`);
      const option = known.find(({ name }) => written === `--${name}`);
      if (!isNegated) add(option, written, word.subarray(written.length + 1));
    } else {
      // In -sSLXPOST each letter is an option, up to the first that takes the rest as its value.
      for (let index = 1; index < text.length; index++) {
        const option = known.find(({ letter }) => letter === text[index]);
        if (add(option, `-${text[index]}`, word.subarray(index + 1))) break;
      }
    }
  }
  return options;
}
