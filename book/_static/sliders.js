// A figure with sliders holds every frame, and shows the one that they choose.
for (const figure of document.querySelectorAll("article .ab-figure")) {
  if (!figure.querySelector("input")) continue;
  const { labels, frames, pictures } = JSON.parse(
    figure.querySelector("script[type='application/json']").textContent,
  );
  const inputs = [...figure.querySelectorAll("input")];
  const readouts = figure.querySelectorAll(".ab-value");
  const images = figure.querySelectorAll("img");

  const update = () => {
    let frame = 0;
    inputs.forEach((input, slider) => {
      const label = labels[slider][input.valueAsNumber];
      readouts[slider].textContent = label;
      input.setAttribute("aria-valuetext", label);
      frame = frame * labels[slider].length + input.valueAsNumber;
    });
    frames[frame].forEach((picture, panel) => {
      images[panel].src = pictures[picture];
    });
  };

  for (const input of inputs) {
    input.disabled = false;
    input.addEventListener("input", update);
  }
  update();
}
