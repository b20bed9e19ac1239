/** The keys under which a step lists its effects, in the order in which they are recorded. */
export const effectKeys = ['calls', 'changes', 'mails'] as const;
export type EffectKey = (typeof effectKeys)[number];
