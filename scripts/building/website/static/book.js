const make = (tag, properties) => Object.assign(document.createElement(tag), properties);

// Bring a panel's controls to life. Every combination of their values was drawn beforehand.
function animate(panel) {
  const { controls, start, summaries, charts } = JSON.parse(panel.dataset.panel);
  const [picture, summary] = ["img", ".rcbbo-summary"].map((part) => panel.querySelector(part));
  const places = [...start], loaded = new Map();
  // The pictures are numbered like an odometer, whose last wheel is the last control.
  const numberOf = (state) => state.reduce((n, place, c) => n * controls[c].choices.length + place, 0);

  function load(number) {
    const src = `${panel.dataset.folder}/${number}.webp`;
    if (!loaded.has(number)) loaded.set(number, make("img", { src }));
    return src;
  }

  controls.forEach(({ label, kind, choices, interval }, c) => {
    const row = make("label"), readout = make("output");
    // Without autocomplete="off", Back would restore the controls, but not the picture.
    const input = make(kind === "menu" ? "select" : "input", { ariaLabel: label, autocomplete: "off" });
    if (kind === "menu") input.append(...choices.map((text, place) => new Option(text, place)));
    else Object.assign(input, { type: kind, min: 0, max: choices.length - 1 });
    input[kind === "checkbox" ? "checked" : "value"] = places[c];
    row.append(make("span", { textContent: label }), input);
    if (kind === "range") row.append(readout);
    if (interval) row.append(playButton(input, interval));
    const read = () => {
      places[c] = Number(kind === "checkbox" ? input.checked : input.value);
      if (kind === "range") input.ariaValueText = readout.textContent = choices[places[c]];
    };
    for (const hint of ["pointerenter", "focusin"]) {  // fetch the track's pictures before the drag
      row.addEventListener(hint, () => choices.forEach((_, place) => load(numberOf(places.with(c, place)))));
    }
    input.addEventListener("input", () => {
      read();
      const number = numberOf(places);
      picture.src = load(number);
      picture.alt = `${charts[number]}. ${(summary.textContent = summaries[number])}`;
    });
    read();
    panel.querySelector(".rcbbo-controls").append(row);
  });
}

function playButton(input, interval) {
  const button = make("button", { textContent: "play" });
  let timer = null;
  const move = (place) => { input.value = place; input.dispatchEvent(new Event("input")); };
  const stop = () => { clearInterval(timer); [timer, button.textContent] = [null, "play"]; };
  button.addEventListener("click", () => {
    if (timer) return stop();
    if (input.value === input.max) move(0);
    button.textContent = "stop";
    timer = setInterval(() => (input.value === input.max ? stop() : move(+input.value + 1)), interval);
  });
  return button;
}

// A picture, with its controls if it has any, can fill the window: for a phone, or a projector.
function addTools(picture) {
  let frame = picture.closest(".rcbbo-panel");
  if (!frame) {
    picture.replaceWith((frame = make("span")));
    frame.append(picture);
  }
  const tools = make("span", { className: "rcbbo-tools" }), view = make("span", { className: "rcbbo-view" });
  const button = make("button", { textContent: "enlarge" });
  const show = (isLarge) => {
    frame.classList.toggle("rcbbo-large", isLarge);
    [button.textContent, view.tabIndex] = isLarge ? ["close", 0] : ["enlarge", -1];
    button.focus({ preventScroll: true });
  };
  // An enlarged picture is a step in the history, so that a phone's Back button closes it.
  const toggle = () => {
    if (frame.matches(".rcbbo-large")) {
      show(false);
      if (history.state === "enlarged") history.back();
    } else {
      history.pushState("enlarged", "");
      show(true);
    }
  };
  addEventListener("popstate", () => frame.matches(".rcbbo-large") && show(false));
  frame.classList.add("rcbbo-frame");
  button.addEventListener("click", toggle);
  picture.addEventListener("click", toggle);
  frame.addEventListener("keydown", ({ key }) => key === "Escape" && frame.matches(".rcbbo-large") && toggle());
  picture.replaceWith(view);
  view.append(picture);
  view.after(tools);
  tools.append(...(/(\.gif|hunt\.png)$/.test(picture.src) ? [pauseButton(picture)] : []), button);
}

function pauseButton(film) {
  const button = make("button", { textContent: "pause" }), moving = film.src;
  button.addEventListener("click", () => {
    if (film.src !== moving) return ([film.src, button.textContent] = [moving, "pause"]);
    const still = make("canvas", { width: film.naturalWidth, height: film.naturalHeight });
    still.getContext("2d").drawImage(film, 0, 0);  // a canvas takes a film's first frame
    [film.src, button.textContent] = [still.toDataURL(), "play"];
  });
  if (matchMedia("(prefers-reduced-motion)").matches) film.decode().then(() => button.click());
  return button;
}

for (const cell of document.querySelectorAll(".cell_output td")) {  // keep 1.2E-03 on one line
  if (/\dE[-+]\d/.test(cell.textContent)) cell.style.whiteSpace = "nowrap";
}
for (const cell of document.querySelectorAll("article td")) {  // prose needs room, even on a phone
  if (cell.textContent.trim().split(/\s+/).length > 4) cell.classList.add("rcbbo-prose");
}
document.querySelectorAll(".rcbbo-panel").forEach(animate);
document.querySelectorAll("article img").forEach(addTools);
for (const wide of document.querySelectorAll("article :is(pre, .table-wrapper, .math-wrapper, .cell_output, .output)")) {
  new ResizeObserver(() => {  // what scrolls sideways must be within a keyboard's reach
    if (wide.scrollWidth > wide.clientWidth) wide.tabIndex = 0;
  }).observe(wide);
}
if (location.protocol === "file:") {
  for (const link of document.querySelectorAll(".rcbbo-run a:first-child")) {
    link.after(" (not from a file on your disk: it needs a web server)");
  }
}

let folded = [];  // paper cannot be clicked, so a printed page has every explanation open
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("article details:not([open], .hide)")];
  for (const details of folded) details.open = true;
});
addEventListener("afterprint", () => folded.forEach((details) => (details.open = false)));
addEventListener("load", () => {
  for (const late of document.querySelectorAll("script[data-later]")) {
    document.head.append(make("script", { src: late.dataset.later }));
  }
});
