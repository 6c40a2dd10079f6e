// Every backend against the f64 reference, for every kind of row. test/long has more shapes, on more rows.
import { LATENT_SHAPES, SHAPES } from '../cpu/problems.js';
import { testShapes } from './support.js';

testShapes(SHAPES, [5001, 0, 1, 1500, 4000, 0]);
testShapes(Object.fromEntries(Object.entries(LATENT_SHAPES).slice(0, 3)), [2001, 0, 1, 700]);
