// The sliders that docs/extensions/site_sliders.py writes. Each stop of each slider names a frame, and
// frame 0 has all the defaults. No frame has two sliders moved, so moving one puts the others back.
const FRAME_MS = 700;

function connect(box) {
  const inputs = [...box.querySelectorAll("input")];
  const frames = [...box.querySelector(".frames").children];
  const stops = new Map(inputs.map((input) => [input, JSON.parse(input.dataset.stops)]));

  function show(moved) {
    for (const input of inputs) {
      if (input !== moved) input.value = input.defaultValue;
      const { label } = stops.get(input)[input.value];
      input.nextElementSibling.textContent = label;
      input.setAttribute("aria-valuetext", label);
    }
    const { frame } = stops.get(moved)[moved.value];
    frames.forEach((element, number) => element.classList.toggle("shown", number === frame));
  }

  for (const input of inputs) input.addEventListener("input", () => show(input));
  show(inputs[0]);
  if (box.querySelector("button")) animate(box, inputs[0], show);
}

// An animation goes round once by itself when it comes into view, unless the reader wants less motion or
// has already touched it. The button plays it until it is paused or leaves the screen.
function animate(box, input, show) {
  const button = box.querySelector("button");
  const count = Number(input.max) + 1;
  let timer = null;
  let startsItself = !matchMedia("(prefers-reduced-motion: reduce)").matches;

  function pause() {
    clearInterval(timer);
    timer = null;
    startsItself = false;
    button.textContent = "Play";
  }

  function play(steps) {
    startsItself = false;
    button.textContent = "Pause";
    timer = setInterval(() => {
      input.value = (Number(input.value) + 1) % count;
      show(input);
      if (--steps === 0) pause();
    }, FRAME_MS);
  }

  button.addEventListener("click", () => (timer ? pause() : play(Infinity)));
  box.addEventListener("input", pause);
  const seen = (entries) => {
    const { intersectionRatio } = entries.at(-1);
    if (intersectionRatio >= 0.7 && startsItself) play(count);
    else if (intersectionRatio === 0 && timer) pause();
  };
  new IntersectionObserver(seen, { threshold: [0, 0.7] }).observe(box);
}

document.querySelectorAll(".sliders").forEach(connect);
