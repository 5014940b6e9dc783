// The report's explorer. It reads what `trace` in explorer.ipynb packs. No text of the user's is given to Plotly,
// which would read tags in it.
"use strict";
const DAY = 86400e3, ABSENT = -1e6, INK = "#22272e", GREY = "#a9b0b8";
const byId = id => document.getElementById(id);
const stamp = time => new Date(time).toISOString().slice(0, 19).replace("T", " ");
const parse = text => Date.parse((text.length > 10 ? text.replace(" ", "T").slice(0, 23) : text + "T00:00") + "Z");
const hidden = new Set();
let record, period, shaded, queue = Promise.resolve();

async function unpack(text) {
  const coded = atob(text), bytes = new Uint8Array(coded.length);
  for (let at = 0; at < coded.length; at++) bytes[at] = coded.charCodeAt(at);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

async function loadPlotly() {
  const script = document.createElement("script");
  script.textContent = new TextDecoder().decode(await unpack(byId("plotly").content.textContent));
  document.head.append(script);
}

async function readRecord(option) {
  const bytes = await unpack(option.dataset.trace), split = bytes.indexOf(10);
  const head = JSON.parse(new TextDecoder().decode(bytes.subarray(0, split)));
  const body = bytes.subarray(split + 1), size = 5 * head.rows, all = [];
  const number = (field, row) => {
    const at = field * head.rows + row;
    const code = body[at] | body[at + size] << 8 | body[at + 2 * size] << 16 | body[at + 3 * size] << 24;
    return (code >>> 1) ^ -(code & 1);
  };
  const kw = value => value === ABSENT ? null : value * head.unit_kw;
  for (let row = 0, time = 1000 * head.first; row < head.rows; row++) {
    const speed = number(2, row), power = number(3, row);
    time += 1000 * number(0, row);
    all.push({time, reason: number(1, row), speed: speed === ABSENT ? null : speed / 20,
      power: kw(power), expected: kw(power + number(4, row))});
  }
  return {...head, option, all, span: [all[0].time, all.at(-1).time]};
}

function listReasons() {
  const present = new Set(record.all.filter(row => row.power !== null).map(row => row.reason));
  byId("reasons").replaceChildren(...[...present].sort((a, b) => b - a).map(code => {
    const [name, color] = record.reasons[code];
    const [label, box, dot] = ["label", "input", "span"].map(tag => document.createElement(tag));
    Object.assign(box, {type: "checkbox", checked: !hidden.has(name)});
    box.onchange = () => { box.checked ? hidden.delete(name) : hidden.add(name); show(period); };
    dot.className = "dot";
    if (name !== "none") dot.style.background = color;
    label.append(box, " ", dot, inWords(name));
    return label;
  }));
}

function inWords(reason) { return reason === "none" ? "kept" : reason.replace("_", " "); }

// Each reason is thinned by itself, so that a rare fault is never lost among the normal rows.
function byReason(rows) {
  return record.reasons.map(([name, color], code) => {
    const own = hidden.has(name) ? [] : rows.filter(row => row.reason === code && row.power !== null);
    const step = Math.ceil(own.length / (name === "none" ? 2000 : 1000));
    const marker = name === "none" ? {color: GREY, size: 4, opacity: 0.7} : {color, size: 5};
    return {name: inWords(name), marker, total: own.length, rows: own.filter((_, at) => at % step === 0)};
  }).filter(group => group.total).reverse();
}

function dots({name, marker, rows}, x) {
  return {name, marker, mode: "markers", x: rows.map(x), y: rows.map(row => row.power), hoverinfo: "text",
    text: rows.map(row => `${stamp(row.time).slice(0, 16)} UTC<br>${name}<br>${row.speed ?? "?"} m/s, ` +
      `${+row.power.toFixed(2)} kW` + (row.expected === null ? "" : `<br>expected ${+row.expected.toFixed(2)} kW`))};
}

function days() {
  const {day, made, expected} = record.days;
  const windy = [...day.keys()].filter(at => expected[at] > 0.05 * record.rated_kw);
  const percent = windy.map(at => 100 * made[at] / expected[at]), noon = windy.map(at => stamp((day[at] + 0.5) * DAY));
  return {name: "days", mode: "markers", marker: {color: INK, size: 5}, yaxis: "y2", hoverinfo: "text",
    x: noon, y: percent.map(value => Math.min(Math.max(value, 60), 120)),
    text: percent.map((value, at) => `${noon[at].slice(0, 10)}<br>made ${value.toFixed(0)}% of the expected energy`)};
}

async function draw() {
  const rows = record.all.filter(row => row.time >= period[0] && row.time <= period[1]), groups = byReason(rows);
  const touch = matchMedia("(pointer: coarse)").matches;  // a drag must still scroll the page
  const config = {displayModeBar: false, responsive: true, doubleClick: false, showTips: false};
  const frame = () => ({showlegend: false, hovermode: "closest", margin: {l: 55, r: 8, t: 8, b: 42},
    hoverlabel: {bgcolor: "#fff", align: "left"}, font: {family: getComputedStyle(document.body).fontFamily, color: INK}});
  const power = () => ({title: {text: "Power (kW)"}, range: [-0.05 * record.rated_kw, 1.25 * record.rated_kw], fixedrange: true});
  const close = rows.length < 5000 && !record.thinned ? rows : [];
  const expected = {name: "expected", mode: "lines", line: {color: INK, width: 1}, hoverinfo: "skip",
    x: close.map(row => stamp(row.time)), y: close.map(row => row.expected)};
  const shade = shaded && {type: "rect", yref: "paper", y0: 0, y1: 1, x0: stamp(shaded[0]), x1: stamp(shaded[1]),
    fillcolor: "#e69f00", opacity: 0.13, line: {width: 0}, layer: "below"};
  const fresh = !byId("over-time").data;
  const plot = await Plotly.react("over-time", [expected, ...groups.map(group => dots(group, row => stamp(row.time))), days()], {
    ...frame(), dragmode: touch ? false : "zoom", shapes: shade ? [shade] : [],
    xaxis: {type: "date", range: period.map(stamp), fixedrange: touch}, yaxis: {...power(), domain: [0, 0.62]},
    yaxis2: {title: {text: "Day's energy (%)"}, domain: [0.68, 1], range: [56, 124], fixedrange: true,
      tickvals: [60, 80, 100, 120], ticktext: ["≤60", "80", "100", "≥120"]},
  }, config);
  if (fresh) {
    plot.on("plotly_relayout", change => {
      if (change["xaxis.range[0]"] && change["xaxis.range[1]"]) show([0, 1].map(end => parse(change[`xaxis.range[${end}]`])));
    });
    plot.on("plotly_click", ({points: [point]}) => point.data.name === "days" && week(parse(point.x) - 3.5 * DAY));
  }
  const curve = {name: "curve", mode: "lines", line: {color: INK, width: 1.5}, hoverinfo: "skip", x: record.curve[0], y: record.curve[1]};
  await Plotly.react("against-wind", [...groups.map(group => dots(group, row => row.speed)), curve], {
    ...frame(), dragmode: false, yaxis: power(),
    xaxis: {title: {text: `${record.normalized ? "Normalised wind" : "Wind"} speed (m/s)`}, range: [0, record.curve[0].at(-1) + 3], fixedrange: true},
  }, config);
  const count = of => groups.reduce((sum, group) => sum + of(group), 0).toLocaleString("en");
  byId("showing").textContent = `${stamp(period[0]).slice(0, 10)} to ${stamp(period[1]).slice(0, 10)}: ` +
    `${count(group => group.rows.length)} of ${count(group => group.total)} rows are drawn.` +
    (close.length ? " The line is the expected power." : "") + (record.thinned ? " The page holds only a sample of this record." : "");
}

// Requests wait their turn, since unpacking takes a moment. `wanted` is a period, or a function of the record that gives one.
function show(wanted) {
  queue = queue.then(async () => {
    if (!window.Plotly) await loadPlotly();
    const option = byId("which").selectedOptions[0];
    if (record?.option !== option) {
      [record, shaded] = [await readRecord(option), null];
      listReasons();
      [byId("week").min, byId("week").max] = record.span.map(time => stamp(time).slice(0, 10));
    }
    period = (wanted instanceof Function ? wanted() : wanted) ?? record.span;
    await draw();
  }).catch(error => { byId("showing").textContent = `The plots could not be drawn: ${error}`; });
}

function week(start) { show([start, start + 7 * DAY]); }

function showAction(event) {
  const {turbine, start, end} = event.currentTarget.dataset;
  if (![...byId("which").options].some(option => option.value === turbine)) return;
  event.preventDefault();
  byId("which").value = turbine;
  byId("explore").scrollIntoView();
  show(() => {
    shaded = start ? [Date.parse(start), end ? Date.parse(end) : record.span[1]] : null;
    if (!shaded) return record.span;
    const margin = Math.max((shaded[1] - shaded[0]) / 2, 2 * DAY);  // to compare with
    return [Math.max(shaded[0] - margin, record.span[0]), Math.min(shaded[1] + margin, record.span[1])];
  });
}

if (window.DecompressionStream) {
  const shift = sign => () => show(() => period?.map(time => time + sign * (period[1] - period[0])));
  byId("explore").hidden = false;
  byId("which").onchange = () => show(period);
  byId("whole").onclick = () => show();
  byId("week").onchange = ({target}) => target.value && target.validity.valid && week(target.valueAsNumber);
  [byId("earlier").onclick, byId("later").onclick] = [shift(-1), shift(1)];
  for (const link of document.querySelectorAll("a[data-turbine]")) link.onclick = showAction;
  const watcher = new IntersectionObserver(entries => {
    if (entries.some(entry => entry.isIntersecting)) { watcher.disconnect(); show(() => period); }
  });
  watcher.observe(byId("over-time"));
}
