import { randomInt } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:net';

/** Every server binds to this address and no other. */
export const LOOPBACK = '127.0.0.1';

/** Below the ports that the system hands out, since a JVM may bind its own a minute after it was chosen. */
const [FIRST_PORT, END_PORT] = [20_000, 32_000];

/** Holds the UDP port of the same number until this process ends, so that no other test file chooses it. */
async function reserve(port: number): Promise<boolean> {
  const claim = createSocket('udp4');
  try {
    await once(claim.bind(port, LOOPBACK).unref(), 'listening');
    const probe = createServer().listen(port, LOOPBACK);
    await once(probe, 'listening');
    await once(probe.close(), 'close');
    return true;
  } catch {
    claim.close();
    return false;
  }
}

/** Different TCP ports that nothing listens on, and that nothing else will take. */
export async function freePorts(count: number): Promise<number[]> {
  const ports: number[] = [];
  for (let tries = 0; ports.length < count; tries++) {
    if (tries === 1000) throw new Error(`No port from ${FIRST_PORT} to ${END_PORT} is free.`);
    const port = randomInt(FIRST_PORT, END_PORT);
    if (await reserve(port)) ports.push(port);
  }
  return ports;
}
