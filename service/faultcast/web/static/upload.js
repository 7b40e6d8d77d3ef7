// Adds a file through the API's own import: first as a dry run, to show how it is read, then for good.
// Whatever comes from a file or an error goes into the page as text, never as markup.

const TYPING_MS = 500;
const MOST_BARS = 240;
const KINDS = { counts: "fault counts", intervals: "times between failures", events: "dated issues", test_runs: "test reports" };
const DATE_ORDERS = { dmy: "day, month, year", mdy: "month, day, year", ymd: "year, month, day" };

const byId = (id) => document.getElementById(id);
const form = byId("import");
const name = byId("name");
const save = byId("save");
const element = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const dayOf = (iso) => new Date(iso).toLocaleDateString("en-GB", { dateStyle: "medium", timeZone: "UTC" });

let files = [];
let reading = null; // the dry run under way
let shown = null; // the address whose dry run is on show
let saving = false;
let typing;

function address() {
  const options = new URLSearchParams([...new FormData(form)].filter(([, value]) => value.trim()));
  return `${location.origin}/datasets/${name.value}/import?${options}`;
}

// Gives the import's reply, or { problem }.
async function send(url, signal) {
  const limit = Number(form.dataset.maxBytes);
  if (files.reduce((sum, file) => sum + file.size, 0) > limit) {
    return { problem: { detail: `The limit is ${counted(limit, "byte")}; leave out columns that are not needed, or send it in parts.` } };
  }
  const body = new FormData();
  for (const file of files) body.append("file", file);
  try {
    const response = await fetch(url, { method: "POST", body, signal });
    const reply = await response.json();
    return response.ok ? reply : { problem: reply };
  } catch {
    return { problem: { detail: "The file could not be sent. Check that Faultcast is running, and choose the file again." } };
  }
}

// Brings an option's control out of the folded list, and leaves it out so that the choice stays in sight.
function offer(option) {
  const control = byId(`option-${option}`);
  if (control && !byId("asked").contains(control)) byId("asked").append(control.parentNode);
  return control;
}

function showProblem({ detail, errors = [], status }) {
  byId("status").textContent = byId("understood").textContent = "";
  byId("problem").textContent = detail;
  byId("preview").hidden = true;
  byId("import-notes").replaceChildren();
  if (status === 409) {
    byId("problem").append(" To keep the data set as it is, choose another name.");
    offer("mode");
  }
  const control = offer(errors[0]?.field);
  if (!control) return;
  control.ariaInvalid = true;
  if (control.type === "text") {
    // An error quotes the columns or sheets that there are to choose from.
    const quoted = new Set([...detail.matchAll(/(?<!\w)(['"])(.+?)\1(?!\w)/g)].map((match) => match[2]));
    byId("suggestions").replaceChildren(...[...quoted].map((text) => element("option", text)));
    control.setAttribute("list", "suggestions");
  }
  if (document.activeElement !== name) control.focus();
}

function draw(values) {
  const run = Math.ceil(values.length / MOST_BARS);
  const bars = [];
  for (let at = 0; at < values.length; at += run) bars.push(Math.max(...values.slice(at, at + run)));
  const top = Math.max(...bars) || 1;
  byId("shape").setAttribute("viewBox", `0 0 ${Math.max(bars.length, 16)} 100`);
  byId("shape").firstChild.setAttribute("d", bars.map((value, at) => `M${at} 100v${-Math.max((100 * value) / top, 1)}h.75V100z`).join(""));
}

function facts(report) {
  const listed = (object, write) => Object.entries(object).map(write).join(", ");
  const separated = report.delimiter && report.delimiter !== "none" && `${report.delimiter}-separated`;
  const format = [report.format.toUpperCase(), report.encoding, separated];
  return Object.entries({
    "Read as": `${KINDS[report.kind]} (${format.filter(Boolean).join(", ")})`,
    Sheet: report.sheet,
    Columns: listed(report.columns, ([role, column]) => `“${column}” as ${role}`),
    Dates: DATE_ORDERS[report.date_order],
    Counted: `${report.rows_counted.toLocaleString("en")} of ${counted(report.rows_read, report.kind === "test_runs" ? "test" : "row")}`,
    "Left out": listed(report.rows_left_out, ([reason, rows]) => `${reason} (${rows.toLocaleString("en")})`),
  }).flatMap(([term, value]) => (value ? [element("dt", term), element("dd", value)] : []));
}

function showReading({ report, dataset, created }) {
  const step = dataset.period ?? "period";
  const found = dataset.intervals
    ? counted(dataset.length, "failure")
    : `${counted(dataset.total_faults, "fault")} in ${counted(dataset.length, step)}${dataset.start ? ` from ${dayOf(dataset.start)}` : ""}`;
  const merging = `A data set named ${dataset.name} exists, and saving changes it. To keep it as it is, choose another name.`;
  byId("status").textContent = byId("problem").textContent = "";
  byId("understood").textContent = created ? `Found ${found}.` : `With this file, ${dataset.name} holds ${found}.`;
  byId("facts").replaceChildren(...facts(report));
  byId("import-notes").replaceChildren(...[...(created ? [] : [merging]), ...report.notes].map((note) => element("li", note)));
  byId("shape-name").textContent = dataset.intervals ? "Time between failures" : `Faults per ${step}`;
  draw(dataset.intervals ?? dataset.periods.map((period) => period.faults));
  byId("preview").hidden = false;
  save.textContent = created ? "Save and forecast" : "Update and forecast";
  if (dataset.source === "events") offer("period");
  else if (!created) offer("mode");
}

// Gives the dry run's reply, unless it failed or a later one has taken its place.
async function preview() {
  clearTimeout(typing);
  if (!name.validity.valid) return null;
  reading?.abort();
  const { signal } = (reading = new AbortController());
  const url = address();
  shown = null;
  if (byId("preview").hidden) byId("status").textContent = "Reading…";
  const reply = await send(`${url}&dry_run=true`, signal);
  if (signal.aborted) return null;
  for (const control of form.elements) control.ariaInvalid = null;
  if (reply.problem) {
    showProblem(reply.problem);
    return null;
  }
  showReading(reply);
  shown = url;
  return reply;
}

function take(chosen) {
  if (!chosen.length || saving) return;
  form.reset();
  files = chosen;
  const stem = files[0].name.replace(/\.[^.]*$/, "").normalize("NFKD").replace(/\p{M}/gu, "");
  name.value = stem.replace(/[^\w.-]+/g, "-").replace(/^[_.-]+|-+$/g, "").slice(0, name.maxLength) || "faults";
  byId("file-name").textContent = files.length > 1 ? counted(files.length, "file") : files[0].name;
  form.hidden = false;
  byId("file-name").focus();
  preview();
}

form.addEventListener("reset", () => {
  reading?.abort();
  clearTimeout(typing);
  const fields = [...form.querySelectorAll("[data-order]")].sort((a, b) => a.dataset.order - b.dataset.order);
  byId("options").append(...fields);
  for (const id of ["understood", "problem", "import-notes"]) byId(id).replaceChildren();
  save.textContent = "Save and forecast";
  form.hidden = byId("preview").hidden = true;
  byId("choose").focus();
});

form.addEventListener("input", (event) => {
  clearTimeout(typing);
  typing = setTimeout(preview, event.target.tagName === "SELECT" ? 0 : TYPING_MS);
});

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  if (saving) return;
  // Nobody changes a data set that exists without first having been told so.
  if (shown !== address() && !(await preview())?.created) return;
  // Enter in an option asks for another reading, not for saving.
  if (document.activeElement.matches("[data-order] *")) return;
  saving = save.disabled = true;
  byId("status").textContent = "Saving…";
  const reply = await send(address());
  saving = save.disabled = false;
  if (reply.problem) return showProblem(reply.problem);
  form.reset();
  location.assign(`/view/${reply.dataset.name}`);
});

byId("choose").addEventListener("click", () => byId("file").click());
byId("file").addEventListener("change", ({ target }) => {
  take([...target.files]);
  target.value = ""; // so that the same file, mended, can be chosen again
});
byId("sample").addEventListener("click", async ({ target }) => {
  const response = await fetch(location.origin + target.dataset.source);
  take([new File([await response.blob()], "synthetic-sample.csv")]);
});

// The whole window takes a drop: a near miss would otherwise make the browser leave the page to show the file.
for (const type of ["dragover", "dragleave", "drop"]) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", type === "dragover");
    if (type === "drop") take([...event.dataTransfer.files]);
  });
}
