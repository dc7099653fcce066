// The Open Inference Protocol over REST. A symbol is a model and its runs are the versions. Each field of a
// bar is an input tensor, and each field of a forecast an output.
import { z } from 'zod';
import { VERSION } from '../../../base/package.js';
import { listed } from '../../../base/wording.js';
import { ADJUSTMENT_FIELDS, BAR_FIELDS } from '../../../data/bars/bar.js';
import type { Interval } from '../../../data/bars/interval.js';
import { FORECAST_COLUMNS, type HorizonForecast } from '../../../pipelines/forecasting/forecast-table.js';
import { runIds } from '../../../pipelines/runs/run-folder.js';
import type { Context } from '../../context.js';
import { type Route, route } from '../route.js';
import { forecastFromGiven } from '../schemas/read-bars.js';
import { BarsBody, IntervalQuery, refuseField, validate } from '../schemas/requests.js';
import type { FindForecaster } from './forecasts.js';

const DATATYPES = { timestamp: 'INT64', int: 'INT32', string: 'BYTES', boolean: 'BOOL', double: 'FP64' };
const { time: _time, actual: _actual, ...OUTPUT_COLUMNS } = FORECAST_COLUMNS;
const OUTPUTS = Object.entries(OUTPUT_COLUMNS).map(([name, type]) => ({
  name: name as keyof HorizonForecast,
  datatype: DATATYPES[type],
}));

/** Given only when asked for by name, so that the default outputs stay as they were. */
const ALL_OUTPUTS = [...OUTPUTS, { name: 'targetTime' as const, datatype: DATATYPES.string }];

const name = z.string({ error: 'a string' });
const shape = z.array(z.int({ error: 'a whole number' }), { error: 'an array of sizes' });
const Tensor = z.object({ name, datatype: name, shape }, { error: 'a tensor' });
const FilledTensor = Tensor.extend({ data: z.array(z.unknown(), { error: 'an array' }) });

const oneOf = <const Names extends readonly string[]>(names: Names) =>
  z.enum(names, { error: `one of ${listed(names, 'or')}` });
const InputTensor = FilledTensor.extend({ name: oneOf([...BAR_FIELDS, ...ADJUSTMENT_FIELDS]) });
const WantedOutput = z.object(
  { name: oneOf(ALL_OUTPUTS.map((output) => output.name)) },
  { error: 'an object with a name' },
);

const InferBody = z.object(
  {
    id: name.nullish(),
    inputs: z
      .array(InputTensor, { error: 'an array of tensors' })
      .min(1, { error: 'one tensor for each field' }),
    outputs: z.array(WantedOutput, { error: 'an array of {name}' }).nullish(),
  },
  { error: 'a JSON object' },
);

const InferAnswer = z.object({
  model_name: name,
  model_version: name,
  id: name.optional(),
  parameters: z.object({ time: name, interval: name, lastPrice: z.number() }),
  outputs: z.array(FilledTensor),
});

const ModelAnswer = z.object({
  name,
  versions: z.array(name),
  platform: name,
  inputs: z.array(Tensor),
  outputs: z.array(Tensor),
});

function tensorsToBars(inputs: z.infer<typeof InputTensor>[]) {
  const bars: Record<string, unknown>[] = inputs[0].data.flat().map(() => ({}));
  inputs.forEach((input, index) => {
    const values = input.data.flat();
    if (values.length !== bars.length || values.length !== input.shape.reduce((a, b) => a * b, 1)) {
      refuseField(`inputs[${index}].data`, 'one value for each bar, as many as its shape says');
    }
    for (const [row, value] of values.entries()) bars[row][input.name] = value;
  });
  return validate(BarsBody, { bars }).bars;
}

function modelRoutes(
  { home }: Context,
  findForecaster: FindForecaster,
  subject: string,
  path: string,
): Route[] {
  const find = ({ symbol, run }: Record<string, string>, { interval }: { interval?: Interval }) =>
    findForecaster(symbol, run, interval);
  return [
    route({
      name: `get${subject}Metadata`,
      method: 'get',
      path,
      summary: 'Open Inference Protocol: model metadata',
      answer: ModelAnswer,
      query: IntervalQuery,
      refusals: [404],
      async handle({ params, query }) {
        const { symbol, columns } = (await find(params, query)).run;
        const fields = new Set(['time', 'open', 'high', 'low', 'close', ...columns]);
        return {
          name: symbol,
          versions: await runIds(home, symbol),
          platform: 'barcast',
          inputs: [...fields].map((name) => ({
            name,
            datatype: name === 'time' ? 'INT64' : 'FP64',
            shape: [-1],
          })),
          outputs: OUTPUTS.map((output) => ({ ...output, shape: [-1] })),
        };
      },
    }),
    route({
      name: `get${subject}Ready`,
      method: 'get',
      path: `${path}/ready`,
      summary: 'Open Inference Protocol: model readiness',
      answer: z.object({ name, ready: z.boolean() }),
      query: IntervalQuery,
      refusals: [404],
      handle: async ({ params, query }) => ({ name: (await find(params, query)).run.symbol, ready: true }),
    }),
    route({
      name: `infer${subject}`,
      method: 'post',
      path: `${path}/infer`,
      summary: 'Open Inference Protocol: the forecast from the bars given',
      body: InferBody,
      answer: InferAnswer,
      query: IntervalQuery,
      refusals: [404, 422],
      async handle({ params, query, body }) {
        const wanted = body.outputs?.length
          ? body.outputs.flatMap((asked) => ALL_OUTPUTS.filter((output) => output.name === asked.name))
          : OUTPUTS;
        const { symbol, run, time, interval, lastPrice, forecasts } = forecastFromGiven(
          await find(params, query),
          tensorsToBars(body.inputs),
        );
        const outputs = wanted.map((output) => ({
          ...output,
          shape: [forecasts.length],
          data: forecasts.map((forecast) => forecast[output.name]),
        }));
        return {
          model_name: symbol,
          model_version: run,
          id: body.id ?? undefined,
          parameters: { time, interval, lastPrice },
          outputs,
        };
      },
    }),
  ];
}

export function inferenceRoutes(context: Context, findForecaster: FindForecaster): Route[] {
  return [
    route({
      name: 'getServerMetadata',
      method: 'get',
      path: '/v2',
      summary: 'Open Inference Protocol: server metadata',
      withoutHome: true,
      answer: z.object({ name, version: name, extensions: z.array(name) }),
      handle: () => ({ name: 'barcast', version: VERSION, extensions: [] }),
    }),
    ...modelRoutes(context, findForecaster, 'Model', '/v2/models/:symbol'),
    ...modelRoutes(context, findForecaster, 'ModelVersion', '/v2/models/:symbol/versions/:run'),
  ];
}
