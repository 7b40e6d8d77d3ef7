// Keeps a data set's page current. The server renders every part; this only asks for them and puts them in place.

const POLL_MS = 400; // after a reply, which the server holds back while its job runs
const RETRY_MS = 3000;
const REFRESH_MS = 60_000;
// The parts that each field changes. Any other field changes the decisions alone.
const CHANGES = {
  horizon: ["forecast", "decisions"],
  effort: ["forecast", "decisions"],
  overlay: ["forecast"],
  history: ["forecast"],
};

const form = document.getElementById("terms");
const offline = document.getElementById("offline");
const asking = new Map(); // by part: what cancels its request or its timer
const served = new Map(); // by region: its markup as it last came
const regionsOf = (part) => document.querySelectorAll(`[data-part="${part}"]`);
const stageOf = (root) => root.querySelector("[data-stage]")?.dataset.stage;

function replace(fresh) {
  const region = document.getElementById(fresh.id);
  region.toggleAttribute("data-pending", "pending" in fresh.dataset);
  region.dataset.invalid = fresh.dataset.invalid ?? "";
  if (served.get(region.id) === fresh.innerHTML) return;
  served.set(region.id, fresh.innerHTML);
  const focused = region.contains(document.activeElement) && document.activeElement.id;
  for (const open of region.querySelectorAll("details[open]")) fresh.querySelector(`#${open.id}`)?.setAttribute("open", "");
  region.replaceChildren(...fresh.childNodes);
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}

function markInvalid() {
  const named = [...document.querySelectorAll("[data-invalid]")].map((region) => region.dataset.invalid);
  for (const input of form.querySelectorAll("input")) input.ariaInvalid = named.includes(input.name);
}

function later(part, delay) {
  const timer = setTimeout(() => (document.hidden ? later(part, RETRY_MS) : load(part)), delay);
  asking.set(part, () => clearTimeout(timer));
}

async function load(part) {
  asking.get(part)?.();
  const request = new AbortController();
  asking.set(part, () => request.abort());
  const reply = document.createElement("template");
  try {
    // With the origin spelled out, a key typed into the address does not make the request illegal.
    const response = await fetch(`${location.origin}${location.pathname}/${part}${location.search}`, { signal: request.signal });
    // The data set is gone or the key is revoked: the page itself says which.
    if ([401, 403, 404].includes(response.status)) return location.reload();
    if (!response.ok) throw new Error(response.statusText);
    reply.innerHTML = await response.text();
  } catch {
    if (request.signal.aborted) return;
    offline.textContent = "Faultcast is not answering, so this page may be out of date. Trying again…";
    return later(part, RETRY_MS);
  }
  // With enough data for a first forecast, the page has other sections.
  if (stageOf(reply.content) && stageOf(reply.content) !== stageOf(document)) return location.reload();
  offline.textContent = "";
  reply.content.querySelectorAll("[data-part]").forEach(replace);
  for (const region of regionsOf(part)) region.ariaBusy = null;
  markInvalid();
  schedule(part, POLL_MS);
}

function schedule(part, poll) {
  later(part, "pending" in regionsOf(part)[0].dataset ? poll : REFRESH_MS);
}

// The address holds the terms, so that a link to the page shows the same answers.
function apply() {
  const before = new URLSearchParams(location.search);
  const fields = [...new FormData(form)];
  const changed = fields.filter(([name, value]) => value !== (before.get(name) ?? ""));
  const query = new URLSearchParams(fields.filter(([, value]) => value));
  history.replaceState(null, "", `?${query}`.replace(/\?$/, location.pathname));
  for (const part of new Set(changed.flatMap(([name]) => CHANGES[name] ?? ["decisions"]))) {
    for (const region of regionsOf(part)) region.ariaBusy = true;
    load(part);
  }
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  apply();
});

form.addEventListener("change", (event) => {
  if (event.target.closest(".controls")) form.requestSubmit();
});

document.addEventListener("click", (event) => {
  if (event.target.id === "print") print();
  const model = event.target.dataset?.overlay;
  if (!model || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  form.elements.overlay.value = model;
  form.elements.overlay.focus({ preventScroll: true });
  form.scrollIntoView();
  form.requestSubmit();
});

let openedToPrint = [];
addEventListener("beforeprint", () => {
  openedToPrint = document.querySelectorAll("details[data-printed]:not([open])");
  for (const details of openedToPrint) details.open = true;
});
addEventListener("afterprint", () => {
  for (const details of openedToPrint) details.open = false;
});

for (const region of document.querySelectorAll("[data-part]")) served.set(region.id, region.innerHTML);
for (const part of new Set([...document.querySelectorAll("[data-part]")].map((region) => region.dataset.part))) schedule(part, 0);
markInvalid();
