/** The command owns its process, and ends it after the run. The library must leave its process as it found it. */
export const ownership = { isOurProcess: false };
