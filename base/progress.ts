export interface Progress {
  /** What is happening, such as "Reading trades". */
  stage: string;
  /** Share of the whole job that is done, 0 to 1; absent when its size is unknown. */
  done?: number;
}

/** Options that every long-running call takes. */
export interface TaskOptions {
  onProgress?: (progress: Progress) => void;
  signal?: AbortSignal;
}
