// Labels that are pinned to places in the model.

import { Vector3 } from "three";
import { byId, make } from "./dom.js";

/** @import {Stage} from "./stage.js" */
/** @typedef {{kind: "min" | "max" | "trouble" | "probed", text: string, position: Vector3, isInside?: boolean}} Mark */

/** A place counts as seen if no face is more than this share of the model's size in front of it. */
const DEPTH = 0.02;
/** The pixels that a label may need. */
const LABEL = 170;

/**
 * @param {Mark[]} marks
 * @param {Stage} stage
 * @param {import("three").Object3D[]} faces What may hide them.
 */
export function pin(marks, stage, faces) {
  const elements = marks.map(({ kind, text, position, isInside }) => {
    const pixel = stage.project(position);
    const hit = isInside ? undefined : stage.hit(pixel, faces);
    const depth = hit?.point.sub(position).dot(stage.camera.getWorldDirection(new Vector3())) ?? 0;
    const where = isInside ? " (inside)" : depth < -DEPTH * stage.size ? " (behind)" : "";
    const element = make(
      "div",
      `mark ${kind} ${where && "unseen"}`,
      make("span", "", text + where),
    );
    element.classList.toggle("leftwards", pixel.x > stage.canvas.clientWidth - LABEL);
    element.style.left = `${pixel.x}px`;
    element.style.top = `${pixel.y}px`;
    return element;
  });
  byId("marks").replaceChildren(...elements);
}
