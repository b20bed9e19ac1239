// scripts/build.js compiles the JavaScript beside this file from schema/*.json.
import type { ValidateFunction } from 'ajv';

export const validateDocument: ValidateFunction;
export const validateConfig: ValidateFunction;
