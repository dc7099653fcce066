export const ALERT_KINDS = ['drift', 'anomaly', 'feed', 'run'] as const;

/** An alert before it is raised. */
export interface Finding {
  symbol: string;
  /** For one that is about a series or a run, rather than the feed. */
  interval?: string;
  horizon?: number;
  kind: (typeof ALERT_KINDS)[number];
  measure: string;
  /** In epoch milliseconds. */
  time: number;
  message: string;
  value?: number;
  expected?: number;
}
