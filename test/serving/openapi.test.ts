// What generated clients and the KServe client depend on. The fuzz test holds answers to the document.
import { expect, test } from 'vitest';
import { openHome } from '../../data/store/home.js';
import { operationsOf, withoutReferences } from '../support/openapi.js';
import { scratchFolder } from '../support/scratch.js';
import { startService } from '../support/service.js';

const start = async (options = {}) => startService(await openHome(scratchFolder()), options);

test('answers leave their choices open, requests list theirs, and every reference has its schema', async () => {
  const document = await (await start()).get('/openapi.json');
  const referred = JSON.stringify(document).match(/(?<="\$ref":")[^"]+/g);
  const named = Object.keys(document.components.schemas).map((name) => `#/components/schemas/${name}`);
  expect(new Set(referred)).toEqual(new Set(named));

  const whole = withoutReferences(document);
  const operations = operationsOf(whole);
  const answers = JSON.stringify([operations.map(({ responses }) => responses), whole.webhooks]);
  expect(answers).not.toContain('"enum"');
  expect(whole.components.schemas.PastForecast.properties.origin['x-extensible-enum']).toContain('live');
  const { parameters } = operations.find(({ operationId }) => operationId === 'getForecast');
  expect(parameters.find(({ name }) => name === 'model').schema.enum).toContain('champion');
});

test('the server is the address that the client used', async () => {
  const service = await start();
  expect((await service.get('/openapi.json')).servers).toEqual([{ url: service.url }]);
  const { body } = await service.request('/openapi.json', { headers: { 'x-forwarded-proto': 'https' } });
  expect(body.servers).toEqual([{ url: service.url.replace('http', 'https') }]);
});

test('under /v2 the content type has no charset, on success or failure', async () => {
  const service = await start();
  const answers = await Promise.all(
    ['/v2', '/v2/models/NONE', '/v2/nothing'].map((path) => service.request(path)),
  );
  expect(answers.map(({ status, headers }) => `${status} ${headers.get('content-type')}`)).toEqual([
    '200 application/json',
    '404 application/json',
    '404 application/json',
  ]);
});

test('the API page needs no token, and is found with a slash after it', async () => {
  const { url } = await start({ token: 'secret' });
  expect(await fetch(`${url}/docs/`)).toMatchObject({ status: 200, url: `${url}/docs` });
});
