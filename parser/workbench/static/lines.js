// A sentence that is too wide for the screen, drawn in lines like a paragraph, with all text at full size.

import { shape } from "./dom.js";

const [WORD_SIZE, LABEL_SIZE] = [16, 12.5];
const [MARGIN, GAP, LINE_GAP] = [10, 14, 14];
const [BAR_STEP, ARC_STEP, LABEL_HEIGHT, TOKEN_HEIGHT] = [18, 9, 18, 36];
const QUOTED_LETTERS = 14;

const ruler = document.createElement("canvas").getContext("2d");

function measure(text, size, weight = "normal") {
  ruler.font = `${weight} ${size}px ${getComputedStyle(document.body).fontFamily}`;
  return ruler.measureText(text).width;
}

const text = (x, y, content, size, more = {}) => shape("text", { x, y, "font-size": size, ...more }, content);
const tagOf = (word) => (word.upos === "_" ? word.tag : word.upos);

/** Lists of cells, each a word with its left edge, centre and right edge. A token's words stay together. */
function wrap({ forms, draft: { words, multiwords } }, width, hasArcs) {
  const sizes = words.map((word, n) =>
    Math.max(measure(forms[n], WORD_SIZE), measure(tagOf(word), LABEL_SIZE), hasArcs ? measure(word.relation, LABEL_SIZE) : 10));
  const lines = [[]];
  sizes.forEach((size, word) => {
    const token = multiwords.find(({ start, end }) => start <= word && word < end) ?? { start: word, end: word + 1 };
    const needed = sizes.slice(word, token.end).reduce((sum, each) => sum + each + GAP, 0);
    if (word === token.start && lines.at(-1).at(-1)?.right + needed + MARGIN > width) lines.push([]);
    const left = (lines.at(-1).at(-1)?.right ?? MARGIN - GAP) + GAP;
    lines.at(-1).push({ word, left, x: left + size / 2, right: left + size });
  });
  return lines;
}

/** Gives each piece, in turn, the lowest `level` that is above all those that it overlaps. */
function stack(pieces) {
  pieces.forEach((piece, n) => {
    const under = pieces.slice(0, n).filter(({ left, right }) => left < piece.right && piece.left < right);
    piece.level = Math.max(0, ...under.map(({ level }) => level)) + (piece.levels ?? 1);
  });
  return Math.max(0, ...pieces.map(({ level }) => level));
}

/** The stretch of a label that is centred on `x`, as far as the margins allow. */
function around(x, size, width) {
  const left = Math.max(Math.min(x - size / 2, width - size - 4), 4);
  return { x: left + size / 2, left, right: left + size };
}

/** A labelled bar over each phrase. One that began in an earlier line is shown again where it ends. */
function bars(cells, { draft: { phrases } }, width) {
  const [first, last] = [cells[0].word, cells.at(-1).word + 1];
  const groups = new Map();
  for (const [number, { start, end, label }] of [...phrases.entries()].reverse()) {
    const isContinued = start < first;
    if (end <= first || start >= last || (isContinued && end > last)) continue;
    const key = isContinued ? `to ${end}` : number;
    const [from, to] = [cells[Math.max(start - first, 0)], cells[Math.min(end, last) - first - 1]];
    const bar = { from: isContinued ? 0 : from.left, to: end > last ? width : to.right, isContinued, goesOn: end > last, labels: [] };
    if (!groups.has(key)) groups.set(key, bar);
    groups.get(key).labels.unshift({ number, label, size: measure(label, LABEL_SIZE, "bold") + 10 });
  }
  const pieces = [...groups.values()].map((bar) => {
    const plate = around((bar.from + bar.to) / 2, bar.labels.reduce((sum, { size }) => sum + size, 0), width);
    return { ...bar, plate, left: Math.min(bar.from, plate.left), right: Math.max(bar.to, plate.right) };
  });
  const height = BAR_STEP * stack(pieces);
  const shapes = pieces.map(({ from, to, isContinued, goesOn, labels, plate, level }) => {
    const y = 8 - BAR_STEP * level;
    const d = `M${from} ${isContinued ? y : y + 6}V${y}H${to}${goesOn ? "" : "v6"}`;
    let edge = plate.left;
    return shape("g", { class: isContinued ? "continued" : "" },
      shape("path", { class: "bar", d, "data-bar": labels.map(({ number }) => number).join(" ") }),
      labels.map(({ number, label, size }) =>
        text((edge += size) - size / 2, y + 4.5, label, LABEL_SIZE, { class: "phrase", "font-weight": "bold", "data-phrase": number + 1 })));
  });
  return { height, shapes };
}

/** An arrow into each word's relation. A head in another line is named instead of being pointed from. */
function arrows(cells, { forms, draft: { words } }, width) {
  const pieces = cells.map(({ word, x }) => {
    const { head } = words[word];
    const from = cells[head === null ? -1 : head - cells[0].word];
    if (from) {
      const foot = from.x + Math.sign(x - from.x) * 6;
      return { word, x, foot, left: Math.min(x, foot), right: Math.max(x, foot), length: Math.abs(head - word) };
    }
    if (head === null) return { word, x, left: x - 1, right: x + 1, length: 0 };
    const name = `${head < word ? "↑" : "↓"} ${[...forms[head]].slice(0, QUOTED_LETTERS).join("")}`;
    const plate = around(x, measure(name, LABEL_SIZE) + 4, width);
    return { word, x, name, plate, left: plate.left, right: plate.right, length: 0, levels: 3 };
  }).sort((a, b) => a.length - b.length);
  const height = LABEL_HEIGHT + ARC_STEP * stack(pieces) + 4;
  const shapes = pieces.map(({ word, x, foot, name, plate, level }) => {
    const [base, top] = [-LABEL_HEIGHT, -LABEL_HEIGHT - 4 - ARC_STEP * level];
    const turn = 5 * Math.sign(x - foot);
    const d = foot === undefined
      ? `M${x} ${name ? top + 15 : top}V${base - 4}`
      : `M${foot} ${base}V${top + 5}q0 -5 ${turn} -5H${x - turn}q${turn} 0 ${turn} 5V${base - 4}`;
    const size = measure(words[word].relation, LABEL_SIZE) + 8;
    return shape("g", { class: "arc", "data-token": word },
      shape("path", { class: "line", d }),
      shape("path", { class: "tip", d: `M${x} ${base}l-3.5 -7h7z` }),
      shape("rect", { x: x - size / 2, y: base, width: size, height: LABEL_HEIGHT - 2, rx: 4 }),
      text(x, -6, words[word].relation, LABEL_SIZE),
      name && text(plate.x, top + 12, name, LABEL_SIZE, { class: "far" }));
  });
  return { height, shapes };
}

function tokens(cells, { forms, draft: { words, multiwords } }, hasArcs) {
  const [wordY, tagY] = hasArcs ? [15, 31] : [31, 13];
  const shapes = cells.map(({ word, x }) => shape("g", { class: "token", "data-token": word },
    text(x, tagY, tagOf(words[word]), LABEL_SIZE), text(x, wordY, forms[word], WORD_SIZE, { class: "word" })));
  const ties = multiwords.filter(({ start }) => cells.some(({ word }) => word === start)).map(({ start, end, form }) => {
    const [{ left }, { right }] = [start, end - 1].map((word) => cells[word - cells[0].word]);
    return shape("g", { class: "multiword" },
      shape("path", { d: `M${left} ${TOKEN_HEIGHT}v4H${right}v-4` }), text((left + right) / 2, TOKEN_HEIGHT + 17, form, LABEL_SIZE));
  });
  return { height: TOKEN_HEIGHT + (ties.length ? LABEL_HEIGHT : 0), shapes: [shapes, ties] };
}

export function inLines(sheet, room) {
  const hasArcs = sheet.draft.notation !== "brackets";
  const lines = wrap(sheet, room, hasArcs);
  const width = Math.max(room, ...lines.map((cells) => cells.at(-1).right + MARGIN));
  let height = 0;
  const groups = lines.map((cells) => {
    const [above, below] = [(hasArcs ? arrows : bars)(cells, sheet, width), tokens(cells, sheet, hasArcs)];
    const base = height + LINE_GAP / 2 + above.height;
    height = base + below.height + LINE_GAP / 2;
    return shape("g", { class: "text-line", transform: `translate(0 ${base})` }, below.shapes, above.shapes);
  });
  return shape("svg", {
    class: `drawing lines ${sheet.right_to_left ? "mirrored" : ""}`, viewBox: `0 0 ${width} ${height}`, width, height,
    "text-anchor": "middle", role: "group", "aria-label": "The tree, in lines",
  }, groups);
}
