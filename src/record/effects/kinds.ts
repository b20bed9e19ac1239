import type { EffectKey } from '../../golden/read/effect-keys.js';
import { callRecorder } from '../calls/edit.js';
import { changeRecorder } from './changes.js';
import type { EffectRecorder } from './kind.js';
import { mailRecorder } from './mails.js';

export const effectRecorders: Record<EffectKey, EffectRecorder> = {
  calls: callRecorder,
  changes: changeRecorder,
  mails: mailRecorder,
};
