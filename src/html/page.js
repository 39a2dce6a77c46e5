// Gives each table of steps its controls. Without this script the page is still complete.
for (const stepper of document.querySelectorAll(".stepper")) {
  const rows = [...stepper.querySelectorAll("tbody tr")];
  const program = stepper.closest(".program");
  const lines = program.querySelector(".source").children;
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const slider = make("input", { type: "range", min: 1, max: rows.length, value: 1, ariaLabel: "Step" });
  const position = make("output", { value: `${rows.length} steps` });
  let current = -1;

  const show = (index) => {
    current = Math.max(0, Math.min(rows.length - 1, index));
    slider.value = current + 1;
    position.value = `step ${current + 1} of ${rows.length}`;
    program.querySelectorAll(".current").forEach((marked) => marked.classList.remove("current"));
    for (const element of [rows[current], lines[rows[current].dataset.line - 1]]) {
      if (!element) continue;
      element.classList.add("current");
      const pane = element.closest(".steps, .source");
      pane.scrollTop = element.offsetTop - pane.clientHeight / 2;
    }
  };

  slider.oninput = () => show(slider.value - 1);
  rows.forEach((row, index) => (row.onclick = () => show(index)));
  const controls = make("div", { className: "controls" });
  controls.append(
    make("button", { textContent: "Back", onclick: () => show(current - 1) }),
    make("button", { textContent: "Next", onclick: () => show(current + 1) }),
    slider,
    position,
  );
  stepper.prepend(controls);
}

// A drawing that is too wide for its column opens on the difference, or else on main.
for (const pane of document.querySelectorAll(".drawing")) {
  const focus = (pane.querySelector(".differs") ?? pane.querySelector(".process")).getBoundingClientRect();
  pane.scrollLeft = focus.left + focus.width / 2 - pane.getBoundingClientRect().left - pane.clientWidth / 2;
}
