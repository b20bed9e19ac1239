// The words and shapes that the recorder knows. The comment of each entry ends with what it takes, and what it leaves:
// test/record/vocabulary.test.ts reads these examples and runs them.

import { formats, whole } from '../../golden/template/formats.js';
import { randomCharacter } from '../../golden/template/matchers.js';

/** What the name of a key says about its value. */
export const keys = {
  /** Takes `user_id`, `ids[]` and `ownerId`, but not `paid`. */
  id: /(?:^|[_-])(?:[iI][dD]|(?:[uU]{2}|[gG][uU])[iI][dD]|[pP][kK])[sS]?(?:\[\])?$|[a-z](?:Id|ID|Uuid|Guid)s?$/,
  /** The id of the thing itself. Takes `_id`, but not `userId`. */
  ownId: /^_?id$/i,
  /** It points at a thing, and does not say which. Takes `href`, but not `avatarUrl`. */
  pointer: /^(?:id|uuid|location|url|href|self)$/i,
  /** It only wraps the things. Takes `results`, but not `users`. */
  wrapper: /^(?:data|items|results?|nodes?|edges|json)$/,
  /** What an operation does to a thing. Takes `createUser`, but not `address`. */
  verb: /^(?:create|add|insert|update|get)(?:[-_]|(?=[A-Z]))/,
  /** A word of a path that names no thing. Takes `json` and `create`, but not `users`. */
  noResource: /^(?:json|xml|html|php|create|add|insert|update|get|list|new)$/,
  /** Markup that says nothing about what stands in it. Takes `@href` and `td`, but not `@data-order`. */
  markup: /^(?:@(?:value|content|href|src|action)|(?!id)[a-z]{1,2}\d?|div|span|pre|code|option|script|textarea)$/,
  /** It may hold a file in base64. Takes `contentBase64` and `attachment`, but not `cursor`. */
  attachment: /content|attach|file|base64|^(?:data|body|raw)$/i,
  /** Takes `cspNonce`, but not `announcement`. */
  nonce: /nonce$/i,
  /** Always measured. Takes `took` and `query_time_ms`, but not `cookTime`. */
  timing:
    /^(?:took|elapsed|latency|uptime|(?:response|query|exec(?:ution)?|process(?:ing)?|elapsed|search|render)_?time)(?:_?(?:in)?_?(?:ms|millis\w*|sec\w*))?$/i,
  /** Takes `heapUsed`, but not `heapLimit`. */
  gauge: /^(?:rss|heap_?(?:used|total)|free_?mem(?:ory)?|load_?avg)$/i,
  /** Measured, or a setting. Takes `buildDuration`, but not `price`. */
  duration: /(?:duration|time|timing|ms|seconds|secs)$/i,
  /** Takes `retry_after`, but not `retries`. */
  retryAfter: /^retry.?after$/i,
  /** It may count down. Takes `maxAge`, but not `limit`. */
  lifetime: /expir|ttl|age|after/i,
  /** It mostly counts down. Takes `expires_in` and `ttl`, but not `maxAge`. */
  restOfLifetime: /expires?.?in|(?<![a-z])ttl$/i,
  /** A number that is never hexadecimal. Takes `totalBytes`, but not `code`. */
  quantity: /size|count|total|bytes|amount|length|port/i,
  /** A number that is chance. Takes `pid` and `crc32`, but not `rapid`. */
  chance: /^pid$|crc32|checksum$/i,
  /** A parameter of `Authorization` that is no secret. Takes `oauth_signature_method`, but not `oauth_token`. */
  publicParameter: /(?:^|_)(?:method|version|algorithm|qop|timestamp|ts|uri)$/i,
  /** A claim of a JWT that names a user, a token or a session. Takes `sub`, but not `aud`. */
  idClaim: /^(?:sub|jti|sid)$/,
};

/** What HTTP itself says about the headers that vary. Their names are in lower case. */
export const headers = {
  /** Takes `x-response-time`, but not `x-server-time`. */
  timing: /^(?:x-runtime|.*(?:response|process(?:ing)?|elapsed|execution|service)-time(?:-ms)?)$/,
  /** The files before this one move it, or the clock. Takes `x-ratelimit-remaining`, but not `x-ratelimit-limit`. */
  counter: /^(?:age|(?:x-)?rate-?limit-(?:reset|remaining|used)(?:-.*)?)$/,
  /** Takes `x-request-id` and `traceparent`, but not `x-user-id`. */
  requestId:
    /^(?:traceparent|tracestate|cf-ray|x-amzn-.*id|x-amz-(?:cf-id|id-2)|.*(?:request|trace|span|correlation)-?id)$/,
  /** It follows a body that is checked anyway, or the time of a file on disk. Takes `etag`, but not `expires`. */
  validator: /^(?:etag|last-modified|content-md5|(?:content-|repr-)?digest)$/,
};

/** The shapes of whole values. */
export const shapes = {
  /** Takes `007`, but not `-7`. */
  digits: /^\d+$/,
  /** Takes `-7`, but not `7.5`. */
  integer: /^-?\d+$/,
  /** Takes `-7.5`, but not `7e5`. */
  decimal: /^-?\d+(?:\.\d+)?$/,
  /** Takes `9F3a`, but not `0x9f`. */
  hex: /^[0-9a-f]+$/i,
  /** Made of what generators write. Takes `a+b/c==`, but not `a b`. */
  randomText: whole(`${randomCharacter}+`),
  /** Takes `17` and `ord-17`, but not `a1b2`. */
  serial: /^(?:[A-Za-z]+[-_]?)?\d+$/,
  /** Two or three words and a number. Takes `serious-bass-525`, but not `in-review`. */
  generatedName: /^(?:[a-z]{2,}[-_]){2,3}\d{1,6}$/,
  /** An id that counts time. Takes `1541815603606036480`, but not `1700000000000`. */
  snowflake: /^[1-9]\d{16,19}$/,
  /** Takes `3F2B8C1E-7A4D-4E9B-9C55-1D2E6F708A9B`, but not `3f2b8c1e7a4d4e9b9c551d2e6f708a9b`. */
  uuid: whole(formats.uuid),
  /** Takes `00000000-0000-0000-0000-000000000001`, but not `3f2b8c1e-7a4d-4e9b-9c55-1d2e6f708a9b`. */
  madeUpUuid: /^(.)\1{7}-\1{4}-/,
  /** A URL or a path with several parts. Takes `/users/7`, but not `/7`. */
  link: /^(?:\w+:\/)?\/.*[/?]/,
  /** A segment of a path that is no chance. Takes `files` and `v2`, but not `Xk3`. */
  pathWord: /^(?:v\d|https?:|[a-z][a-z_.-]{2,})$/,
  /** Takes `1700000000` and `1700000000123`, but not `170000000`. */
  unixTime: /^1\d{9}(?:\d{3})?$/,
  /** The digest of some content, in hex or base64. Takes `9f86d081` and `1B2M2Y8AsgTpgAmY7PhCfg==`, but not `k3Xp9Qz1Lm`. */
  hash: /^(?:[\da-f]{8,}|[\dA-F]{32,}|[\w+/-]{21,}==?|[\w+/-]{43})$/,
  /** A text, with its key, that hands out a code. Takes `Your PIN is 4711` and `otp 123456`, but not `Shipping 4711`. */
  aboutCode: /code|otp|\bpin\b|verif|confirm|one.time|(?:sign|log).?in/i,
  /** A password that is also a word or a number. Takes `admin`, but not `hunter2`. */
  plainSecret: /^(?:[a-z]{1,8}|\d{1,8})$/,
};

/** The shapes of parts of a text. */
export const parts = {
  /** It takes in the padding of base64, and the last dot of a password hash. Takes `aGk=`, but not `, `. */
  word: /[\p{L}\d_+/.~%:|-]*[\p{L}\d_+/~%|-](?:={1,2}(?![\w"'=+/%.-])|={1,2}(?=["'](?!\w))|\.$(?<=\$[\w/.]+))?/gu,
  /** Too short to seem random by its looks alone. Takes `x7Kp`, but not `x7K`. */
  shortToken: /(?<![\w-])[\w-]{4,15}(?![\w-])/g,
  /** Takes `/books/7`, but not `/paperbacks`. */
  shortSegment: /(?<=\/)[\w-]{1,7}(?=[/?#"'<\s]|$)/g,
  /** In the range that systems hand out by chance. Takes `localhost:41234` and `127-0-0-1-41234`, but not `localhost:8080`. */
  loopbackPort: /[3-6]\d{4}(?<=(?:127.0.0.1|localhost|\[::1\])[:_-].....)(?!\d)/g,
  /** The frames of a stack trace, from the first on. Takes ` at f (/app/a.js:3:7)` and ` at a.B.c(B.java:3)`, but not ` at 10:30:15`. */
  frames:
    /(?<=^[ \t\xa0]*at )(?=.*(?:[a-z>_]:\d+:\d+\)?|\.\w+:(?:\d+\)|line \d+)|\((?:<anonymous>|index \d+)\))$).+(?:\r?\n[ \t]+at .+)*/gm,
  /** The same in Python. Takes ` File "/app/a.py", line 3, in f`, but not `File "a.py" is missing`. */
  pythonFrames: /(?<=^ *File ")[^"\n]+", line \d+.*(?:\r?\n {2}.*)*/gm,
  /** How long a client is to wait. Takes `retry in 59 seconds`, but not `5 per 60 seconds`. */
  wait: /(?<=\b(?:in|after|wait|wait for) )\d+(?:\.\d+)?(?= ?(?:m?s|(?:sec|second|min|minute|hour)s?)\b)/gi,
  /** As Go prints it, with a unit that changes with its size. Takes `81.5µs` and `1.204811ms`, but not `1.5ms`. */
  fineDuration: /(?<![\w.])(?:\d+(?:\.\d+)?µs|\d+\.\d{4,6}ms|(?:\d+[hm]){0,2}\d+\.\d{7,9}s)(?!\w)/g,
  /** Takes `2027-01` and `January 2027`, but not `2027-01-31`. */
  month: /(?<![A-Za-z\d])(?:20\d\d[-/]\d\d(?![-/]?\d)|[A-Z][a-z]{2,8} 20\d\d(?![\d-]))/g,
  /** Takes `2027-01-31T14:00:00Z`, but not `2027-01-31T14:30:00Z`. */
  fullHour: /(?<!\d)20\d\d-\d\d-\d\d[T ](?!00)\d\d(?=:00:00(?!\.0*[1-9]))/g,
  /** Takes `© 2027` and `INV-2027-0042`, but not `room 2027`. */
  year: /20\d\d(?<=(?:©|&copy;|\([cC]\)|Copyright) ?(?:\d{4} ?[-–] ?)?....)(?![\d-])|20\d\d(?<=\b[A-Z]{2,}[-/]....)(?=[-/]\d{3})/g,
  /** Only its date moves with the clock. Takes `2027-01-31T23:59:59Z`, but not `2027-01-31T12:00:00Z`. */
  edgeOfDay: /^\d{4}-\d\d-\d\d(?=[T ](?:00:00:00(?!\.0*[1-9])|23:59:59))|^\w{3}, \d\d \w{3} \d{4}(?= 00:00:00 GMT)/,
  /** Takes `12ms` and `0.5 seconds`, but not `12 apples`. */
  durationNumber: /(?<![\w+/.~%-])\d+(?:\.\d+)?(?= ?(?:ms|µs|us|ns|s|secs?|seconds?|milliseconds?)(?![\w+/-]))/,
  /** A time in a URL. Takes `2027-01-31T14%3A30%3A00Z`, but not `2027-01-31T14:30:00Z`. */
  encodedTime: new RegExp(`${formats.date}T\\d\\d%3A\\d\\d(?:[\\d.Z-]|%3A|%2B)*`),
};
