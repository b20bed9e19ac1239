import { groupBy } from '../../base/collections.js';
import { mapNode, type Node, scalar } from '../../base/syntax/node.js';
import { includesWord } from '../../base/text.js';
import { formatPath, keysOf } from '../../base/value/path.js';
import { isPrimitive, toText, type ValueMap } from '../../base/value/value.js';
import { passwordHash } from '../../golden/secrets/credentials.js';
import { changes, type ListedChange, type MadeChange, removedField } from '../../match/effects/changes.js';
import { Detector } from '../detect/detector.js';
import type { Finding } from '../detect/finding.js';
import type { IdTable } from '../write/ids.js';
import { editFields, fieldsRecording, pairByContent, recordField } from './fields.js';
import type { EffectRecorder, RecordedEffect, RecordedPart } from './kind.js';

/** How many columns tell a reader which row a random key belongs to, and how long their values may be. */
const telling = { columns: 3, length: 80 };
const passwordColumn = /pass(?:w(?:or)?d|phrase)|^(?:pass|pwd)$/i;

type ColumnKind = 'a variable' | 'fixed' | 'varying';

export const changeRecorder: EffectRecorder<ListedChange, MadeChange> = {
  recordingOf: ({ made }, step) => fieldsRecording(made, step, `/${made.table.replace(/^.*\./, '')}`),
  pair: pairByContent,

  conflict(made, places) {
    // Of a row that has a key, `where` takes only columns on which the runs agree.
    const column = ({ path }: NonNullable<typeof places>[number]): string => String(keysOf(path)[0]);
    const own = places?.filter(
      (place) => place.key !== 'where' || made.key.length === 0 || made.key.includes(column(place)),
    );
    if (own?.length === 0) return undefined;
    const name = own && !made.isCount ? `${made.table}.${column(own[0])}` : made.table;
    return (
      `The two runs differ in the change "${changes.nameOf(made)}". The first is kept, so the next run may fail.\n` +
      `If that is chance, add ${name} to database.ignore in the config, and record again.`
    );
  },

  warnings(effect) {
    const { made, listed } = effect;
    if (made.isCount && !listed)
      return [
        `"${changes.nameOf(made)}" is recorded as a count of ${made.rows.length} rows. Which rows, and their values, are not checked.`,
      ];
    return clearPasswords(effect).map((column) => `The app stores a password in clear, in ${made.table}.${column}.`);
  },

  editor: ({ ids }, edits) => ({
    edit({ listed, made, parts }, writerFor) {
      const pinned = parts.map((part) => withRemovedFields(part));
      if (listed) {
        editFields(listed.node, pinned, [made.verb, ...parts.map(({ key }) => key as string)], writerFor, edits);
        return undefined;
      }
      const fields = pinned.map((part): [string, Node] => {
        const data = part.key === 'where' && made.key.length > 0 ? whereOf(part, made.key, ids) : undefined;
        return [part.key as string, recordField(part, writerFor, data) as Node];
      });
      return mapNode([[made.verb, scalar(made.table)], ...fields]);
    },
  }),
};

/**
 * The key of a row. A random one that no name is bound to would fit any row, so it comes with columns that do not vary.
 * Those that hold a variable, such as `{{ .refreshToken }}`, tell most, and are short in the file however long their value.
 */
function whereOf({ comparison, recording }: RecordedPart, key: string[], ids: IdTable): ValueMap {
  const row = comparison.body?.value as ValueMap;
  const isNamed = (finding: Finding): boolean =>
    finding.kind === 'matcher' ? ids.isBound(finding.identity ?? '', recording.idScope) : finding.kind === 'reference';
  const kindOf = (name: string): ColumnKind => {
    const [value = null, path] = [row.get(name), { parent: undefined, key: name }];
    if (value === null || !isPrimitive(value)) return 'varying';
    const detector = new Detector(recording);
    const sample = detector.sampleOf(value, { section: 'body', path, textual: false, pinned: new Map() });
    const decisions = detector.decide(sample);
    const findings = decisions.map(({ finding }) => finding);
    if (findings.length > 0 && findings.every(isNamed))
      return decisions[0].token.text === sample.text ? 'a variable' : 'fixed';
    const isSameInBoth = !recording.second || sample.second === sample.text;
    return isSameInBoth && findings.every(({ kind }) => kind !== 'matcher') ? 'fixed' : 'varying';
  };
  const isShort = (name: string): boolean => toText(row.get(name) ?? '').length <= telling.length;
  // A longer text, such as an address, is shared by fewer rows than a role or a flag.
  const textLength = (name: string): number => {
    const value = row.get(name);
    return typeof value === 'string' ? value.length : -1;
  };
  const isKeyEnough = key.every((name) => kindOf(name) !== 'varying');
  const others = groupBy(isKeyEnough ? [] : [...row.keys()].filter((name) => !key.includes(name)), kindOf);
  const variables = others.get('a variable') ?? [];
  const fixed = (others.get('fixed') ?? []).filter(isShort).sort((a, b) => textLength(b) - textLength(a));
  const chosen = [...key, ...variables, ...fixed.slice(0, telling.columns)];
  return new Map([...row].filter(([name]) => chosen.includes(name)));
}

/** A field that an update took out of a document is written as `absent`. */
function withRemovedFields(part: RecordedPart): RecordedPart {
  const data = part.key === 'set' ? part.comparison.body?.value : undefined;
  const removed = data instanceof Map ? [...data.keys()].filter((name) => data.get(name) === removedField) : [];
  if (removed.length === 0) return part;
  const paths = removed.map((key) => formatPath({ parent: undefined, key }));
  return { ...part, pinned: { body: new Map(paths.map((path) => [path, scalar('{{ absent }}')])) } };
}

/** The columns named like a password that now hold what a request sent. */
function clearPasswords({ made, parts: [{ recording }] }: RecordedEffect<ListedChange, MadeChange>): string[] {
  const [{ after, changed }] = made.rows;
  return (made.verb === 'update' ? changed : [...(after?.keys() ?? [])]).filter((name) => {
    const value = after?.get(name);
    if (!passwordColumn.test(name) || typeof value !== 'string' || value === '') return false;
    const isVariable = !passwordHash.test(value) && recording.known.some((known) => known.value === value);
    return (
      isVariable || includesWord(recording.literals, value) || recording.secrets.environmentName(value) !== undefined
    );
  });
}
