import type { Report } from '../result.js';

/** What the page is built from. */
export interface PageData {
  report: Report;
  /** When the run ended, in ISO 8601. */
  time: string;
  /** Given with `report.coverage`. */
  coverage?: { percent: number; isUnderMinimum: boolean };
}
