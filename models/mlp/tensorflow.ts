// Finds TensorFlow.js, an optional peer. None of its types may appear in an export: users may not have them.
import { BarcastError, errorMessage } from '../../base/errors.js';

const PEERS = '@tensorflow/tfjs-core @tensorflow/tfjs-layers @tensorflow/tfjs-backend-wasm';
/** Imported through a variable, so that the project builds without it. */
const NATIVE_BACKEND = '@tensorflow/tfjs-node';

let loading: Promise<void> | undefined;

/** Whether the native backend is installed and works. Some releases load but throw on newer Node versions. */
async function startNativeBackend(): Promise<boolean> {
  try {
    await import(NATIVE_BACKEND);
    const tf = await import('@tensorflow/tfjs-core');
    if (!(await tf.setBackend('tensorflow'))) return false;
    tf.tidy(() => tf.sum(tf.slice(tf.cast(tf.ones([2], 'int32'), 'float32'), 0, 1)).dataSync());
    return true;
  } catch {
    return false;
  }
}

/** Its loader adds handlers that rethrow every uncaught error, over the host program's own. They are removed. */
async function startWasmBackend(): Promise<void> {
  const tf = await import('@tensorflow/tfjs-core');
  await import('@tensorflow/tfjs-backend-wasm');
  const emitter: NodeJS.EventEmitter = process;
  const events = ['uncaughtException', 'unhandledRejection'];
  const before = new Set(events.flatMap((event) => emitter.listeners(event)));
  const started = await tf.setBackend('wasm');
  for (const event of events) {
    for (const listener of emitter.listeners(event)) {
      if (!before.has(listener)) emitter.off(event, listener as () => void);
    }
  }
  if (!started) throw new Error('its WebAssembly backend did not start');
}

async function startBackend(): Promise<void> {
  try {
    await import('@tensorflow/tfjs-layers');
    if (await startNativeBackend()) return;
    await startWasmBackend();
  } catch (cause) {
    const reason = errorMessage(cause).split(/ imported from |\n/)[0];
    throw new BarcastError('unavailable', `Training an mlp model needs TensorFlow.js (${reason}).`, {
      cure: `Install it beside barcast: npm install ${PEERS}`,
      cause,
    });
  }
}

/** Once this resolves, tfjs-core and tfjs-layers can be imported and have a backend. */
export function loadTensorFlow(): Promise<void> {
  loading ??= startBackend();
  return loading;
}
