// Curves: the job's histories, and that of the variable in the view.

import uPlot from "uplot";
import { framesOf, hasModes, reals, report, surfaceOf } from "./data.js";
import { make, note, number } from "./dom.js";
import { vertexNamed } from "./probe.js";
import { contourIn } from "./state.js";

/** @import {Curve, History, Step} from "./data.js" */
/** @typedef {{abscissa: string, x: number[], curves: Curve[], isLog?: boolean, isCount?: boolean, dotted?: string, height?: number}} Plot */

const COLOURS = [
  "#2463c4",
  "#d1495b",
  "#1e8449",
  "#e08e0b",
  "#7d4fc2",
  "#17a2b8",
  "#7a4a21",
  "#5d6b7a",
];
/** Up to so many, a curve's points are marked. */
const FEW = 60;
const COUNT_STEPS = [1, 10, 100, 1e3, 1e4, 1e5, 1e6].flatMap((ten) => [ten, 2 * ten, 5 * ten]);

export class Chart {
  element = make("div", "chart");
  /** @type {uPlot | null} */
  plot = null;

  /** @param {Plot} [plot] */
  constructor(plot) {
    new ResizeObserver(() => {
      const width = this.element.clientWidth;
      if (width > 0) this.plot?.setSize({ width, height: this.plot.height });
    }).observe(this.element);
    if (plot) this.show(plot);
  }

  /** @param {Plot} plot */
  show({ abscissa, x, curves, isLog = false, isCount = false, dotted, height = 240 }) {
    /** @type {uPlot.Series.Value} */
    const value = (_, it) => (it === null ? "" : number(it, 6));
    /** @type {uPlot.Axis} */
    const axis = {
      values: (_, ticks) => ticks.map((tick) => (tick === null ? "" : number(tick, 6))),
      grid: { stroke: "#edf0f4", width: 1 },
      ticks: { show: false },
    };
    const series = curves.map(([label], i) => {
      const stroke = COLOURS[i % COLOURS.length];
      const points = {
        show: label === dotted || x.length <= FEW,
        fill: stroke,
        size: label === dotted ? 8 : 5,
      };
      return {
        label,
        value,
        stroke,
        points,
        spanGaps: true,
        width: 2,
        // Energies often coincide, and each must show through the next.
        dash: curves.length > 3 && i > 0 ? [14 - i, 3 * i] : [],
        ...(label === dotted && { paths: () => null }),
      };
    });
    const ys = curves.map(([, all]) => all.map((y) => (isLog && !(y && y > 0) ? null : y)));
    this.plot?.destroy();
    this.plot = new uPlot(
      {
        width: this.element.clientWidth || 300,
        height,
        padding: [10, 24, 0, 0],
        scales: { x: { time: false }, y: isLog ? { distr: 3 } : {} },
        axes: [
          {
            ...axis,
            label: abscissa,
            size: 24,
            labelSize: 20,
            labelFont: "12px system-ui",
            ...(isCount && { incrs: COUNT_STEPS }),
          },
          { ...axis, size: 64, ...(isLog && { splits: decades, filter: (_, ticks) => ticks }) },
        ],
        series: [{ label: abscissa, value }, ...series],
      },
      [x, ...ys],
      this.element,
    );
  }
}

/** At most about six powers of ten. @param {uPlot} _plot @param {number} _axis @param {number} low @param {number} high */
function decades(_plot, _axis, low, high) {
  const [first, last] = [Math.floor(Math.log10(low)), Math.ceil(Math.log10(high))];
  const stride = Math.ceil((last - first) / 6) || 1;
  const powers = Array.from({ length: last - first + 1 }, (_, i) => first + i);
  return powers
    .filter((power) => power % stride === 0)
    .map((power) => 10 ** power)
    .filter((it) => low <= it && it <= high);
}

/** @param {Step | undefined} step */
const abscissaOf = (step) =>
  hasModes(step)
    ? "Mode"
    : step?.kind === "harmonic" || step?.kind === "random"
      ? "Frequency"
      : report.steps.some(({ procedure }) => procedure === "STATIC RIKS")
        ? "Total time, with the arc length of Riks steps"
        : "Total time";

/** The histories, with a list to choose among them. */
export function histories() {
  if (report.histories.length === 0) return [];
  const title = (/** @type {History} */ it) =>
    it.title + (it.step === null ? "" : `, in step ${it.step}`);
  const list = make("select", "", ...report.histories.map((it) => new Option(title(it))));
  Object.assign(list, { id: "history", ariaLabel: "History" });
  const [chart, remark] = [new Chart(), note("")];
  const show = () => {
    const { step: count, x, curves, stride, leftOut } = report.histories[list.selectedIndex];
    const step = report.steps.find((step) => step.number === count);
    chart.show({ abscissa: abscissaOf(step), x, curves });
    remark.textContent = [
      step?.kind === "harmonic" ? "These are amplitudes." : "",
      stride > 1 ? `One frame in ${stride} is drawn, so peaks may be missed.` : "",
      leftOut > 0 ? `The set has ${leftOut} more.` : "",
      stride > 1 || leftOut > 0 ? "corbel extract gives them all." : "",
    ]
      .join(" ")
      .trim();
  };
  list.addEventListener("change", show);
  show();
  return [list, chart.element, remark];
}

/**
 * The extremes of the variable in the view, and its value at the probe, over the step's frames.
 * @param {import("./state.js").State} state
 * @returns {Promise<Plot | null>}
 */
export async function courseOf(state) {
  const frames = state.step ? framesOf(state.step.number).filter((it) => contourIn(it, state)) : [];
  const contours = frames.flatMap((frame) => contourIn(frame, state) ?? []);
  if (frames.length < 2 || hasModes(state.step)) return null;
  /** @type {Curve[]} */
  const curves = [
    ["Min", contours.map(({ extremes }) => extremes[0].value)],
    ["Max", contours.map(({ extremes }) => extremes[1].value)],
  ];
  const vertex = vertexNamed(
    await surfaceOf(report.scenes.geometries[frames[0].geometry]),
    state.node,
  );
  if (vertex !== null) {
    const values = await Promise.all(contours.map(async (it) => (await reals(it.values))[vertex]));
    curves.push([
      `Node ${state.node}`,
      values.map((value) => (Number.isNaN(value) ? null : value)),
    ]);
  }
  return { abscissa: abscissaOf(state.step), x: frames.map((frame) => frame.time), curves };
}
