import type { EffectKey } from '../../golden/read/effect-keys.js';
import { callRecorder } from '../calls/edit.js';
import type { EffectRecorder } from './kind.js';

export const effectRecorders: Record<EffectKey, EffectRecorder> = { calls: callRecorder };
