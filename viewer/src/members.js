// Beams with their sections, and trusses and springs as thin rods.

import { Vector3 } from "three";
import { meshLines, paintedMesh } from "./body.js";
import { setTones } from "./colours.js";

/** @import {Surface} from "./data.js" */
/** @import {Body} from "./body.js" */
/** @import {Paint} from "./colours.js" */
/** @import {Motion} from "./shape.js" */

/**
 * The part of a line between two of its nodes.
 * @typedef {object} Span
 * @property {number} line
 * @property {number} slot The place of its start among the lines' vertices.
 * @property {number[][]} walls
 * @property {boolean} isBeam
 * @property {number} pieces How many straight ones it is drawn in.
 */

/** The radius of a rod, and the least of a section, as a share of the model's size. */
const THINNEST = 0.0035;
/** Beams are drawn curved only as far as all their pieces stay below this. */
const MOST_PIECES = 4000;
/** A section of so many walls is a circle, which has no edges along it. */
const ROUND = 12;
/** The two triangles of a wall: which end of the piece, and where that end of the wall is in its row. */
const CORNERS = [
  [0, 0],
  [0, 2],
  [1, 2],
  [0, 0],
  [1, 2],
  [1, 0],
];

/** The walls of each section, none too thin to see. @param {number[][]} rows @param {number} least */
function sectionsOf(rows, least) {
  /** @type {number[][][]} */
  const sections = [];
  for (const [section, ...wall] of rows) (sections[section] ??= []).push(wall);
  return sections.map((walls) => {
    const factor = Math.max(1, least / Math.max(...walls.flat().map(Math.abs)));
    return walls.map((wall) => wall.map((x) => x * factor));
  });
}

/** @param {number} radius */
function rod(radius) {
  const corner = (/** @type {number} */ i) =>
    [Math.cos, Math.sin].map((f) => radius * f((i * Math.PI) / 3));
  return [0, 1, 2, 3, 4, 5].map((i) => [...corner(i), ...corner(i + 1)]);
}

export class Members {
  /** @type {Span[]} */
  spans = [];

  /** @param {Surface} surface @param {Paint} paint @param {number} size */
  constructor(surface, paint, size) {
    this.surface = surface;
    const { lineOffsets, lineSections, lineVertices } = surface;
    const [sections, plain] = [sectionsOf(surface.walls, THINNEST * size), rod(THINNEST * size)];
    const curved = Math.max(1, Math.min(8, Math.floor(MOST_PIECES / lineVertices.length)));
    /** @type {number[]} For each drawn vertex, its span and how far along that it is. */
    this.owners = [];
    /** @type {number[]} */
    this.shares = [];
    /** At each vertex, how far the sections there reach. */
    this.radii = new Float32Array(surface.labels.length);
    /** @type {number[]} The edges of the beams' walls, as pairs of drawn vertices. */
    const edges = [];
    lineSections.forEach((section, line) => {
      const isBeam = section in sections;
      const [walls, pieces] = isBeam ? [sections[section], curved] : [plain, 1];
      for (let slot = lineOffsets[line]; slot + 1 < lineOffsets[line + 1]; slot++) {
        for (let quad = 0; quad < pieces * walls.length; quad++) {
          const [first, piece] = [this.owners.length, Math.floor(quad / walls.length)];
          const sides = [
            ...(walls.length < ROUND ? [0, 5, 1, 2] : []),
            ...(piece === 0 ? [0, 1] : []),
            ...(piece === pieces - 1 ? [5, 2] : []),
          ];
          if (isBeam) edges.push(...sides.map((corner) => first + corner));
          for (const [end] of CORNERS) {
            this.owners.push(this.spans.length);
            this.shares.push((piece + end) / pieces);
          }
        }
        this.spans.push({ line, slot, walls, isBeam, pieces });
        for (const vertex of lineVertices.subarray(slot, slot + 2)) {
          this.radii[vertex] = Math.max(this.radii[vertex], ...walls.flat().map(Math.abs));
        }
      }
    });
    this.mesh = paintedMesh(this.owners.length, paint);
    this.edges = meshLines(surface.positions, Uint32Array.from(edges));
    this.edges.geometry.setAttribute("position", this.mesh.geometry.getAttribute("position"));
  }

  /** @param {Body} body @param {Motion} motion @param {number} scale */
  follow(body, motion, scale) {
    const positions = this.mesh.geometry.getAttribute("position");
    const point = new Vector3();
    let next = 0;
    for (const span of this.spans) {
      const stations = this.stations(span, body, motion, scale);
      for (let piece = 0; piece < span.pieces; piece++) {
        for (const wall of span.walls) {
          for (const [end, at] of CORNERS) {
            const [centre, first, second] = stations[piece + end];
            point
              .copy(centre)
              .addScaledVector(first, wall[at])
              .addScaledVector(second, wall[at + 1]);
            positions.setXYZ(next++, point.x, point.y, point.z);
          }
        }
      }
    }
    positions.needsUpdate = true;
  }

  /**
   * The centre and the section's axes at the ends of each piece, on the cubic that the nodes' rotations give.
   * @param {Span} span @param {Body} body @param {Motion} motion @param {number} scale
   */
  stations({ slot, isBeam, pieces }, body, motion, scale) {
    const { lineVertices, lineAxes } = this.surface;
    const chord = body.at(lineVertices[slot + 1]).sub(body.at(lineVertices[slot]));
    const [from, to] = [slot, slot + 1].map((end) => {
      const turn = motion.turn(lineVertices[end], scale);
      const axis = (/** @type {number} */ at) =>
        new Vector3().fromArray(lineAxes, 6 * end + at).applyQuaternion(turn);
      const bends = isBeam && (motion.rotation || !motion.real || scale === 0);
      const across =
        Math.abs(chord.z) < 0.9 * chord.length() ? new Vector3(0, 0, 1) : new Vector3(1, 0, 0);
      return {
        position: body.at(lineVertices[end]),
        slope: bends ? axis(0).multiplyScalar(chord.length()) : chord,
        first: isBeam ? axis(3) : across,
      };
    });
    // The results lack the rotation of a released end, but the beam has no curvature there.
    const isFree = [from, to].map(({ slope }) => slope.lengthSq() === 0);
    if (isFree[0] && isFree[1]) from.slope = to.slope = chord;
    else if (isFree[0]) from.slope.addScaledVector(chord, 1.5).addScaledVector(to.slope, -0.5);
    else if (isFree[1]) to.slope.addScaledVector(chord, 1.5).addScaledVector(from.slope, -0.5);
    return Array.from({ length: pieces + 1 }, (_, piece) => {
      const [s, r] = [piece / pieces, 1 - piece / pieces];
      /** @param {number} a @param {number} b @param {number} c */
      const blend = (a, b, c) =>
        chord.clone().multiplyScalar(a).addScaledVector(from.slope, b).addScaledVector(to.slope, c);
      const centre = blend(s * s * (3 - 2 * s), s * r * r, -s * s * r).add(from.position);
      const tangent = blend(6 * s * r, r * (1 - 3 * s), s * (3 * s - 2)).normalize();
      const second = tangent.clone().cross(from.first.clone().lerp(to.first, s)).normalize();
      return [centre, second.clone().cross(tangent), second];
    });
  }

  /** @param {(slot: number, line: number) => number} share */
  paint(share) {
    setTones(this.mesh.geometry, (vertex) => {
      const [{ slot, line }, s] = [this.spans[this.owners[vertex]], this.shares[vertex]];
      return (1 - s) * share(slot, line) + s * share(slot + 1, line);
    });
  }
}
