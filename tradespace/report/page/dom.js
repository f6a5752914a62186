// Making elements. Text goes in only as text nodes, so nothing that a user wrote becomes markup.

const byId = (id) => document.getElementById(id);

function element(tag, properties = {}, children = []) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function shape(tag, attributes = {}, children = []) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

const tableRow = (tag, cells) => element("tr", {}, cells.map((cell) => element(tag, {}, [cell])));
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

const pen = document.createElement("canvas").getContext("2d");
pen.font = "12px system-ui, sans-serif";
const textWidth = (text) => pen.measureText(text).width;

function shortened(text, width) {
  let kept = text.slice(0, 200);
  if (textWidth(kept) <= width) return kept;
  while (kept && textWidth(kept + "\u2026") > width) kept = kept.slice(0, -1);
  return kept + "\u2026";
}

// A chart is drawn for its holder's width, and again whenever that changes.
const drawings = new Map();

function redrawIfResized(holder) {
  const drawing = drawings.get(holder);
  if (!holder.isConnected) {
    drawings.delete(holder);
    resizes.unobserve(holder);
  } else if (holder.clientWidth && drawing.width !== holder.clientWidth) {
    drawing.draw((drawing.width = holder.clientWidth));
  }
}

// A table that is wider than the screen says so, and fades where it is cut.
function markCutTables() {
  for (const holder of document.querySelectorAll(".scroll")) {
    holder.classList.toggle("wider", holder.scrollWidth > holder.clientWidth + 1);
    holder.classList.toggle("cut", holder.scrollWidth > holder.clientWidth + holder.scrollLeft + 1);
  }
}

for (const type of ["resize", "toggle", "scroll"]) addEventListener(type, ({ target }) => (type === "scroll" && target === document) || markCutTables(), true);
addEventListener("pageshow", markCutTables);

const redrawResized = () => [...drawings.keys()].forEach(redrawIfResized);
const resizes = new ResizeObserver(() => requestAnimationFrame(redrawResized));

const isPrinting = () => document.documentElement.classList.contains("printing");

function layOut(forPaper) {
  document.documentElement.classList.toggle("printing", forPaper);
  redrawResized();
}

addEventListener("beforeprint", () => layOut(true));
addEventListener("afterprint", () => layOut(false));

function keepDrawn(holder, draw) {
  drawings.set(holder, { draw, width: 0 });
  resizes.observe(holder);
  redrawIfResized(holder);
}

// Calls `move` with the pointer's place in the holder, until the pointer is released.
// Meanwhile the text above it keeps its height, or the chart would move under the pointer.
function follow(holder, start, move, end = () => {}) {
  const text = byId("result");
  Object.assign(text.style, { height: `${text.offsetHeight}px`, overflow: "hidden" });
  holder.setPointerCapture(start.pointerId);
  const moved = (event) => move(pointIn(holder, event));
  holder.addEventListener("pointermove", moved);
  holder.addEventListener("lostpointercapture", () => {
    holder.removeEventListener("pointermove", moved);
    text.removeAttribute("style");
    end();
  }, { once: true });
}

function pointIn(holder, event) {
  const box = holder.getBoundingClientRect();
  return { x: event.clientX - box.left, y: event.clientY - box.top };
}
