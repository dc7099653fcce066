import type { SparkSettings } from '../../test/services/servers/spark.js';

/** Room to work and Java's optimising compiler, unlike the small JVMs of the tests. */
export const FOR_SPEED = {
  megabytes: 3072,
  javaOptions: ['-XX:+UseParallelGC'],
} satisfies Partial<SparkSettings>;
