// The on-line game on the front page. Its markup and theory come from bookkit/live.py.
(() => {
  "use strict";

  const SHORTEST_RUN = 200000; // as long as the paper's
  const DOUBLINGS = 4; // of a run that has not settled, at most

  // The model. signals[ω][i] is ±1, and u holds every u₊ and then every u₋.
  class Game {
    constructor(signals, returns, { eta, gamma, start }) {
      Object.assign(this, { signals, returns, eta, gamma });
      const n = (this.n = signals[0].length);
      this.used = signals.map((row) => Int32Array.from(row, (k, i) => (k > 0 ? i : n + i)));
      this.u = new Float64Array(2 * n).fill(start);
    }

    play(state) {
      const { u, n, gamma } = this;
      const used = this.used[state];
      const impact = this.eta / n;
      let total = 0;
      for (let i = 0; i < n; i++) total += positive(u[used[i]]);
      const gap = this.returns[state] - total / n;
      for (let i = 0; i < n; i++) u[used[i]] += gamma * (gap - impact * positive(u[used[i]]));
    }
  }

  function positive(u) {
    return (u + Math.abs(u)) / 2; // exact, and with no branch to mispredict
  }

  // Math.random takes no seed, and Reset must bring back the same market.
  function generator(seed) {
    let counter = Math.imul(seed, 0x2c1b3c6d);
    return () => {
      let x = (counter = (counter + 0x9e3779b9) | 0);
      x = Math.imul(x ^ (x >>> 16), 0x85ebca6b);
      x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
      return (((x ^ (x >>> 16)) >>> 0) + 0.5) / 2 ** 32;
    };
  }

  // A random market with λ = R̄ = 1, and averages over its recent rounds. The run ends
  // once doubling its length has left the readings where they were.
  class Run {
    constructor({ agents, states, eta, gamma, seed }) {
      const random = (this.random = generator(seed));
      const list = (length, entry) => Array.from({ length }, entry);
      const gaussian = () => Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random());
      const signals = list(states, () => list(agents, () => (random() < 0.5 ? 1 : -1)));
      const returns = list(states, () => 1 + gaussian() / Math.sqrt(agents));
      returns.sort((a, b) => a - b);
      // An equal start is unbiased, like u = 0, and opens with everyone trading.
      this.game = new Game(signals, returns, { eta, gamma, start: 1 });
      this.z = this.game.u.slice();
      this.lastTrade = new Float64Array(agents);
      this.round = 0;
      this.end = SHORTEST_RUN / Math.min(gamma, 1); // learning goes by Γ times the round
      this.limit = this.end * 2 ** DOUBLINGS;
      this.stage = "learning"; // and then "settled" or "unsettled"
    }

    playUntil(last) {
      while (this.stage === "learning" && this.round < last) {
        this.advance(Math.min(last, this.halfway ? this.end : this.end / 2));
        if (this.round === this.end / 2) this.halfway = this.measure();
        else if (this.round === this.end) this.review();
      }
    }

    review() {
      const [before, now] = [this.halfway, this.measure()];
      const change = (name) => Math.abs(now[name] - before[name]);
      const steady = (name) => change(name) < 0.005 + 0.01 * now[name];
      // A trader or two on the verge of giving up come and go for ever.
      if (steady("H") && steady("q") && change("phi0") * this.game.n < 2.5) this.stage = "settled";
      else if (this.end === this.limit) this.stage = "unsettled";
      else [this.halfway, this.end] = [now, 2 * this.end];
    }

    advance(last) {
      const { game, z, lastTrade } = this;
      const { u, n } = game;
      while (this.round < last) {
        game.play(Math.floor(this.random() * game.returns.length));
        const round = ++this.round;
        const stride = round > 1000 ? 10 : 1;
        if (round % stride) continue;
        // The memory grows with the run: quick to follow at first, and steady later.
        const weight = stride / (8 + round / 6);
        for (let j = 0; j < 2 * n; j++) z[j] += weight * (positive(u[j]) - z[j]);
        for (let i = 0; i < n; i++) if (u[i] > 0 || u[n + i] > 0) lastTrade[i] = round;
      }
    }

    measure() {
      const { z } = this;
      const { n, used, returns } = this.game;
      const prices = used.map((row) => row.reduce((sum, j) => sum + z[j], 0) / n);
      // As in chapter 2: no trade in the last quarter of the run.
      const out = Array.from(this.lastTrade, (round) => round < 0.75 * this.round);
      return {
        prices,
        out,
        H: prices.reduce((sum, price, state) => sum + (returns[state] - price) ** 2, 0),
        q: out.reduce((sum, _, i) => sum + (z[i] - z[n + i]) ** 2, 0) / (4 * n),
        phi0: out.filter(Boolean).length / n,
      };
    }
  }

  // A clean canvas with one pixel for each of the screen's, addressed in CSS pixels.
  function blank(canvas) {
    const { clientWidth: width, clientHeight: height } = canvas;
    const density = Math.max(2, devicePixelRatio); // at least 2, for print
    const [w, h] = [Math.round(width * density), Math.round(height * density)];
    if (canvas.width !== w || canvas.height !== h) [canvas.width, canvas.height] = [w, h];
    const pen = canvas.getContext("2d");
    pen.setTransform(density, 0, 0, density, 0, 0);
    pen.clearRect(0, 0, width, height);
    return { pen, width, height };
  }

  function stroke(pen, colour, opacity, lineWidth, lines) {
    Object.assign(pen, { strokeStyle: colour, globalAlpha: opacity, lineWidth });
    pen.lineJoin = pen.lineCap = "round";
    pen.beginPath();
    for (const line of lines) line.forEach((at, k) => (k ? pen.lineTo(...at) : pen.moveTo(...at)));
    pen.stroke();
  }

  // Each sector is [x, y, radius, from, to], with angles in turns.
  function fill(pen, colour, opacity, sectors) {
    Object.assign(pen, { fillStyle: colour, globalAlpha: opacity });
    for (const [x, y, radius, from = 0, to = 1] of sectors) {
      pen.beginPath();
      pen.arc(x, y, radius, 2 * Math.PI * from, 2 * Math.PI * to);
      pen.fill();
    }
  }

  function drawPrices(canvas, { colours }, returns, prices) {
    const { pen, width, height } = blank(canvas);
    const x = (state) => 5 + ((width - 10) * state) / (returns.length - 1);
    const y = (value) => height * (0.5 - (value - 1) / 0.6);
    const points = (values) => values.map((value, state) => [x(state), y(value)]);
    const [targets, dots] = [points(returns), points(prices)];
    const radius = Math.max(1.4, Math.min(3.5, 1.5 * Math.sqrt(width / returns.length)));
    stroke(pen, colours.grey, 0.25, 1, [0.8, 1, 1.2].map((v) => [[0, y(v)], [width, y(v)]]));
    stroke(pen, colours.price, 0.2, 1, dots.map((dot, state) => [dot, targets[state]]));
    stroke(pen, colours.grey, 1, 2.5, [targets]);
    fill(pen, colours.price, 0.85, dots.map((dot) => [...dot, radius]));
  }

  function drawTraders(canvas, { colours, columns, rows }, z, out) {
    const { pen, width, height } = blank(canvas);
    const [dx, dy] = [width / (columns + 0.5), height / (rows + 0.5)];
    const size = Math.min(dx, dy);
    const radius = (money) => size * Math.min(0.74, 0.22 * Math.sqrt(money));
    const [plus, minus, crosses] = [[], [], []];
    out.forEach((gone, i) => {
      const [x, y] = [dx * ((i % columns) + 0.75), dy * (Math.floor(i / columns) + 0.75)];
      const arm = 0.16 * size;
      if (gone) {
        for (const up of [arm, -arm]) crosses.push([[x - arm, y - up], [x + arm, y + up]]);
      } else {
        plus.push([x, y, radius(z[i]), 0.5, 1]);
        minus.push([x, y, radius(z[out.length + i]), 0, 0.5]);
      }
    });
    fill(pen, colours.plus, 0.9, plus);
    fill(pen, colours.minus, 0.9, minus);
    stroke(pen, colours.grey, 1, 1.5, crosses);
  }

  function mount(root) {
    const settings = JSON.parse(root.dataset.settings);
    const part = (name) => root.querySelector(`[data-live="${name}"]`);
    const sliders = [...root.querySelectorAll("input")];
    const [alpha, eta, gamma] = sliders;
    const value = (slider) => settings.stops[slider.name][slider.value];
    const stillness = matchMedia("(prefers-reduced-motion: reduce)");
    const agents = settings.columns * settings.rows;
    const format = (name, number) =>
      name === "phi0" ? `${Math.round(100 * number)}%` : number.toFixed(2);

    let run, theory, due, frame, timer, lastTime, lastWritten = 0, seed = 1, visible = false;
    // Whether the reader wants motion. It outlasts a run, so that a slider starts another.
    let playing = !stillness.matches;
    const finished = () => run.stage !== "learning";

    function draw(withWords = true) {
      const now = run.measure();
      drawPrices(part("prices"), settings, run.game.returns, now.prices);
      drawTraders(part("traders"), settings, run.z, now.out);
      if (!withWords) return;
      const round = run.round.toLocaleString("en-GB");
      part("round").textContent = round;
      const [error, , gaveUp] = ["H", "q", "phi0"].map((name) => {
        part(name).textContent = format(name, now[name]);
        part(`theory-${name}`).textContent = format(name, theory[name]);
        return `${format(name, now[name])}, against ${format(name, theory[name])} in theory.`;
      });
      // The bold sentence is made from the readings as shown, so it cannot contradict them.
      const { outcomes, gaps } = settings;
      const clause = (name) => outcomes[name][parseFloat(part(name).textContent) > 0 ? 1 : 0];
      part("outcome").textContent = `In this market ${clause("H")}, and ${clause("phi0")}.`;
      part("gap").textContent = gaps[run.stage];
      const words = {
        prices: `Prices beside the rising curve of returns. At round ${round} the error is ${error}`,
        traders: `A grid of ${agents} traders. The share who gave up is ${gaveUp}`,
      };
      for (const name in words) part(name).setAttribute("aria-label", words[name]);
      return `At round ${round} the pricing error is ${error} ${words.traders} ${gaps[run.stage]}`;
    }

    // Frames are requested only while there is something to move and someone to see it.
    function schedule() {
      part("play").textContent = finished() ? "Replay" : playing ? "Pause" : "Play";
      cancelAnimationFrame(frame);
      lastTime = undefined;
      if (playing && visible && !finished()) frame = requestAnimationFrame(tick);
    }

    function tick(time) {
      const seconds = Math.min(0.25, (time - (lastTime ?? time)) / 1000);
      lastTime = time;
      // Prices move within hundreds of rounds and traders leave over tens of thousands,
      // so the clock gathers speed, up to a tenth of the run in a second.
      due += Math.min((run.end / 10) * seconds, (due + 20) * Math.expm1(seconds));
      run.playUntil(Math.floor(due));
      if (finished()) return rest();
      const withWords = time - lastWritten > 200; // slowly enough to be read
      if (withWords) lastWritten = time;
      draw(withWords);
      frame = requestAnimationFrame(tick);
    }

    // A screen reader hears the numbers only when they stand still.
    function rest() {
      const summary = draw();
      part("status").textContent = playing && !finished() ? "" : summary;
      schedule();
    }

    // Go to the end without showing the way, in pieces that leave the controls alive.
    function skip() {
      run.playUntil((due = run.round + SHORTEST_RUN));
      if (finished()) return rest();
      timer = setTimeout(skip);
      if (due === SHORTEST_RUN) rest();
    }

    function restart(show = rest) {
      timer = clearTimeout(timer);
      due = 0;
      theory = settings.theory[alpha.value][eta.value];
      run = new Run({ agents, states: theory.states, eta: value(eta), gamma: value(gamma), seed });
      for (const slider of sliders) {
        slider.previousElementSibling.textContent = value(slider);
        slider.setAttribute("aria-valuetext", value(slider));
      }
      part("states").textContent = theory.states;
      part("forecast").textContent = settings.forecasts[theory.phase];
      show();
    }

    // While paused, a change goes straight to its outcome.
    const change = () => restart(playing ? rest : skip);
    for (const slider of sliders) slider.addEventListener("input", change);
    part("new").addEventListener("click", () => change(seed++));
    part("reset").addEventListener("click", () => restart());
    part("play").addEventListener("click", () => {
      timer = clearTimeout(timer);
      playing = finished() || !playing;
      if (finished()) restart();
      else rest();
    });
    stillness.addEventListener("change", () => {
      if (stillness.matches) playing = false;
      rest();
    });
    addEventListener("beforeprint", () => {
      if (playing || timer || run.round === 0) run.playUntil(Infinity);
      rest();
    });

    root.hidden = false;
    change();
    new ResizeObserver(() => draw()).observe(root);
    const look = (entries) => {
      visible = entries.at(-1).isIntersecting;
      schedule();
    };
    // Wait for the plots, or the run could end while only their titles are on screen.
    new IntersectionObserver(look, { rootMargin: "0px 0px -140px" }).observe(root);
  }

  window.LiveMarket = { Game, Run };
  document.querySelectorAll(".live-market").forEach(mount);
})();
