// Where a name alone would call too much a secret, the look of the value decides.

/** Whether a value could be a key, as opposed to a word, a message or a small number. */
export function isSecretLike(text: string): boolean {
  const value = text.replace(/^(?:Bearer|Basic|Token) +/i, '');
  return value.length >= 8 && !/\s/.test(value) && (value.length >= 24 || /\d|[a-z][A-Z].*[a-z][A-Z]/.test(value));
}

/** Whether the API has put a word in the place of a secret. That it goes on doing so is worth checking. */
export function isRedaction(text: string): boolean {
  return /^(?:[[<(]?(?:redacted|filtered|hidden|masked)[\]>)]?|[*•]{3,})$/i.test(text);
}

/** The run that hides most of a secret, as in `sk_****1234`. */
export const partialMask = /([*•]{4,})/;
