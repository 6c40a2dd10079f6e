/** The steps of `abundance`, as tasks that are named after their models. */
export { overdispersed } from './overdispersed';
export { poisson } from './poisson';
