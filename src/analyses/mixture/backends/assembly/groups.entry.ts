/** The work that a sweep has for each group, in tasks of some groups each. ../many-groups.ts is the host's side. */
export { drawJumps, jumpScratchBytes, normalise } from './jumps';
export { plan, planScratchBytes } from './plan';
