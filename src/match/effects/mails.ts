import { errorIn, field } from '../../base/syntax/node.js';
import { toText, type ValueMap } from '../../base/value/value.js';
import { text } from '../../golden/body/plain.js';
import type { BodyTypes } from '../../golden/body/registry.js';
import type { BodyType } from '../../golden/body/type.js';
import { textAt } from '../../golden/read/steps.js';
import { type FieldType, fieldPart, type ListedFields, readFields, textMessage } from './fields.js';
import type { EffectKind, MadeEffect } from './kind.js';

/** A mail that the app sent, decoded. It has only the fields that are not empty. */
export interface MadeMail extends MadeEffect {
  fields: ValueMap;
}

/** Like the headers of a response, these are recorded, and checked only where they are listed. */
const optionalFields = ['bcc', 'replyTo'];

export function mailFields(types: BodyTypes): [string, FieldType][] {
  const values = ['from', 'to', ...optionalFields, 'subject'].map((key): [string, FieldType] => [key, 'value']);
  return [...values, ['text', text], ['html', types.named('html-strict') as BodyType], ['attachments', 'value']];
}

export const mails: EffectKind<ListedFields, MadeMail> = {
  key: 'mails',
  noun: 'mail',
  stands: 'after the response',
  read: (node, context) => readFields(mails, node, mailFields(context.types), context),

  checkSettings({ node }, { upstreams }, isCollected) {
    if (!isCollected || upstreams.size === 0)
      throw errorIn(
        node,
        'mails can only be checked with an smtp: URL under upstreams in the config, and with app or start',
      );
  },

  subjectOf: () => '',
  nameOf(mail) {
    const subject = 'node' in mail ? textAt(mail.node, 'subject') : mail.fields.get('subject');
    return subject ? `mail "${toText(subject)}"` : 'mail';
  },
  lineOf: (mail) => ({ title: mails.nameOf(mail) }),

  partsOf: (listed, { fields }, rules, project) =>
    mailFields(project.types)
      .filter(
        ([key]) =>
          (listed && field(listed.node, key)) || (fields.has(key) && !(listed && optionalFields.includes(key))),
      )
      .map((each) => fieldPart(listed, each, fields.get(each[0]), rules, project)),

  captureSources: ({ fields }) => [
    Object.entries({ text: 'text/plain', html: 'text/html' })
      .filter(([key]) => fields.has(key))
      .map(([key, type]) => textMessage(fields.get(key) as string, type)),
  ],
};
