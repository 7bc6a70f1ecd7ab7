// Bring each panel's controls to life. Its pictures were drawn beforehand, one for each state.
function animate(panel) {
  const { controls, states, summaries } = JSON.parse(panel.dataset.panel);
  const [picture, summary, note] = ["img", ".rcbbo-summary", ".rcbbo-note"].map(
    (part) => panel.querySelector(part));
  const loaded = new Map();
  let current = 0;

  // Not every combination was drawn. Of those with the wanted value, take the one that keeps
  // most of the other controls; the earliest wins a tie, so the rest return to their start.
  function nearest(control, place) {
    let best, most = -1;
    states.forEach((state, number) => {
      const kept = state.filter((value, c) => value === states[current][c]).length;
      if (state[control] === place && kept > most) [best, most] = [number, kept];
    });
    return best;
  }

  function load(number) {
    if (!loaded.has(number)) {
      loaded.set(number, Object.assign(new Image(), { src: `${panel.dataset.folder}/${number}.webp` }));
    }
    return loaded.get(number).src;
  }

  const rows = controls.map(({ label, kind, choices, interval }, c) => {
    const row = document.createElement("label");
    const input = document.createElement(kind === "menu" ? "select" : "input");
    const readout = document.createElement("output");
    if (kind === "menu") input.append(...choices.map((text, place) => new Option(text, place)));
    else Object.assign(input, { type: kind, min: 0, max: choices.length - 1 });
    input.setAttribute("aria-label", label);
    row.append(Object.assign(document.createElement("span"), { textContent: label }), input);
    if (kind === "range") row.append(readout);
    for (const hint of ["pointerenter", "focus"]) {  // fetch the track's pictures before the drag
      input.addEventListener(hint, () => choices.forEach((_, place) => load(nearest(c, place))));
    }
    input.addEventListener("input", () => {
      show(nearest(c, Number(kind === "checkbox" ? input.checked : input.value)), c);
    });
    panel.querySelector(".rcbbo-controls").append(row);
    if (interval) row.append(playButton(input, interval));
    return { input, readout };
  });

  function show(number, moved) {
    const reset = controls.filter((_, c) => c !== moved && states[number][c] !== states[current][c]);
    current = number;
    const settings = rows.map(({ input, readout }, c) => {
      const place = states[number][c], text = controls[c].choices[place];
      if (input.type === "checkbox") input.checked = place === 1;
      else input.value = place;
      input.setAttribute("aria-valuetext", (readout.textContent = text));
      return `${controls[c].label} = ${text}`;
    });
    picture.src = load(number);
    picture.alt = `Chart for ${settings.join(", ")}. ${summaries[number]}`;
    summary.textContent = summaries[number];
    if (reset.length || moved !== note.moved) {
      note.moved = moved;
      note.textContent = reset.length ? `This page lacks that combination, so ${
        reset.map((control) => control.label).join(" and ")} moved too. The notebook has them all.` : "";
    }
  }
  show(0);
}

function playButton(input, interval) {
  const button = Object.assign(document.createElement("button"), { textContent: "play" });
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

for (const cell of document.querySelectorAll(".cell_output td")) {  // keep 1.2E-03 on one line
  if (/\dE[-+]\d/.test(cell.textContent)) cell.style.whiteSpace = "nowrap";
}
document.querySelectorAll(".rcbbo-panel").forEach(animate);
addEventListener("load", () => {
  for (const late of document.querySelectorAll("script[data-later]")) {
    document.head.append(Object.assign(document.createElement("script"), { src: late.dataset.later }));
  }
});
