import type { Coverage } from '../result.js';

/** What reports call a coverage, and what it counts. */
export const coverageWords: Record<Coverage['kind'], { title: string; unit: string }> = {
  openapi: { title: 'OpenAPI coverage', unit: 'statuses' },
  routes: { title: 'Route coverage', unit: 'routes' },
};
