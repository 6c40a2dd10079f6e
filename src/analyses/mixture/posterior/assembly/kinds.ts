/** The kinds of `Question` in ../tally.ts. */
export enum TallyKind {
  shares,
  joint,
  densities,
}
