// The build bundles the sources in ./page into these two texts.
export const script: string;
export const styles: string;
