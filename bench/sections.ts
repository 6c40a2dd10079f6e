/** The sections of the benchmark, in the order in which they run. */
import { auto } from './auto.js';
import { device } from './device.js';
import { families } from './families.js';
import { files } from './files.js';
import { marginal } from './marginal.js';
import { memory } from './memory.js';
import { mixing } from './mixing.js';
import { moves } from './moves.js';
import { overhead } from './overhead.js';
import { recovery } from './recovery.js';
import { regressions } from './regress.js';
import { priors, scaling } from './scaling.js';
import type { Section } from './section.js';
import { regimes } from './segment.js';
import { speciesMoves } from './species.js';
import { speed } from './speed.js';
import { targets } from './targets.js';
import { weights } from './weights.js';
import { whole } from './whole.js';
import { largeTopics, topicModels } from './topics.js';

export const SECTIONS: Section[] = [
  speed,
  whole,
  overhead,
  targets,
  scaling,
  priors,
  families,
  weights,
  mixing,
  moves,
  marginal,
  recovery,
  auto,
  device,
  memory,
  files,
  topicModels,
  largeTopics,
  regimes,
  speciesMoves,
  regressions,
];
