// Symbols for supports and loads, which follow the shape and keep their size on the screen.

import {
  Group,
  InstancedMesh,
  LatheGeometry,
  Matrix4,
  MeshLambertMaterial,
  Quaternion,
  SphereGeometry,
  Vector2,
  Vector3,
} from "three";
import { reals, report, wholes } from "./data.js";
import { counted, make, number, swatch } from "./dom.js";

/** @import {GlyphKind, Glyphs, Surface} from "./data.js" */
/** @import {Model} from "./view.js" */
/** @typedef {{vertices: number[], direction: Vector3, length: number, startsThere: boolean}} Sign */

/** Its tip is at the origin, and it points along y. @param {number[][]} outline Radii and heights. */
const turned = (...outline) =>
  new LatheGeometry(
    outline.map(([x, y]) => new Vector2(x, y)),
    10,
  );

const CONE = turned([0, -1], [0.36, -1], [0, 0]);
const COLLAR = turned([0, -1.45], [0.36, -1.45], [0.36, -1.15], [0, -1.15]);
const ARROW = turned([0, -1], [0.03, -1], [0.03, -0.3], [0.11, -0.3], [0, 0]);
// prettier-ignore
const TWO_HEADS = turned([0, -1], [0.03, -1], [0.03, -0.48], [0.11, -0.48], [0.03, -0.24], [0.11, -0.24], [0, 0]);
const DOT = new SphereGeometry(0.5, 10, 6);

/** @type {Record<GlyphKind, [string, string, import("three").BufferGeometry, number]>} Name, colour, shape and pixels. */
const STYLES = {
  translation: ["Translation held", "#4b5563", CONE, 13],
  rotation: ["Rotation held", "#9aa5b1", COLLAR, 13],
  temperature: ["Temperature given", "#1d2733", DOT, 7],
  force: ["Force", "#a3129b", ARROW, 56],
  moment: ["Moment", "#5b21b6", TWO_HEADS, 56],
  motion: ["Prescribed motion", "#c2570c", ARROW, 56],
  turning: ["Prescribed rotation", "#7c3a0a", TWO_HEADS, 56],
  nodalHeat: ["Heat at a node", "#a3129b", DOT, 10],
  distributed: ["Distributed load", "#d945b8", ARROW, 32],
  flux: ["Heat flux", "#d945b8", DOT, 7],
  film: ["Film", "#e8edf2", DOT, 7],
  radiation: ["Radiation", "#7a4a21", DOT, 9],
  body: ["Body force", "#a3129b", ARROW, 0],
  bodyHeat: ["Heat source", "#a3129b", DOT, 0],
};

/** More symbols of a kind than this are thinned to one in each cell of a grid. */
const FEW = 60;
const CELLS = { support: 22, load: 13 };
const NO_VERTEX = 2 ** 32 - 1;
const UP = new Vector3(0, 1, 0);

/** @param {GlyphKind} kind */
const isSupport = (kind) => ["translation", "rotation", "temperature"].includes(kind);

/** @param {Float32Array} vectors @param {number[]} vertices */
function mean(vectors, vertices) {
  const [sum, each] = [new Vector3(), new Vector3()];
  for (const vertex of vertices) sum.add(each.fromArray(vectors, 3 * vertex));
  return sum.divideScalar(vertices.length);
}

/** At each vertex, the way that leads from its neighbours and out of the faces. @param {Surface} surface */
function outwards({ positions, triangles, lineOffsets, lineVertices }) {
  const sums = new Float32Array(positions.length);
  const at = (/** @type {number} */ vertex) => new Vector3().fromArray(positions, 3 * vertex);
  /** @param {number} vertex @param {Vector3} way */
  const add = (vertex, way) => way.toArray().forEach((x, axis) => (sums[3 * vertex + axis] += x));
  for (let i = 0; i < triangles.length; i += 3) {
    const [a, b, c] = [0, 1, 2].map((k) => at(triangles[i + k]));
    const normal = b.clone().sub(a).cross(c.clone().sub(a)).normalize();
    const centre = a.clone().add(b).add(c).divideScalar(3);
    [a, b, c].forEach((it, k) => add(triangles[i + k], it.sub(centre).setLength(0.3).add(normal)));
  }
  for (let line = 0; line + 1 < lineOffsets.length; line++) {
    const [from, to] = [lineVertices[lineOffsets[line]], lineVertices[lineOffsets[line + 1] - 1]];
    add(from, at(from).sub(at(to)).normalize());
    add(to, at(to).sub(at(from)).normalize());
  }
  return sums;
}

/** Keeps the one nearest to the middle of each cell, for each way that they point. @param {Sign[]} signs @param {Float32Array} positions @param {number} cell */
function thinned(signs, positions, cell) {
  /** @type {Map<string, [number, Sign]>} */
  const kept = new Map();
  for (const sign of signs) {
    const place = mean(positions, sign.vertices).divideScalar(cell);
    const middle = place.clone().round();
    const parts = sign.direction.toArray().map(Math.abs);
    const key = [...middle, parts.indexOf(Math.max(...parts))].join();
    const distance = place.distanceTo(middle);
    if (distance < (kept.get(key)?.[0] ?? Infinity)) kept.set(key, [distance, sign]);
  }
  return [...kept.values()].map(([, sign]) => sign);
}

/** The symbols of one kind. */
class Flock extends Group {
  /**
   * @param {Glyphs} glyphs
   * @param {[Uint32Array, Float32Array]} arrays Their anchors and vectors.
   * @param {{positions: Float32Array, normals: Float32Array, size: number}} model
   */
  constructor({ kind, count }, [anchors, vectors], { positions, normals, size }) {
    super();
    const [name, colour, shape, pixels] = STYLES[kind];
    this.isSupport = isSupport(kind);
    this.pixels = pixels;

    /** @type {Sign[]} */
    let signs = Array.from({ length: anchors.length / 4 }, (_, i) => {
      const vertices = [...anchors.subarray(4 * i, 4 * i + 4)].filter((it) => it !== NO_VERTEX);
      const direction = new Vector3().fromArray(vectors, 3 * i);
      const length = direction.length();
      const out = mean(normals, vertices).normalize().dot(direction.normalize()) > 0.05;
      if (out && this.isSupport) direction.negate();
      return { vertices, direction, length, startsThere: out && !this.isSupport };
    });
    const largest = signs.reduce((most, sign) => Math.max(most, sign.length), 0);
    const isSized = ["force", "moment", "motion", "turning"].includes(kind);
    // The resultant on a face grows with the face, so its length would mislead.
    for (const sign of signs)
      sign.length = isSized ? 0.4 + (0.6 * sign.length) / (largest || 1) : 1;

    const remarks = [];
    if (pixels === 0) {
      const along = [...vectors].map((x) => number(x, 2)).join(", ");
      remarks.push(
        `in ${counted(count, "element")}`,
        ...(vectors.some(Boolean) ? [`along (${along})`] : []),
      );
    } else {
      if (isSized)
        remarks.push(
          `${signs.some((sign) => sign.length < 0.9999) ? "up to " : ""}${number(largest)}`,
        );
      if (signs.length < count) remarks.push(`${count - signs.length} not on the surface`);
      const before = signs.length;
      if (before > FEW)
        signs = thinned(signs, positions, size / CELLS[this.isSupport ? "support" : "load"]);
      if (signs.length < before) remarks.push("thinned out");
      if (isSized && signs.length > 20) this.pixels *= 0.6;
    }
    this.entry = make("li", "", swatch(colour), [name, ...remarks].join(", "));

    const material = new MeshLambertMaterial({ color: colour });
    this.parts = [false, true].map((isAimed) => {
      const own = signs.filter((sign) => sign.direction.lengthSq() > 0 === isAimed);
      const mesh = new InstancedMesh(isAimed ? shape : DOT, material, own.length);
      mesh.frustumCulled = false;
      this.add(mesh);
      return { mesh, own, pixels: isAimed || shape === DOT ? this.pixels : 7 };
    });
  }

  /** @param {Model} model @param {number} pixel */
  follow({ body, members }, pixel) {
    const [matrix, turn, scale] = [new Matrix4(), new Quaternion(), new Vector3()];
    for (const { mesh, own, pixels } of this.parts) {
      own.forEach(({ vertices, direction, length, startsThere }, i) => {
        const size = length * pixels * pixel;
        // A beam's section would swallow the tip.
        const gap = members.radii[vertices[0]];
        const tip = mean(body.positions, vertices).addScaledVector(
          direction,
          startsThere ? size + gap : -gap,
        );
        turn.setFromUnitVectors(UP, direction.lengthSq() ? direction : UP);
        mesh.setMatrixAt(i, matrix.compose(tip, turn, scale.setScalar(size)));
      });
      mesh.instanceMatrix.needsUpdate = true;
    }
  }
}

/** @type {WeakMap<Surface, Float32Array>} */
const normalsOf = new WeakMap();

/** @param {number} step @param {Surface} surface @param {number} size */
export function flocksOf(step, surface, size) {
  const flocks = (report.scenes.conditions[step] ?? []).map(async (glyphs) => {
    const normals = normalsOf.get(surface) ?? outwards(surface);
    normalsOf.set(surface, normals);
    const arrays = await Promise.all([wholes(glyphs.anchors), reals(glyphs.vectors)]);
    return new Flock(glyphs, arrays, { positions: surface.positions, normals, size });
  });
  return Promise.all(flocks);
}
