// The range of the contours, and the legend that explains them.

import { ABOVE, BELOW, CONTOURS, NO_VALUE, RANKS } from "./colours.js";
import { framesOf, report } from "./data.js";
import { byId, make, note, number, swatch } from "./dom.js";
import { contourIn } from "./state.js";

/** @import {Contour, Peak, Surface} from "./data.js" */
/** @import {State} from "./state.js" */

/** A range narrower than this share of its values is round-off. */
const UNIFORM = 1e-6;

const LAYERS = {
  largest: "Largest in size over the section",
  greatest: "Greatest over the section",
  least: "Least over the section",
  first: "First section point",
  last: "Last section point",
};

/** @type {Record<string, string>} */
const FORMS = { harmonic: "Amplitude", spectrum: "Combined peak", random: "Spectral density" };

/** The values at the ends of the colours, which are equal if there is only one. @param {State} state */
export function rangeOf(state) {
  const frames = state.isWholeStep && state.frame ? framesOf(state.frame.step) : [state.frame];
  const peaks = frames
    .flatMap((frame) => contourIn(frame, state)?.extremes ?? [])
    .map((it) => it.value);
  const [low, high] = [state.low ?? Math.min(...peaks), state.high ?? Math.max(...peaks)];
  const only = state.low ?? state.high ?? low;
  return isUniform([low, high]) ? [only, only] : [low, high];
}

/** @param {number[]} range */
export const isUniform = ([low, high]) =>
  high - low <= UNIFORM * Math.max(Math.abs(low), Math.abs(high));

/** Where a value is in a range, from 0 to 1. @param {number} value @param {number[]} range */
export const shareOf = (value, [low, high]) =>
  high > low
    ? (value - low) / (high - low)
    : (value - low) / (1e3 * UNIFORM * Math.abs(low) || Number.MIN_VALUE) + 0.01;

/** Enough to tell the ends of a band apart. @param {number[]} range */
export function digitsFor([low, high]) {
  const ratio = Math.max(Math.abs(low), Math.abs(high)) / (high - low);
  return high > low ? Math.min(7, Math.max(4, 3 + Math.ceil(Math.log10(ratio)))) : 6;
}

/** @param {string} colour @param {string} text */
const entry = (colour, text) => make("p", "", swatch(colour), text);

/** @param {number[]} range */
function scale([low, high]) {
  if (low === high) return entry(CONTOURS[0], number(low, 6));
  const bands = CONTOURS.map((colour) => {
    const band = make("div", "");
    band.style.background = colour;
    return band;
  });
  const ticks = Array.from({ length: bands.length + 1 }, (_, i) => {
    const value = low + ((high - low) * i) / bands.length;
    const isZero = Math.abs(value) < UNIFORM * (high - low);
    return make("div", "", number(isZero ? 0 : value, digitsFor([low, high])));
  });
  return make(
    "div",
    "scale",
    make("div", "bands", ...bands.reverse()),
    make("div", "", ...ticks.reverse()),
  );
}

/** @param {string} word @param {Peak} peak */
const extreme = (word, { value, name, isInside }) =>
  make(
    "div",
    `peak ${word.toLowerCase()}`,
    make("b", "", `${word} ${number(value, 6)}`),
    ...name.split(", ").map(note),
    note(isInside ? "inside the body" : ""),
  );

/** @param {State} state @param {Contour} contour @param {Float32Array} values @param {Surface} surface */
export function showLegend(state, contour, values, surface) {
  const range = rangeOf(state);
  const [least, greatest] = contour.extremes;
  const remarks = [
    contour.isRms ? "Root mean square" : FORMS[state.step?.kind ?? ""],
    contour.layer && LAYERS[contour.layer],
    contour.isAveraged && surface.triangles.length > 0 && "Averaged at the nodes",
    values.length > surface.labels.length && "At each member's nodes",
  ];
  byId("legend").replaceChildren(
    make("h2", "", contour.name),
    ...remarks.flatMap((remark) => (remark ? [note(remark)] : [])),
    scale(range),
    ...(shareOf(greatest.value, range) > 1.001 ? [entry(ABOVE, "above")] : []),
    ...(shareOf(least.value, range) < -0.001 ? [entry(BELOW, "below")] : []),
    ...(values.some(Number.isNaN) ? [entry(NO_VALUE, "no value")] : []),
    extreme("Max", greatest),
    extreme("Min", least),
  );
}

export function showRanks() {
  const ranks = report.ranks
    .slice(0, RANKS.length)
    .map((_, rank) => entry(RANKS[rank], `Rank ${rank}`));
  const more =
    report.ranks.length > RANKS.length
      ? [note(`The colours repeat, up to rank ${report.ranks.length - 1}`)]
      : [];
  byId("legend").replaceChildren(make("h2", "", "Partition"), ...ranks, ...more);
}
