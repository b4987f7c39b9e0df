// Where the vertices are in a frame, and how much its motion should be magnified.

import { Box3, Quaternion, Vector3 } from "three";
import { components, framesOf } from "./data.js";

/** @import {Frame, Step} from "./data.js" */

/** The share of the model's size that the largest displacement is drawn as. */
const SHOWN_SHARE = 0.08;
/** The most radians that a rotation is magnified to. */
const SHOWN_ANGLE = 1;
/** What needs to be magnified more than this is no motion. */
const ROUND_OFF = 1e13;

/** The diagonal of the box round some positions. @param {Float32Array} positions */
export function sizeOf(positions) {
  return new Box3().setFromArray(positions).getSize(new Vector3()).length() || 1;
}

export class Motion {
  /** @type {Float32Array[] | null} */ real = null;
  /** @type {Float32Array[] | null} */ imaginary = null;
  /** @type {Float32Array[] | null} */ rotation = null;
  isFinite = false;
  /** The phase at which a harmonic motion is largest. */
  widest = 0;

  /** @param {Step | undefined} step @param {Frame | undefined} frame */
  static async of(step, frame) {
    const motion = new Motion();
    motion.real = await components(frame?.translation);
    motion.imaginary = await components(frame?.imaginary);
    motion.rotation = await components(frame?.rotation);
    motion.isFinite = Boolean(step?.isFinite && !step.isPerturbation);
    let [difference, product] = [0, 0];
    motion.imaginary?.forEach((parts, axis) =>
      parts.forEach((b, vertex) => {
        const a = motion.real?.[axis][vertex] ?? 0;
        difference += a * a - b * b;
        product -= 2 * a * b;
      }),
    );
    motion.widest = Math.atan2(product, difference) / 2;
    return motion;
  }

  /**
   * Writes the positions, with the motion times `scale` and a further `phase` on in its cycle.
   * @param {Float32Array} positions
   * @param {Float32Array} original
   * @param {number} scale
   */
  move(positions, original, scale, phase = 0) {
    const [cos, sin] = [Math.cos(this.widest + phase), Math.sin(this.widest + phase)];
    positions.set(original);
    /** @param {Float32Array[] | null} parts @param {number} factor */
    const add = (parts, factor) =>
      parts?.forEach((values, axis) => {
        for (let i = 0; i < values.length; i++) positions[3 * i + axis] += factor * values[i];
      });
    add(this.real, scale * cos);
    add(this.imaginary, -scale * sin);
  }

  /** The same for one place. @param {import("./data.js").Spot} spot @param {number} scale @param {number} phase */
  place({ position, translation, imaginary }, scale, phase) {
    return new Vector3(...position)
      .addScaledVector(new Vector3(...translation), scale * Math.cos(this.widest + phase))
      .addScaledVector(new Vector3(...imaginary), -scale * Math.sin(this.widest + phase));
  }

  /** A small rotation is a slope, and magnifying it must not wind it round. @param {number} vertex @param {number} scale */
  turn(vertex, scale) {
    const axis = new Vector3(...(this.rotation ?? []).map((values) => values[vertex]));
    const angle = axis.length() * scale;
    return new Quaternion().setFromAxisAngle(
      axis.normalize(),
      this.isFinite ? angle : Math.atan(angle),
    );
  }
}

/** @param {Frame[]} frames @param {RegExp} names */
function largest(frames, names) {
  const fields = frames.flatMap((frame) => frame.fields.filter(({ name }) => names.test(name)));
  return Math.max(0, ...fields.flatMap((it) => it.extremes.map(({ value }) => Math.abs(value))));
}

/**
 * One for all the frames that follow each other in time. With NLGEOM the shape is true, unless it hardly changes.
 * @param {Step} step
 * @param {Frame} frame
 * @param {number} size
 */
export function automaticScale(step, frame, size) {
  const frames = step.kind === "time" ? framesOf(step.number) : [frame];
  // A beam that only twists has translations too, but they are round-off.
  const scale = Math.min(
    (SHOWN_SHARE * size) / largest(frames, /^U( magnitude|[123])$/),
    SHOWN_ANGLE / largest(frames, /^UR[123]$/),
  );
  const least = step.isFinite && !step.isPerturbation ? 20 : 1;
  if (!Number.isFinite(scale) || (step.kind === "time" && (scale < least || scale > ROUND_OFF)))
    return 1;
  return Number(scale.toPrecision(2));
}
