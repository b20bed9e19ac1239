const text = (length: number): string => `{{ randomString ${length} }}`;
const number = (min: number, max: number): string => `{{ randomInt ${min} ${max} }}`;
const words = (count: number, separator = ' '): string => Array(count).fill(text(8)).join(separator);

/** Each template, with the dynamic variables that it stands for. A name or a word keeps only its form. */
const counterparts: [template: string, names: string][] = [
  ['{{ uuid }}', 'guid randomUUID'],
  ['{{ now }}', 'isoTimestamp'],
  ["{{ now 'unix' }}", 'timestamp'],
  [number(0, 1000), 'randomInt'],
  [`${number(0, 999)}.${number(10, 99)}`, 'randomPrice'],
  [number(10_000_000, 99_999_999), 'randomBankAccount'],
  [`${number(200, 999)}-${number(200, 999)}-${number(1000, 9999)}`, 'randomPhoneNumber'],
  [`192.0.2.${number(1, 254)}`, 'randomIP'],
  [`${number(0, 9)}.${number(0, 9)}.${number(0, 9)}`, 'randomSemver'],
  [text(1), 'randomAlphaNumeric'],
  [text(15), 'randomPassword'],
  [`${text(12)}@example.com`, 'randomEmail randomExampleEmail'],
  [`${text(12)}.example.com`, 'randomDomainName'],
  [`https://${text(12)}.example.com`, 'randomUrl'],
  [
    text(10),
    'randomUserName randomFirstName randomLastName randomCity randomDomainWord randomProduct randomDepartment randomWord randomNoun randomVerb randomAdjective randomLoremWord',
  ],
  [words(2), 'randomFullName randomCompanyName randomProductName randomJobTitle randomStreetName'],
  [`${number(1, 999)} ${words(2)}`, 'randomStreetAddress'],
  [
    words(3),
    'randomWords randomPhrase randomCatchPhrase randomLoremWords randomLoremSentence randomLoremSentences randomLoremParagraph randomLoremParagraphs randomLoremText randomLoremLines',
  ],
  [words(3, '-'), 'randomLoremSlug'],
];

/** `$timestamp` gives `{{ now 'unix' }}`. Those that choose from a list, such as `$randomCountryCode`, have no entry. */
export const dynamicVariables: readonly [name: string, template: string][] = counterparts.flatMap(([template, names]) =>
  names.split(' ').map((name): [string, string] => [`$${name}`, template]),
);
