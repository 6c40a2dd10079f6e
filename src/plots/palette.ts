/** The colours of clusters: Okabe and Ito's colour-blind-safe set, its yellow darkened to show on white. */

const PALETTE = ['#0072b2', '#e69f00', '#009e73', '#cc79a7', '#56b4e9', '#d55e00', '#c9bb1c'];

export const PALETTE_SIZE = PALETTE.length;
export const ACCENT = '#1479b8';
/** The other side of `ACCENT` on a scale that has two. */
export const WARM = '#d55e00';
export const GREY = '#8a93a0';

/** For each cluster in turn, its place in the palette. Without it, cluster k has place k − 1. */
export type Places = readonly number[];

export const placeOf = (cluster: number, places?: Places): number => places?.[cluster - 1] ?? cluster - 1;

/** Colours repeat after seven clusters, so every chart also shows the clusters' numbers. */
export const clusterColour = (cluster: number, places?: Places): string =>
  cluster >= 1 ? PALETTE[placeOf(cluster, places) % PALETTE_SIZE] : GREY;
