import { test } from 'vitest';
import { expectExact } from './exactness.js';

test.each(['ddp, log times with an event column', 'ppmx, an interval and a censored row'])('%s', (name) =>
  expectExact(name, { backend: 'cpu' }, 3000),
);
