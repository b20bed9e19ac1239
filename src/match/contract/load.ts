import type { Project } from '../../golden/project.js';
import { Contract } from './contract.js';
import { readOpenApi } from './openapi.js';
import { Documents } from './schema/documents.js';

const contracts = new WeakMap<Project, Contract>();

/** The OpenAPI document of the settings, if they name one. It throws if the document is faulty. */
export function contractOf(project: Project): Contract | undefined {
  const { openapi } = project.settings;
  if (!openapi) return undefined;
  const owner = openapi === project.base.settings.openapi ? project.base : project;
  let contract = contracts.get(owner);
  if (!contract) {
    contract = new Contract(readOpenApi(new Documents(project.filesFor(openapi)).load(openapi)));
    contracts.set(owner, contract);
  }
  return contract;
}
