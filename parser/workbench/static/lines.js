// A sentence that is too wide for the screen, drawn in lines like a paragraph, with all text at full size.

import { shape } from "./dom.js";

const [WORD_SIZE, LABEL_SIZE] = [16, 12.5];
const [MARGIN, GAP, LINE_GAP] = [10, 14, 14];
const [BAR_STEP, ARC_STEP, LABEL_HEIGHT, TOKEN_HEIGHT] = [18, 9, 18, 36];
const QUOTED_LETTERS = 10;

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

/** Gives each piece, in turn, the lowest `level` that is a `step` above all those that it overlaps. */
function stack(pieces, step) {
  pieces.forEach((piece, n) => {
    const under = pieces.slice(0, n).filter(({ left, right }) => left < piece.right && piece.left < right);
    piece.level = Math.max(1, ...under.map((other) => other.level + step(piece, other)));
  });
  return Math.max(0, ...pieces.map(({ level }) => level));
}

/** The stretch of a label that is centred on `x`, as far as the margins allow. */
function around(x, size, width) {
  const left = Math.max(Math.min(x - size / 2, width - size - 4), 4);
  return { x: left + size / 2, left, right: left + size };
}

/** One bar for each phrase that starts in a line, and one for all the earlier phrases that end at the same word. */
function barsIn(cells, phrases, width) {
  const [first, last] = [cells[0].word, cells.at(-1).word + 1];
  const bars = new Map();
  for (const [number, { start, end, label }] of [...phrases.entries()].reverse()) {
    const [isContinued, goesOn] = [start < first, end > last];
    if (end <= first || start >= last || (isContinued && goesOn)) continue;
    const key = isContinued ? `to ${end}` : number;
    const [from, to] = [isContinued ? 0 : cells[start - first].left, goesOn ? width : cells[end - first - 1].right];
    if (!bars.has(key)) bars.set(key, { from, to, isContinued, goesOn, labels: [] });
    bars.get(key).labels.unshift({ number, label, size: measure(label, LABEL_SIZE, "bold") + 10 });
  }
  return [...bars.values()].map((bar) => {
    const size = bar.labels.reduce((sum, each) => sum + each.size, 0);
    const plate = around(bar.goesOn ? bar.from + size / 2 + 5 : (bar.from + bar.to) / 2, size, width);
    return { ...bar, plate, left: Math.min(bar.from, plate.left), right: Math.max(bar.to, plate.right) };
  });
}

/** Phrases that go on into the next line share a level where their labels leave room. */
function bars(cells, { draft: { phrases } }, width) {
  const pieces = barsIn(cells, phrases, width);
  const step = (piece, under) => (piece.goesOn && under.goesOn && piece.plate.right < under.left ? 0 : 1);
  const height = BAR_STEP * stack(pieces, step);
  const rules = pieces.map(({ from, to, isContinued, goesOn, labels, level }) => {
    const y = 8 - BAR_STEP * level;
    const d = `M${from} ${isContinued ? y : y + 7}V${y}H${to}${goesOn ? "" : "v7"}`;
    return shape("path", { class: `bar ${isContinued ? "continued" : ""}`, d, "data-bar": labels.map(({ number }) => number).join(" ") });
  });
  const names = pieces.map(({ isContinued, labels, plate, level }) => {
    let edge = plate.left;
    return labels.map(({ number, label, size }) => text((edge += size) - size / 2, 12.5 - BAR_STEP * level, label, LABEL_SIZE,
      { class: "phrase", "font-weight": isContinued ? "normal" : "bold", "data-phrase": number + 1 }));
  });
  return { height, shapes: [rules, names] };
}

/** An arrow into each word's relation. A head in another line is named instead. */
function arrows(cells, { forms, draft: { words } }, width) {
  const cellOf = (word) => (word === null ? undefined : cells[word - cells[0].word]);
  const isFar = (word) => words[word].head !== null && !cellOf(words[word].head);
  const pieces = cells.map(({ word, x }) => {
    const { head } = words[word];
    if (isFar(word)) {
      const name = `${head < word ? "↑" : "↓"}${[...forms[head]].slice(0, QUOTED_LETTERS).join("")}`;
      const plate = around(x, measure(name, LABEL_SIZE) + 4, width);
      return { word, x, name, plate, left: plate.left, right: plate.right, length: 0 };
    }
    const foot = head === null ? x : cellOf(head).x + Math.sign(word - head) * 6;
    return { word, x, foot, left: Math.min(x, foot) - 1, right: Math.max(x, foot) + 1, length: Math.abs((head ?? word) - word) };
  }).sort((a, b) => a.length - b.length);
  const height = LABEL_HEIGHT + ARC_STEP * stack(pieces, (piece, under) => (piece.name && under.name ? 2 : 1)) + 6;
  const shapes = pieces.map(({ word, x, foot, name, plate, level }) => {
    const { head, relation } = words[word];
    const [base, top, turn] = [-LABEL_HEIGHT, -LABEL_HEIGHT - 4 - ARC_STEP * level, 5 * Math.sign(x - foot)];
    const start = head === null ? `M${x} ${top}` : `M${foot} ${isFar(head) ? base - 14 : base}V${top + 5}q0 -5 ${turn} -5H${x - turn}q${turn} 0 ${turn} 5`;
    const size = measure(relation, LABEL_SIZE) + 8;
    return shape("g", { class: "arc", "data-token": word },
      name
        ? text(plate.x, top + 10, name, LABEL_SIZE, { class: "far" })
        : [shape("path", { class: "line", d: `${start}V${base - 4}` }), shape("path", { class: "tip", d: `M${x} ${base}l-3.5 -7h7z` })],
      shape("rect", { x: x - size / 2, y: base, width: size, height: LABEL_HEIGHT - 2, rx: 4 }),
      text(x, -6, relation, LABEL_SIZE));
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
