// What stands above and below the view: how the job ended, and a card for each topic.

import { Chart, histories } from "./charts.js";
import { hasModes, report } from "./data.js";
import { byId, counted, make, note, number, table } from "./dom.js";

/** @import {Messages} from "./data.js" */

/** One without contents is left out. @param {string} id @param {string} title @param {Node[]} contents */
function addCard(id, title, contents) {
  const card = Object.assign(make("section", "card", make("h2", "", title), ...contents), { id });
  if (contents.length > 0) byId("cards").append(card);
}

/** @param {number} share */
function bar(share) {
  const element = make("div", "bar");
  element.style.width = `${100 * share}%`;
  return element;
}

export function showHeading() {
  const { job, title, status, messages } = report;
  document.title = `${job} · Corbel report`;
  byId("job").textContent = job;
  byId("title").textContent = title;
  byId("status").textContent = status === "running" ? "running, or killed" : status;
  byId("status").className = status;
  if (status === "complete") return;
  const ending =
    (status !== "running" && messages?.ending) ||
    "The job has not run to its end, and its last frame is not the deck's last.";
  byId("ending").textContent = ending[0].toUpperCase() + ending.slice(1);
  byId("ending").hidden = false;
}

function summary() {
  const { elementCounts, messages, steps } = report;
  const logged = messages?.summaries.find(([heading]) => !heading)?.[1] ?? [];
  const instances = report.instances.filter(Boolean);
  const rows = [
    ["Nodes", report.nodeCount.toLocaleString("en")],
    [
      "Elements",
      Object.entries(elementCounts)
        .map(([type, count]) => `${count.toLocaleString("en")} ${type}`)
        .join(", "),
    ],
    ...logged
      .filter(([key]) => key === "Model")
      .map(([, text]) => [
        "Unknowns",
        parseInt(text.split(", ").at(-1) ?? "").toLocaleString("en"),
      ]),
    ...(instances.length ? [["Instances", instances.join(", ")]] : []),
    ...logged.filter(([key]) => key === "Solver" || key === "Time"),
    ["Program", `Corbel ${report.version}`],
    ...steps.map((step) => {
      const kind = [
        step.procedure.toLowerCase(),
        step.isPerturbation && "perturbation",
        step.isFinite && "NLGEOM",
      ];
      return [`Step ${step.number}`, `${step.name}: ${kind.filter(Boolean).join(", ")}`];
    }),
  ];
  const lacks =
    "Supports and loads are not shown: an older Corbel ran this job, or it was resumed with other steps.";
  return [table(rows), note(report.hasConditions ? "" : lacks)];
}

/** @param {Messages | null} messages */
function warnings(messages) {
  if (!messages)
    return [
      note(
        `${report.job}.msg was not beside the results, so warnings, balance, iterations, times and the partition are not known.`,
      ),
    ];
  const all = messages.warnings.map(([text, count]) =>
    make("pre", "warning", text + (count > 1 ? ` (${count} times)` : "")),
  );
  if (all.length === 0) return [make("p", "", "None.")];
  return [
    make("div", "scroll", ...all),
    note(messages.moreWarnings ? `${report.job}.msg has ${messages.moreWarnings} more.` : ""),
  ];
}

/** @param {Messages} messages */
function balance({ summaries }) {
  const steps = summaries.filter(([heading]) => heading).reverse();
  const parts = steps.flatMap(([heading, rows]) => [make("h3", "", heading), table(rows)]);
  return parts.length ? [make("div", "scroll", ...parts)] : [];
}

function modes() {
  return report.steps.filter(hasModes).flatMap(({ number: step, kind, modes }) => [
    make("h3", "", `Step ${step}`),
    table(
      modes.map((value, i) => [`${i + 1}`, number(value, 6)]),
      ["Mode", kind === "buckle" ? "Buckling factor" : "Cycles per time"],
    ),
  ]);
}

function increments() {
  const { attempts } = report;
  if (attempts.length < 2) return [];
  const failed = attempts.filter((attempt) => !attempt.hasConverged).length;
  /** @param {"iterations" | "size"} key @param {string} name */
  const chart = (key, name) => {
    /** @type {import("./data.js").Curve[]} */
    const curves = [[name, attempts.map((it) => Math.abs(it[key]) || null)]];
    if (failed)
      curves.push([
        "Abandoned",
        attempts.map((it) => (it.hasConverged ? null : Math.abs(it[key]))),
      ]);
    const x = attempts.map((it) => it.number);
    return new Chart({
      abscissa: "Attempt",
      x,
      curves,
      dotted: "Abandoned",
      isLog: key === "size",
      isCount: true,
      height: 150,
    }).element;
  };
  const last = attempts[0].number > 1 ? "The last " : "";
  return [
    note(
      `${last}${counted(attempts.length - failed, "increment")} and ${counted(failed, "abandoned attempt")}.`,
    ),
    chart("size", "Increment size"),
    chart("iterations", "Iterations"),
  ];
}

/** @param {Messages} messages */
function convergence({ iterations, iterationCount }) {
  if (iterations.length === 0) return [];
  if (iterations.length === 1) {
    return [
      make(
        "p",
        "",
        `One iteration left a residual of ${number(iterations[0][0] ?? NaN)} of the mean force or flux.`,
      ),
    ];
  }
  const x = iterations.map((_, i) => iterationCount - iterations.length + i + 1);
  /** @type {import("./data.js").Curve[]} */
  const curves = [
    ["Residual", iterations.map(([residual]) => residual)],
    ["Correction", iterations.map(([, correction]) => correction)],
  ];
  return [
    note(
      `Each iteration in ${report.job}.msg: the largest residual over the mean force or flux, and the largest correction over the increment.`,
    ),
    new Chart({ abscissa: "Iteration", x, curves, isLog: true, isCount: true, height: 300 })
      .element,
  ];
}

/** @param {Messages} messages */
function phases({ phases }) {
  const longest = Math.max(...phases.map(([, seconds]) => seconds));
  const rows = phases.map(([name, seconds, memory]) => [
    name,
    seconds.toFixed(3),
    bar(seconds / longest),
    `${memory}`,
  ]);
  return rows.length
    ? [
        table(rows, ["Phase", "Seconds", "", "Peak MB"]),
        note("The seconds of the slowest rank, and the memory of all."),
      ]
    : [];
}

/** @param {Messages} messages */
function ranks({ ranks: count }) {
  if (count < 2) return [];
  if (report.ranks.length === 0)
    return [note(`The job ran on ${count} ranks, but its partition could not be found again.`)];
  const costs = report.ranks.map(([, cost]) => cost);
  const [most, mean] = [
    costs.reduce((a, b) => Math.max(a, b)),
    costs.reduce((a, b) => a + b) / count,
  ];
  return [
    make("p", "", `On ${count} ranks, the costliest has ${number(most / mean)} times the mean.`),
    table(
      report.ranks.map(([elements, cost], rank) => [
        `${rank}`,
        elements.toLocaleString("en"),
        bar(cost / most),
      ]),
      ["Rank", "Elements", "Cost"],
    ),
  ];
}

/** @param {Node[]} course The contents of the card that follows the view's variable. */
export function showCards(course) {
  const { messages } = report;
  addCard("summary", "Model", summary());
  addCard("warnings", "Warnings", warnings(messages));
  addCard("balance", "Load balance", messages ? balance(messages) : []);
  addCard("modes", "Modes", modes());
  addCard("histories", "History", histories());
  addCard("course", "", course);
  addCard("convergence", "Convergence", messages ? convergence(messages) : []);
  addCard("increments", "Increments", increments());
  addCard("phases", "Time by phase", messages ? phases(messages) : []);
  addCard("ranks", "Work by rank", messages ? ranks(messages) : []);
}
