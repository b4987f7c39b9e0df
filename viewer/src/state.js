// What the controls say that the view should show.

import { framesOf, hasModes, report } from "./data.js";
import { number, typed } from "./dom.js";

/** @import {Frame, Step} from "./data.js" */
/** @typedef {ReturnType<typeof readState>} State */

/** Choices of the variable that no variable is called. */
export const PARTITION = "(partition)";
export const PLAIN = "(plain)";

/** @param {string} id */
export const input = (id) => typed(id, HTMLInputElement);

/** @param {string} id */
export const select = (id) => typed(id, HTMLSelectElement);

/** @param {string} id */
const given = (id) => (Number.isFinite(input(id).valueAsNumber) ? input(id).valueAsNumber : null);

/** @param {{isPlaying?: boolean}} animation */
export function readState({ isPlaying = false } = {}) {
  const step = report.steps.find((step) => `${step.number}` === select("step").value);
  return {
    step,
    frame: step && framesOf(step.number).at(select("frame").selectedIndex),
    variable: select("variable").value,
    layer: select("layer").value,
    low: given("low"),
    high: given("high"),
    // Colours that were stretched over each frame in turn would hide how the values grow.
    isWholeStep: input("whole-step").checked || (isPlaying && !swings(step)),
    isDeformed: input("deformed").checked,
    scale: given("scale"),
    hasOutline: input("outline").checked,
    hasEdges: input("edges").checked,
    hasExtremes: input("extremes").checked,
    hasSupports: input("supports").checked,
    hasLoads: input("loads").checked,
    node: input("node").value.trim().toUpperCase(),
  };
}

/** Whether each of its frames is a vibration. @param {Step | undefined} step */
export const swings = (step) => hasModes(step) || step?.kind === "harmonic";

/** @param {Frame | undefined} frame @param {{variable: string, layer: string}} choice */
export const contourIn = (frame, { variable, layer }) =>
  frame?.fields.find((field) => field.name === variable && (field.layer ?? layer) === layer);

/** @param {Step} step @param {Frame} frame */
export function describeFrame({ kind }, { number: count, time, loadFactor }) {
  if (count === 0) return "Start of the step";
  if (kind === "frequency") return `Mode ${count}: frequency ${number(time, 5)}`;
  if (kind === "buckle") return `Mode ${count}: factor ${number(time, 5)}`;
  if (kind === "spectrum") return "Combined peaks";
  if (loadFactor !== null) return `Frame ${count}: load factor ${number(loadFactor, 5)}`;
  return `Frame ${count}: ${kind === "time" ? "time" : "frequency"} ${number(time, 7)}`;
}
