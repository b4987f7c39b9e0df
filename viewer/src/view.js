// The 3D view: loads what a state of the controls needs, and shows it.

import { Group } from "three";
import { Body } from "./body.js";
import { CONTOURS, Paint, RANKS, shareOfRank } from "./colours.js";
import { hasModes, reals, report, surfaceOf, wholes } from "./data.js";
import { byId, number } from "./dom.js";
import { flocksOf } from "./glyphs.js";
import { digitsFor, isUniform, rangeOf, shareOf, showLegend, showRanks } from "./legend.js";
import { pin } from "./marks.js";
import { Members } from "./members.js";
import { showProbe, vertexNamed } from "./probe.js";
import { Motion, automaticScale } from "./shape.js";
import { Stage, VIEWS } from "./stage.js";
import { PARTITION, contourIn, describeFrame, input } from "./state.js";

/** @import {State} from "./state.js" */
/** @import {Mark} from "./marks.js" */
/** @typedef {{surface: import("./data.js").Surface, body: Body, members: Members}} Model */
/** @typedef {Awaited<ReturnType<View["load"]>>} Scene */

/**
 * @template T
 * @param {Map<number, T>} known
 * @param {number} key
 * @param {() => T} make
 */
function remembered(known, key, make) {
  const value = known.get(key) ?? make();
  known.set(key, value);
  return value;
}

export class View {
  paint = new Paint();
  shown = new Group();
  /** @type {Map<number, Promise<Model>>} By geometry. */
  models = new Map();
  /** @type {Map<number, ReturnType<typeof flocksOf>>} By step. */
  flocks = new Map();
  /** @type {Scene | null} */
  scene = null;
  /** @type {number | null} How far a vibration is through its cycle, while it plays. */
  phase = null;

  /** @param {number} size Of the model. */
  constructor(size) {
    this.size = size;
    this.stage = new Stage(size, () => this.decorate());
    this.stage.scene.add(this.shown);
  }

  /** @param {State} state */
  async load(state) {
    const { step, frame } = state;
    const [geometry, stepNumber] = [frame?.geometry ?? 0, frame?.step ?? 1];
    const model = await remembered(this.models, geometry, async () => {
      const surface = await surfaceOf(report.scenes.geometries[geometry]);
      return {
        surface,
        body: new Body(surface, this.paint),
        members: new Members(surface, this.paint, this.size),
      };
    });
    const contour = contourIn(frame, state);
    const automatic = step && frame ? automaticScale(step, frame, this.size) : 1;
    return {
      state,
      model,
      contour,
      automatic,
      scale: state.isDeformed && frame?.translation ? (state.scale ?? automatic) : 0,
      motion: await Motion.of(step, frame),
      values: contour && (await reals(contour.values)),
      sectionPoints:
        contour && contour.sectionPoints !== null ? await wholes(contour.sectionPoints) : null,
      flocks: await remembered(this.flocks, stepNumber, () =>
        flocksOf(stepNumber, model.surface, this.size),
      ),
      probed: vertexNamed(model.surface, state.node),
    };
  }

  /** @param {Scene} scene */
  show(scene) {
    this.scene = scene;
    const {
      state,
      model: { body, members },
    } = scene;
    const flocks = scene.flocks.filter((it) => (it.isSupport ? state.hasSupports : state.hasLoads));
    this.shown.clear().add(body, members.mesh, members.edges, ...flocks);
    body.edges.visible = members.edges.visible = state.hasEdges;
    body.showOutline(state.hasOutline);
    byId("key").replaceChildren(...flocks.map((flock) => flock.entry));
    byId("caption").textContent = caption(scene);
    input("scale").placeholder = state.frame?.translation ? number(scene.automatic) : "";
    this.colour(scene);
    showProbe(scene);
    this.swing(this.phase);
  }

  /** @param {Scene} scene */
  colour({ state, model: { surface, body, members }, contour, values }) {
    const [ranks, count] = [state.variable === PARTITION && surface.ranks, surface.labels.length];
    this.paint.use(ranks ? RANKS : CONTOURS);
    if (ranks) {
      body.paint((_, triangle) => shareOfRank(ranks[triangle]));
      members.paint((_, line) => shareOfRank(ranks[surface.triangles.length / 3 + line]));
      showRanks();
    } else if (contour && values) {
      const range = rangeOf(state);
      const share = (/** @type {number} */ slot) =>
        Math.max(-1e6, Math.min(1e6, shareOf(values[slot], range)));
      body.paint(share);
      members.paint((slot) =>
        share(values.length > count ? count + slot : surface.lineVertices[slot]),
      );
      showLegend(state, contour, values, surface);
    } else {
      body.paint(() => NaN);
      members.paint(() => NaN);
      byId("legend").replaceChildren();
    }
  }

  /** @param {number | null} phase */
  swing(phase) {
    this.phase = phase;
    if (!this.scene) return;
    const {
      model: { surface, body, members },
      motion,
      scale,
    } = this.scene;
    motion.move(body.positions, surface.positions, scale, phase ?? 0);
    body.follow();
    members.follow(body, motion, scale * Math.cos(phase ?? 0));
    this.stage.isStale = true;
  }

  /** Without a name: from the front if the model stays in the x-y plane. @param {keyof typeof VIEWS} [name] */
  look(name) {
    if (!this.scene) return;
    const { surface, body } = this.scene.model;
    const shapes = [surface.positions, body.positions];
    const isFlat = shapes.every((all) =>
      all.every((x, i) => i % 3 < 2 || Math.abs(x) < 1e-4 * this.size),
    );
    this.stage.look(VIEWS[name ?? (surface.isPlane || isFlat ? "z" : "oblique")], shapes);
  }

  /** Places what depends on the camera. */
  decorate() {
    if (!this.scene) return;
    for (const flock of this.scene.flocks) flock.follow(this.scene.model, this.stage.pixel);
    const isStill = this.phase === null && !this.stage.isDragging;
    pin(marks(this.scene, this.phase), this.stage, isStill ? [this.scene.model.body.faces] : []);
  }
}

/** @param {Scene} scene */
function caption({ state: { step, frame }, scale, motion }) {
  if (!step || !frame) return "";
  const parts = [`Step ${step.number}`, describeFrame(step, frame)];
  if (step.kind === "time" && frame.number > 0 && frame.increment !== frame.number)
    parts.push(`increment ${frame.increment}`);
  if (frame.translation)
    parts.push(
      scale === 0
        ? "undeformed"
        : scale === 1 && !hasModes(step)
          ? "true scale"
          : `deformation × ${number(scale)}`,
    );
  if (motion.imaginary && scale !== 0)
    parts.push(`at phase ${Math.round((motion.widest * 180) / Math.PI)}°`);
  return parts.join(" · ");
}

/** @param {Scene} scene @param {number | null} phase */
function marks({ state, model, contour, scale, motion, probed }, phase) {
  /** @param {import("./data.js").Spot} spot */
  const place = (spot) => motion.place(spot, scale, phase ?? 0);
  /** @type {Mark[]} */
  const all = (state.frame ?? report.scenes).trouble.map((spot) => ({
    kind: "trouble",
    text: `Stopped at ${spot.name}`,
    position: place(spot),
    isInside: spot.isInside,
  }));
  const range = contour?.extremes.map((peak) => peak.value) ?? [];
  if (contour && state.hasExtremes && !isUniform(range)) {
    contour.extremes.forEach((peak, i) => {
      const text = `${i ? "Max" : "Min"} ${number(peak.value, digitsFor(range))}`;
      all.push({ kind: i ? "max" : "min", text, position: place(peak), isInside: peak.isInside });
    });
  }
  if (probed !== null)
    all.push({ kind: "probed", text: state.node, position: model.body.at(probed) });
  return all;
}
