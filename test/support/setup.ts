// Tests import modules one by one, so they install the Node platform as the Node entry would.
import '../../src/node/platform.js';
