// Keeps the lists of steps, frames and variables in line with each other.

import { framesOf, hasModes, report } from "./data.js";
import { byId, make, typed } from "./dom.js";
import {
  PARTITION,
  PLAIN,
  contourIn,
  describeFrame,
  input,
  readState,
  select,
  swings,
} from "./state.js";

/** @import {Contour, Step} from "./data.js" */

/** What the user last chose, which comes back wherever a frame has it. */
let wanted = "";

/** @param {Step | undefined} step @param {Contour[]} fields */
function usualVariable(step, fields) {
  const names = hasModes(step) ? ["U magnitude"] : ["RMISES", "MISES", "U magnitude", "NT11"];
  const usual = names.find((name) => fields.some((field) => field.name === name));
  const translations = fields.filter(({ name }) => /^U[123]$/.test(name));
  translations.sort((a, b) => b.extremes[1].value - a.extremes[1].value);
  return usual ?? translations.at(0)?.name ?? fields.at(0)?.name ?? PLAIN;
}

function listSteps() {
  const steps = report.steps.filter((step) => framesOf(step.number).length > 0);
  select("step").replaceChildren(
    ...steps.map(
      ({ number, name, procedure }) =>
        new Option(`${number}: ${name} (${procedure.toLowerCase()})`, `${number}`),
    ),
  );
  select("step").selectedIndex = steps.length - 1;
}

function listFrames() {
  const { step } = readState();
  const frames = step
    ? framesOf(step.number).map((it) => new Option(describeFrame(step, it), `${it.number}`))
    : [];
  select("frame").replaceChildren(...frames);
  select("frame").selectedIndex = hasModes(step) ? 0 : frames.length - 1;
  input("slider").max = `${frames.length - 1}`;
  input("slider").disabled = input("whole-step").disabled = frames.length < 2;
  typed("play", HTMLButtonElement).disabled = frames.length < 2 && !swings(step);
}

function listVariables() {
  const { step, frame } = readState();
  const fields = frame?.fields ?? [];
  const groups = [...new Set(fields.map((field) => field.variable))].map((variable) => {
    const names = new Set(fields.filter((it) => it.variable === variable).map((it) => it.name));
    const group = make("optgroup", "", ...[...names].map((name) => new Option(name, name)));
    return Object.assign(group, { label: variable });
  });
  const others = [
    new Option("None", PLAIN),
    ...(report.ranks.length ? [new Option("Partition", PARTITION)] : []),
  ];
  const list = select("variable");
  list.replaceChildren(...groups, ...others);
  list.value = wanted;
  if (list.selectedIndex < 0) list.value = usualVariable(step, fields);
}

/** Call this when a control has changed. @param {string} id */
export function settle(id) {
  if (id === "step") listFrames();
  if (id === "slider") select("frame").selectedIndex = input("slider").valueAsNumber;
  if (["step", "frame", "slider"].includes(id)) listVariables();
  if (id === "variable") wanted = select("variable").value;
  // Limits belong to one variable, and a scale to one step.
  if (id === "variable" || id === "step") input("low").value = input("high").value = "";
  if (id === "step") input("scale").value = "";

  const state = readState();
  input("slider").value = `${select("frame").selectedIndex}`;
  byId("layer-row").hidden = !contourIn(state.frame, state)?.layer;
  input("deformed").disabled = input("scale").disabled = !state.frame?.translation;
}

export function fillControls() {
  const shown = report.scenes.frames.length;
  if (shown < report.storedFrames) {
    const text = `This report holds ${shown} of the job's ${report.storedFrames} frames. For more, use `;
    byId("cap").append(text, make("code", "", "--frames"), ".");
  } else if (shown === 0) {
    byId("cap").textContent = "The job has no frame, so this is its mesh.";
  }
  input("supports").disabled = input("loads").disabled = !report.hasConditions;
  listSteps();
  settle("step");
}
