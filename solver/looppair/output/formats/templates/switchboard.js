// The report's switches. A set of loops in automatic is sound if, in every block at every operating point, its minor
// is positive, and so is that of the set less any one loop. Names are only ever written as textContent.
"use strict";
(() => {
  const board = document.getElementById("board");
  const verdict = document.getElementById("verdict");
  const switches = [...document.querySelectorAll("#switches button")];
  const names = switches.map(button => button.querySelector(".name").textContent);
  const model = JSON.parse(board.dataset.model);
  const manual = new Set();

  const ROUNDING = 1e-14; // Some 50 roundings, for each loop.
  const MOST_WORK = 1e8; // Steps of elimination that one block may spend on settling doubtful signs.
  const MOST_NAMED = 4;

  const sum = values => values.reduce((total, value) => total + Math.abs(value), 0);
  const norm = matrix => Math.max(0, ...matrix.map(sum));
  const submatrix = (matrix, places) => places.map(row => places.map(column => matrix[row][column]));

  // The determinant's sign and the inverse, by Gauss-Jordan elimination. The sign is 0 where rounding could turn it.
  function invert(matrix) {
    const size = matrix.length;
    const rows = matrix.map((row, at) => Float64Array.from([...row, ...row.map((_, column) => +(column === at))]));
    let sign = 1;
    for (let step = 0; step < size; step++) {
      let best = step;
      for (let row = step + 1; row < size; row++) {
        if (Math.abs(rows[row][step]) > Math.abs(rows[best][step])) best = row;
      }
      if (best !== step) {
        [rows[step], rows[best]] = [rows[best], rows[step]];
        sign = -sign;
      }
      const pivot = rows[step][step];
      if (pivot === 0) return { sign: 0 };
      sign *= Math.sign(pivot);
      const lead = (rows[step] = rows[step].map(value => value / pivot));
      for (const row of rows) {
        const factor = row[step];
        if (row === lead || factor === 0) continue;
        for (let column = step; column < 2 * size; column++) row[column] -= factor * lead[column];
      }
    }
    const inverse = rows.map(row => row.slice(size));
    return norm(matrix) * norm(inverse) < model.safeCondition ? { sign, inverse } : { sign: 0 };
  }

  // The sign of the minor of the loops in automatic; and for each of them, the sign without it, and its gain.
  // That gain is the ratio of the two minors, which is 1 over a diagonal entry of the inverse.
  function examine(piece) {
    const places = [...piece.loops.keys()].filter(place => !manual.has(piece.loops[place]));
    const matrix = submatrix(piece.gain, places);
    const { sign, inverse } = invert(matrix);
    const noise = ROUNDING * places.length * norm(matrix);
    let work = MOST_WORK;
    const loops = places.map((place, at) => {
      let without = 0;
      if (sign && Math.abs(inverse[at][at]) > noise * sum(inverse[at]) * sum(inverse.map(row => row[at]))) {
        without = sign * Math.sign(inverse[at][at]);
      } else if ((work -= places.length ** 3) > 0) {
        without = invert(submatrix(piece.gain, places.filter(other => other !== place))).sign;
      }
      const known = sign && without && Math.sign(inverse[at][at]) === sign * without;
      return { loop: piece.loops[place], without, gain: known ? 1 / inverse[at][at] : NaN };
    });
    return { signs: [sign, ...loops.map(each => each.without)], loops };
  }

  const usualGains = model.pieces.map(piece => new Map(examine(piece).loops.map(each => [each.loop, each.gain])));

  function judge() {
    const found = { state: "sound", points: new Set(), reversed: new Set(), ratios: names.map(() => []) };
    model.pieces.forEach((piece, at) => {
      const { signs, loops } = examine(piece);
      if (signs.includes(-1)) {
        found.state = "unsound";
        if (piece.point) found.points.add(piece.point);
      } else if (signs.includes(0) && found.state === "sound") {
        found.state = "doubtful";
      }
      for (const { loop, gain } of loops) {
        found.ratios[loop].push(gain / usualGains[at].get(loop));
        if (gain < 0) found.reversed.add(loop);
      }
    });
    return found;
  }

  function listed(items) {
    const shown = items.length > MOST_NAMED ? [...items.slice(0, MOST_NAMED - 1), `${items.length - MOST_NAMED + 1} more`] : items;
    return shown.length > 1 ? `${shown.slice(0, -1).join(", ")} and ${shown.at(-1)}` : `${shown[0]}`;
  }

  function sentences(found) {
    const named = loops => listed([...loops].map(loop => names[loop]));
    const said = [];
    if (found.state === "unsound") {
      said.push(found.points.size ? `Not sound at ${listed([...found.points])}.` : "Not sound.");
      said.push(found.reversed.size ? `The gain reverses in ${named(found.reversed)}.` : "The loops in automatic cannot be stable together.");
    } else if (found.state === "doubtful") {
      said.push("Too close to call. A gain is zero or infinite within rounding, so treat this as not sound.");
    } else if (manual.size === names.length) {
      said.push("Sound, but every loop is in manual, so nothing is controlled.");
    } else {
      said.push(`Sound, with ${manual.size ? named(manual) + " in manual" : "all loops in automatic"}.`);
    }
    const broken = model.rules.flatMap((rule, at) => (rule.every(loop => manual.has(loop)) ? [at + 1] : []));
    if (broken.length) {
      const rules = `${broken.length > 1 ? "rules" : "rule"} ${listed(broken)}`;
      said.push(found.state === "sound" ? `But this breaks ${rules}, and the way here may not be sound.` : `This breaks ${rules}.`);
    }
    if (found.state === "sound" && manual.size > model.checked && manual.size < names.length) {
      said.push("But the settings on the sheet were not shown to be stable with so many loops in manual.");
    }
    const drifting = model.integrating.filter(loop => manual.has(loop));
    if (drifting.length) said.push(`In manual, ${named(drifting)} will drift and not settle.`);
    return said.join(" ");
  }

  // Over several operating points, the range.
  function gainText(ratios, reversed) {
    if (ratios.some(Number.isNaN)) return reversed ? "gain reversed" : "gain too close to call";
    const [low, high] = [Math.min(...ratios), Math.max(...ratios)].map(ratio => Number(ratio.toPrecision(3)));
    return `gain \u00d7 ${low}${low === high ? "" : ` to ${high}`}${reversed ? ", reversed" : ""}`;
  }

  function show() {
    const found = judge();
    verdict.className = found.state;
    verdict.textContent = sentences(found);
    switches.forEach((button, loop) => {
      const reversed = found.reversed.has(loop);
      button.setAttribute("aria-pressed", manual.has(loop));
      button.classList.toggle("reversed", reversed);
      button.querySelector(".state").textContent = manual.has(loop) ? "in manual" : gainText(found.ratios[loop], reversed);
    });
  }

  switches.forEach((button, loop) => {
    button.addEventListener("click", () => {
      if (!manual.delete(loop)) manual.add(loop);
      show();
    });
  });
  document.getElementById("reset").addEventListener("click", () => {
    manual.clear();
    show();
  });
  show();
  board.hidden = false;
})();
