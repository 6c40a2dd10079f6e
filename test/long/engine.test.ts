// Resuming and combining under Metropolis updates of the root, which are too slow for test/engine.
import { testRepeatable } from '../engine/repeatable.js';

testRepeatable([{ prior: { type: 'nrmi-py', rootUpdate: 'metropolis' } }]);
