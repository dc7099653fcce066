// The peer: Express routes that parse the same body and send the same answer, with nothing in between.
import express from 'express';

const answer = JSON.parse(process.argv[2]);
const server = express()
  .disable('x-powered-by')
  .disable('etag')
  .get('/v1/symbols/:symbol/forecast', (_, response) => response.json(answer))
  .post('/v1/predict', express.json({ limit: '10mb' }), (_, response) => response.json(answer))
  .listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
