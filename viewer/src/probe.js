// Finds the node under the pointer, and tells its values.

import { nameOf, report } from "./data.js";
import { byId, make, note, number, table } from "./dom.js";

/** @import {Vector2} from "three" */
/** @import {Surface} from "./data.js" */
/** @import {Stage} from "./stage.js" */
/** @import {Model, Scene} from "./view.js" */

/** How many pixels a click may miss a line or a point by. */
const REACH = 12;
/** All that single precision holds. */
const DIGITS = 7;

/** @param {Surface} surface @param {number} vertex */
export const nodeName = (surface, vertex) =>
  nameOf(surface.instances[vertex], surface.labels[vertex]);

/** @param {Surface} surface @param {string} name */
export function vertexNamed(surface, name) {
  const label = Number(name.split(".").at(-1));
  const vertex = surface.labels.findIndex((it, i) => it === label && nodeName(surface, i) === name);
  return vertex < 0 ? null : vertex;
}

/** The name of the node nearest to a click, or "". @param {Vector2} pixel @param {Stage} stage @param {Model} model */
export function pick(pixel, stage, { surface, body, members }) {
  const distance = (/** @type {number} */ vertex) =>
    stage.project(body.at(vertex)).distanceTo(pixel);
  const hit = stage.hit(pixel, [body.faces, members.mesh]);
  const corner = 3 * (hit?.faceIndex ?? 0);
  const near = [...surface.points].filter((vertex) => distance(vertex) < REACH);
  if (hit?.object === body.faces) {
    near.push(...surface.triangles.subarray(corner, corner + 3));
  } else if (hit) {
    const { slot } = members.spans[members.owners[corner]];
    near.push(...surface.lineVertices.subarray(slot, slot + 2));
  } else {
    near.push(...surface.lineVertices.filter((vertex) => distance(vertex) < REACH));
  }
  const vertex = near.sort((a, b) => distance(a) - distance(b)).at(0);
  return vertex === undefined ? "" : nodeName(surface, vertex);
}

/** @param {Scene} scene */
export function showProbe({
  state,
  model: { surface },
  motion,
  contour,
  values,
  sectionPoints,
  probed,
}) {
  const box = byId("probe");
  box.hidden = !state.node;
  if (probed === null) return box.replaceChildren(note(`The surface has no node ${state.node}.`));

  /** @type {(Node | string)[][]} */
  const rows = [];
  if (contour && values) {
    /** @param {number} slot */
    const cells = (slot) => [
      make("b", "value", number(values[slot], DIGITS)),
      sectionPoints?.[slot] ? `section point ${sectionPoints[slot]}` : "",
    ];
    const count = surface.labels.length;
    rows.push([contour.name + (values.length > count ? ", averaged" : ""), ...cells(probed)]);

    surface.lineLabels.forEach((label, line) => {
      for (let slot = surface.lineOffsets[line]; slot < surface.lineOffsets[line + 1]; slot++) {
        if (count + slot < values.length && surface.lineVertices[slot] === probed) {
          rows.push([
            `in element ${nameOf(surface.lineInstances[line], label)}`,
            ...cells(count + slot),
          ]);
        }
      }
    });
  }
  const size = Math.max(...surface.positions.subarray(3 * probed, 3 * probed + 3).map(Math.abs));
  const position = report.scenes.origin.map((origin, axis) => {
    const x = origin + surface.positions[3 * probed + axis];
    return number(Math.abs(x) < 1e-6 * size ? 0 : x, 6);
  });
  const translation = motion.imaginary ? null : motion.real?.map((parts) => number(parts[probed]));
  box.replaceChildren(
    make("h3", "", `Node ${state.node}`),
    table(rows),
    note(`at (${position.join(", ")})`),
    note(translation ? `U = (${translation.join(", ")})` : ""),
  );
}
