// The faces of a surface, with its mesh, its lone points and its undeformed outline.

import {
  BufferAttribute,
  BufferGeometry,
  EdgesGeometry,
  Group,
  LineBasicMaterial,
  LineSegments,
  Mesh,
  Points,
  PointsMaterial,
  Sphere,
  Vector3,
} from "three";
import { setTones } from "./colours.js";

/** @import {Surface} from "./data.js" */
/** @import {Paint} from "./colours.js" */

/** Faces that meet at more than so many degrees make an edge of the outline. */
const CREASE = 30;

/**
 * Its vertices will move, so it has no bounds to be culled by.
 * @param {Float32Array} positions
 * @param {Uint32Array} [index]
 */
function geometryOf(positions, index) {
  const geometry = new BufferGeometry().setAttribute("position", new BufferAttribute(positions, 3));
  geometry.boundingSphere = new Sphere(new Vector3(), Infinity);
  return index ? geometry.setIndex(new BufferAttribute(index, 1)) : geometry;
}

/**
 * Triangles that share no vertices, so that each can have the colour of its rank.
 * @param {number} count Of their vertices.
 * @param {Paint} paint
 */
export function paintedMesh(count, paint) {
  const geometry = geometryOf(new Float32Array(3 * count));
  geometry.setAttribute("tone", new BufferAttribute(new Float32Array(2 * count), 2));
  return new Mesh(geometry, paint);
}

/** @param {Float32Array} positions @param {Uint32Array} edges */
export function meshLines(positions, edges) {
  // A fine mesh would black out the contours.
  const opacity = Math.min(0.45, 35 / Math.sqrt(edges.length / 2));
  const material = new LineBasicMaterial({ color: "#10161d", transparent: true, opacity });
  return new LineSegments(geometryOf(positions, edges), material);
}

export class Body extends Group {
  /** @type {Group | null} */
  outline = null;

  /** @param {Surface} surface @param {Paint} paint */
  constructor(surface, paint) {
    super();
    this.surface = surface;
    /** Of the surface's vertices, as they are drawn. */
    this.positions = surface.positions.slice();
    this.faces = paintedMesh(surface.triangles.length, paint);
    this.edges = meshLines(this.positions, surface.edges);
    this.points = new Points(
      geometryOf(this.positions, surface.points),
      new PointsMaterial({ color: "#1d2733", size: 7, sizeAttenuation: false }),
    );
    this.add(this.faces, this.edges, this.points);
  }

  /** Call this when `positions` have changed. */
  follow() {
    const { triangles } = this.surface;
    const corners = this.faces.geometry.getAttribute("position").array;
    for (let i = 0; i < triangles.length; i++) {
      for (let axis = 0; axis < 3; axis++)
        corners[3 * i + axis] = this.positions[3 * triangles[i] + axis];
    }
    for (const { geometry } of [this.faces, this.edges, this.points]) {
      geometry.getAttribute("position").needsUpdate = true;
    }
  }

  /** @param {(vertex: number, triangle: number) => number} share */
  paint(share) {
    setTones(this.faces.geometry, (i) => share(this.surface.triangles[i], Math.floor(i / 3)));
  }

  /** @param {number} vertex */
  at(vertex) {
    return new Vector3().fromArray(this.positions, 3 * vertex);
  }

  /** It is slow to find, so that waits until it is wanted. @param {boolean} isShown */
  showOutline(isShown) {
    if (isShown && !this.outline) {
      const { positions, triangles, lineOffsets, lineVertices } = this.surface;
      // The library joins vertices that agree to four decimals.
      const unit = positions.reduce((most, x) => Math.max(most, Math.abs(x)), 0) / 100 || 1;
      const creases = new EdgesGeometry(
        geometryOf(
          positions.map((x) => x / unit),
          triangles,
        ),
        CREASE,
      );
      const starts = new Set(lineOffsets);
      const links = [...lineVertices].flatMap((to, i) =>
        starts.has(i) ? [] : [lineVertices[i - 1], to],
      );
      const material = new LineBasicMaterial({ color: "#4a5866" });
      this.outline = new Group().add(
        new LineSegments(creases.scale(unit, unit, unit), material),
        new LineSegments(geometryOf(positions, Uint32Array.from(links)), material),
      );
      this.add(this.outline);
    }
    if (this.outline) this.outline.visible = isShown;
  }
}
