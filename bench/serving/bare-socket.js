// The floor: a client that only parses each message, and says when it has had them all.
import WebSocket from 'ws';

const [url, count] = process.argv.slice(2);
let left = Number(count);
const socket = new WebSocket(url).on('open', () => console.log(url.replace('ws:', 'http:')));
socket.on('message', (data) => {
  JSON.parse(data.toString());
  if (--left === 0) socket.send('done');
});
