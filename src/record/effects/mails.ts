import { mapNode, type Node } from '../../base/syntax/node.js';
import type { ListedFields } from '../../match/effects/fields.js';
import { type MadeMail, mailFields, mails } from '../../match/effects/mails.js';
import { editFields, fieldsRecording, pairByContent, recordField } from './fields.js';
import type { EffectRecorder } from './kind.js';

export const mailRecorder: EffectRecorder<ListedFields, MadeMail> = {
  recordingOf: ({ made }, step) => fieldsRecording(made, step, step.requestPath),
  pair: pairByContent,
  conflict: (made) => `The two runs differ in the ${mails.nameOf(made)}. The first is kept, so the next run may fail.`,

  editor: ({ types }, edits) => ({
    edit({ listed, parts }, writerFor) {
      if (!listed)
        return mapNode(
          parts.flatMap((part): [string, Node][] => {
            const node = recordField(part, writerFor);
            return node ? [[part.key as string, node]] : [];
          }),
        );
      editFields(
        listed.node,
        parts,
        mailFields(types).map(([key]) => key),
        writerFor,
        edits,
      );
      return undefined;
    },
  }),
};
