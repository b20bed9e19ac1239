const [prime1, prime2, prime3, prime4, prime5] = [
  0x9e3779b185ebca87n,
  0xc2b2ae3d27d4eb4fn,
  0x165667b19e3779f9n,
  0x85ebca77c2b2ae63n,
  0x27d4eb2f165667c5n,
];
const stripeSize = 32;

const wrap = (value: bigint): bigint => BigInt.asUintN(64, value);
const rotate = (value: bigint, by: bigint): bigint => wrap(wrap(value) << by) | (wrap(value) >> (64n - by));
const round = (sum: bigint, lane: bigint): bigint => wrap(rotate(sum + lane * prime2, 31n) * prime1);

/** XXH64 with a seed of 0, whose low half is the checksum of a zstd frame. */
export function xxh64(bytes: Buffer): bigint {
  let at = 0;
  let hash = prime5;
  if (bytes.length >= stripeSize) {
    const sums = [prime1 + prime2, prime2, 0n, -prime1];
    for (const end = bytes.length - (bytes.length % stripeSize); at < end; at += 8)
      sums[(at / 8) % 4] = round(sums[(at / 8) % 4], bytes.readBigUInt64LE(at));
    hash = rotate(sums[0], 1n) + rotate(sums[1], 7n) + rotate(sums[2], 12n) + rotate(sums[3], 18n);
    for (const sum of sums) hash = (hash ^ round(0n, sum)) * prime1 + prime4;
  }
  hash += BigInt(bytes.length);
  for (; at + 8 <= bytes.length; at += 8)
    hash = rotate(hash ^ round(0n, bytes.readBigUInt64LE(at)), 27n) * prime1 + prime4;
  for (; at + 4 <= bytes.length; at += 4)
    hash = rotate(hash ^ (BigInt(bytes.readUInt32LE(at)) * prime1), 23n) * prime2 + prime3;
  for (; at < bytes.length; at++) hash = rotate(hash ^ (BigInt(bytes[at]) * prime5), 11n) * prime1;
  hash = wrap(hash);
  hash = wrap((hash ^ (hash >> 33n)) * prime2);
  hash = wrap((hash ^ (hash >> 29n)) * prime3);
  return hash ^ (hash >> 32n);
}
