import { type Cell, type Column, type TableStream, transpose } from '../../base/tables/table.js';
import { parseTimeZone } from '../../base/zone.js';
import { querySpark, type SparkQueryOptions, type SparkRows } from '../../data/spark/query.js';

/** JSON has no NaN or infinity, so they become text as they do in a local query. */
const asCell = (value: Cell) =>
  typeof value === 'number' && !Number.isFinite(value) ? String(value) : value;

/** As `streamSql`, but in Spark SQL on a cluster, over files that the cluster can reach. */
export async function streamSparkSql<Result>(
  query: string,
  options: SparkQueryOptions,
  read: (result: TableStream) => Promise<Result>,
): Promise<Result> {
  const answer = querySpark(query, { ...options, timezone: parseTimeZone(options.timezone ?? 'UTC').name });
  try {
    const { value: first }: IteratorResult<SparkRows, SparkRows> = await answer.next();
    const columns = first.columns.map(
      (name, index, names): Column => ({
        name:
          names.indexOf(name) === index
            ? name
            : `${name}:${names.slice(0, index).filter((same) => same === name).length}`,
        type: first.rows.some((cells) => typeof cells[index] === 'number') ? 'double' : 'string',
      }),
    );
    const cellsOf = ({ rows }: SparkRows) => transpose(rows.map((cells) => cells.map(asCell)));
    async function* batches() {
      yield cellsOf(first);
      for await (const batch of answer) yield cellsOf(batch);
    }
    return await read({ columns, batches: batches() });
  } finally {
    // Stops the job if the reader left early.
    await answer.return(undefined);
  }
}
