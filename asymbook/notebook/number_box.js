/* The body of a box's onsubmit handler, so that it works wherever its HTML is shown. */
event.preventDefault();
const typed = this.querySelector("input").value.trim();
const plain = typed.replace(/[−–]/g, "-").replace(/,/g, ".").replace(/(^[+-]|\/)\s+|\s+(?=[/%])/g, "$1");
const number = "[+-]?(?:\\d+\\.?\\d*|\\.\\d+)(?:e[+-]?\\d+)?";
const read = plain.match(new RegExp(`^(${number})(?:/(${number}))?(%?)$`, "i"));
const entry = read ? read[1] / (read[2] ?? 1) / (read[3] ? 100 : 1) : NaN;
const known = JSON.parse(this.dataset.known);
const near = known.find(([value]) => Math.abs(entry - value) <= this.dataset.tolerance * (1 + 1e-9));
this.querySelector("output").textContent = !typed ? "Not tried yet. Type a number."
  : !Number.isFinite(entry) ? `Cannot read “${typed}”. Type one number, such as 0.25, 0,25, 1/4 or 2.5e-1.`
  : near ? near[1]
  : `Not yet. ${Number(entry.toPrecision(6))} is too ${entry > known[0][0] ? "large" : "small"}.`;
