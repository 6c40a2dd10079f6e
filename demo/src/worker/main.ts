/** A worker's entry. All reading, sampling and summarising happens here, so that the page only draws. */
import { listAdapters } from 'stickbreak';
import { messageOf } from '../dom.js';
import type { Reply } from '../remote.js';
import type { Job, Update } from '../types.js';
import { benchmark } from './benchmark.js';
import { preview, prior, simulate } from './inspect.js';
import { Session } from './session.js';

const session = new Session();

const api = {
  adapters: () => listAdapters(),
  preview,
  prior,
  simulate,
  benchmark,
  start: (job: Job, report: (update: Update) => void) => session.start(job, report),
  resume: (draws: number | undefined, report: (update: Update) => void) => session.resume(draws, report),
  pause: (paused: boolean) => session.pause(paused),
  stop: () => session.stop(),
  file: (name: string) => session.file(name),
};

export type Api = typeof api;

onmessage = async ({
  data: { id, name, argument },
}: MessageEvent<{ id: number; name: keyof Api; argument: never }>) => {
  const reply = (message: Reply): void => postMessage(message);
  try {
    reply({ id, value: await api[name](argument, (update) => reply({ id, update })) });
  } catch (error) {
    reply({ id, error: messageOf(error) });
  }
};
