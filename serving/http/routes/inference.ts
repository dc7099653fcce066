// The Open Inference Protocol over REST. A symbol is a model and its runs are the versions. Each field of a
// bar is an input tensor, and each field of a forecast an output.
import { z } from 'zod';
import { VERSION } from '../../../base/package.js';
import { listed } from '../../../base/wording.js';
import { ADJUSTMENT_FIELDS, BAR_FIELDS } from '../../../data/bars/bar.js';
import type { Interval } from '../../../data/bars/interval.js';
import { findInput, type OutsideInput } from '../../../pipelines/dataset/outside/inputs.js';
import { FORECAST_COLUMNS, type HorizonForecast } from '../../../pipelines/forecasting/forecast-table.js';
import { answerNames } from '../../../pipelines/forecasting/questions.js';
import type { Run } from '../../../pipelines/runs/run.js';
import { runIds } from '../../../pipelines/runs/run-folder.js';
import type { Context } from '../../context.js';
import { type Route, route } from '../route.js';
import { Inputs } from '../schemas/inputs.js';
import { QuestionsQuery } from '../schemas/questions.js';
import { forecastFromGiven } from '../schemas/read-bars.js';
import { BarsBody, IntervalQuery, refuseField, validate } from '../schemas/requests.js';
import { type FindForecaster, withAnswers } from './forecasts.js';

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
const Tensor = z
  .object({ name, datatype: name, shape }, { error: 'a tensor' })
  .meta({ id: 'TensorMetadata' });
const FilledTensor = Tensor.extend({ data: z.array(z.unknown(), { error: 'an array' }) }).meta({
  id: 'OutputTensor',
});

const oneOf = <const Names extends readonly string[]>(names: Names) =>
  z.enum(names, { error: `one of ${listed(names, 'or')}` });
const BAR_TENSORS: string[] = [...BAR_FIELDS, ...ADJUSTMENT_FIELDS];
const InputTensor = FilledTensor.extend({
  name: z.union([oneOf(BAR_TENSORS), name.describe('INPUT.column, for a run that has inputs.')], {
    error: 'a string',
  }),
}).meta({ id: 'InputTensor' });
const TensorTables = BarsBody.extend({ inputs: Inputs });
const WantedOutput = z
  .object({ name: oneOf(ALL_OUTPUTS.map((output) => output.name)) }, { error: 'an object with a name' })
  .meta({ id: 'RequestedOutput' });

const InferBody = z
  .object(
    {
      id: name.nullish(),
      inputs: z
        .array(InputTensor, { error: 'an array of tensors' })
        .min(1, { error: 'one tensor for each field' }),
      outputs: z.array(WantedOutput, { error: 'an array of {name}' }).nullish(),
    },
    { error: 'a JSON object' },
  )
  .meta({ id: 'InferenceRequest' });

const InferAnswer = z
  .object({
    model_name: name,
    model_version: name,
    id: name.optional(),
    parameters: z.object({ time: name, interval: name, lastPrice: z.number() }),
    outputs: z.array(FilledTensor),
  })
  .meta({ id: 'InferenceResult' });

const ModelAnswer = z
  .object({
    name,
    versions: z.array(name),
    platform: name,
    inputs: z.array(Tensor),
    outputs: z.array(Tensor),
  })
  .meta({ id: 'ModelMetadata' });

/** The bars, and the rows of each input. An input's tensors are named such as "funding.time" and "funding.rate". */
function readTensors(tensors: z.infer<typeof InputTensor>[], { inputs: needed = [] }: Run) {
  const tables = new Map<string, Record<string, unknown>[]>();
  tensors.forEach((tensor, index) => {
    const owner = BAR_TENSORS.includes(tensor.name)
      ? ''
      : (needed
          .map(({ name }) => tensor.name.slice(0, name.length))
          .findLast((start) => tensor.name[start.length] === '.' && findInput(needed, start)) ??
        refuseField(
          `inputs[${index}].name`,
          `one of ${listed([...BAR_TENSORS, ...inputTensorNames(needed)], 'or')}`,
        ));
    const values = tensor.data.flat();
    const rows = tables.get(owner) ?? values.map((): Record<string, unknown> => ({}));
    tables.set(owner, rows);
    if (values.length !== rows.length || values.length !== tensor.shape.reduce((a, b) => a * b, 1)) {
      refuseField(`inputs[${index}].data`, 'one value for each bar, as many as its shape says');
    }
    const column = owner ? tensor.name.slice(owner.length + 1) : tensor.name;
    for (const [row, value] of values.entries()) rows[row][column] = value;
  });
  const { '': bars, ...inputs } = Object.fromEntries(tables);
  return validate(TensorTables, { bars, inputs });
}

function inputTensorNames(inputs: readonly OutsideInput[]): string[] {
  return inputs.flatMap(({ name, kind, columns }) => {
    const read = ['time', ...(kind === 'symbol' ? ['close'] : []), ...columns.map(({ column }) => column)];
    return [...new Set(read)].map((column) => `${name}.${column}`);
  });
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
        const { symbol, columns, inputs = [] } = (await find(params, query)).run;
        const fields = new Set([
          'time',
          'open',
          'high',
          'low',
          'close',
          ...columns,
          ...inputTensorNames(inputs),
        ]);
        return {
          name: symbol,
          versions: await runIds(home, symbol),
          platform: 'barcast',
          inputs: [...fields].map((name) => ({
            name,
            datatype: /(^|\.)time$/.test(name) ? 'INT64' : 'FP64',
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
      query: QuestionsQuery,
      refusals: [404, 422],
      async handle({ params, query, body }) {
        const wanted = body.outputs?.length
          ? body.outputs.flatMap((asked) => ALL_OUTPUTS.filter((output) => output.name === asked.name))
          : OUTPUTS;
        const forecaster = await find(params, query);
        const { bars, inputs } = readTensors(body.inputs, forecaster.run);
        const forecast = withAnswers(forecaster, forecastFromGiven(forecaster, bars, inputs), query);
        const { symbol, run, time, interval, lastPrice, forecasts } = forecast;
        const answers = answerNames(query).map((name) => ({
          name: name as keyof HorizonForecast,
          datatype: DATATYPES.double,
        }));
        const outputs = [...wanted, ...answers].map((output) => ({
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
