/** A small problem while it is edited, and the settings that spell it. See edits.py. */

/** @typedef {import("../core/line.js").Values} Values */

/** What a user did wrong, in words for them. */
export class Refusal extends Error {}

const LARGEST = 1e12;
const LETTERS = "abcdefghijklmnopqruvwxyz"; // s and t name the terminals

/** A number as it is typed, with null for ∞. @param {string} typed @returns {number | null} */
export function readNumber(typed) {
  const text = typed.trim().replace("−", "-").toLowerCase();
  if (["inf", "infinity", "∞", "+inf"].includes(text)) return null;
  if (/^[-+]?[1-9]\d{0,2},\d{3}$/.test(text))
    throw new Refusal(
      "That comma could group thousands or mark decimals. Leave it out, or use a point.",
    );
  if (!/^[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?$/.test(text))
    throw new Refusal(
      `${text ? `“${typed.trim().slice(0, 20)}” is not a number. ` : ""}Type a number, such as 3 or 2.5.`,
    );
  const value = Number(text.replace(",", "."));
  if (Math.abs(value) > LARGEST)
    throw new Refusal("That is too large. Stay within 10¹², or forbid a label with inf.");
  return value;
}

export class Draft {
  /**
   * @param {string[]} names
   * @param {Pick<import("../core/sums.js").Model, "costs" | "limits"> & {
   *   edges: {p: number, q: number, share: number, fixed: boolean}[],
   *   cliques: {members: number[], share: number}[]}} model
   * @param {Values} values the settings that it was made under
   */
  constructor(names, { costs, edges, cliques, limits }, values) {
    this.names = [...names];
    this.costs = structuredClone(costs);
    this.edges = edges.map(({ p, q, share, fixed }) => ({ p, q, share, fixed }));
    this.cliques = cliques.map(({ members, share }) => ({ members: [...members], share }));
    this.limits = limits ?? [0, 0];
    this.values = { ...values };
  }

  copy() {
    return new Draft(this.names, this, this.values);
  }

  get labels() {
    return this.costs[0].length;
  }

  /** ω, or ωc. @param {"edge" | "clique"} kind */
  #scale(kind) {
    return Number(this.values[kind === "edge" ? "weight" : "clique-weight"] ?? 1);
  }

  /** @param {"edge" | "clique"} kind @param {number} index */
  weight(kind, index) {
    const term = (kind === "edge" ? this.edges : this.cliques)[index];
    return term && term.share * ("fixed" in term && term.fixed ? 1 : this.#scale(kind));
  }

  /** @param {number} p @param {number} label @param {number | null} cost */
  setCost(p, label, cost) {
    this.costs[p][label] = cost;
    this.#checkAllowed();
  }

  /**
   * A weight is a share of the sidebar's ω. Where no share gives it exactly, as when ω is 0, every
   * term takes its weight as its share and ω becomes 1.
   * @param {"edge" | "clique"} kind @param {number} index @param {number | null} weight
   */
  setWeight(kind, index, weight) {
    if (weight === null || weight < 0) throw new Refusal("A weight must be finite, and 0 or more.");
    const [terms, scale] = [kind === "edge" ? this.edges : this.cliques, this.#scale(kind)];
    const term = terms[index];
    if ("fixed" in term && term.fixed) term.share = weight;
    else if ((weight / scale) * scale === weight) term.share = weight / scale;
    else {
      terms.forEach((other, i) => (other.share = this.weight(kind, i)));
      term.share = weight;
      this.values[kind === "edge" ? "weight" : "clique-weight"] = 1;
    }
  }

  /** It costs nothing whatever its label, and is joined to nothing. */
  addPixel() {
    const { names, limits } = this;
    if (names.length >= limits[0])
      throw new Refusal(`A drawn problem has at most ${limits[0]} pixels.`);
    const last = LETTERS.indexOf(names[names.length - 1]);
    const letters = last < 0 ? [] : [...LETTERS.slice(last), ...LETTERS];
    const numbered = Array.from({ length: limits[0] + 1 }, (_, i) => `v${names.length + i}`);
    names.push(...[...letters, ...numbered].filter((name) => !names.includes(name)).slice(0, 1));
    this.costs.push(this.costs[0].map(() => 0));
  }

  /** Its edges go with it. Numbered pixels are numbered afresh. @param {number} gone */
  removePixel(gone) {
    if (this.names.length < 2) throw new Refusal("A problem needs at least one pixel.");
    const numbered = this.names.every((name, p) => name === `v${p}`);
    const moved = (/** @type {number} */ p) => p - Number(p > gone);
    this.names.splice(numbered ? -1 : gone, 1);
    this.costs.splice(gone, 1);
    this.edges = this.edges
      .filter(({ p, q }) => p !== gone && q !== gone)
      .map((edge) => ({ ...edge, p: moved(edge.p), q: moved(edge.q) }));
    for (const clique of this.cliques)
      clique.members = clique.members.filter((p) => p !== gone).map(moved);
    this.cliques = this.cliques.filter(({ members }) => members.length > 1);
  }

  /** At each pixel it starts as dear as the dearest label, so that it takes none over. */
  addLabel() {
    if (this.labels >= this.limits[1])
      throw new Refusal(`A drawn problem has at most ${this.limits[1]} labels.`);
    for (const row of this.costs) row.push(Math.max(...row.filter((cost) => cost !== null)));
  }

  /** @param {number} label */
  removeLabel(label) {
    if (this.labels < 3) throw new Refusal("A problem needs at least two labels.");
    for (const row of this.costs) row.splice(label, 1);
    this.#checkAllowed();
  }

  #checkAllowed() {
    const p = this.costs.findIndex((row) => row.every((cost) => cost === null));
    if (p >= 0)
      throw new Refusal(`That would forbid every label at ${this.names[p]}. Leave it one.`);
  }

  /** @param {number} p @param {number} q @param {number | null} [weight] by default ω */
  addEdge(p, q, weight) {
    const [first, second] = [this.names[p], this.names[q]];
    if (p === q) throw new Refusal(`An edge joins two pixels, not ${first} to itself.`);
    if (this.edges.some((edge) => [p, q].includes(edge.p) && [p, q].includes(edge.q)))
      throw new Refusal(`${first} and ${second} are joined already.`);
    this.edges.push({ p, q, share: 1, fixed: false });
    if (weight !== undefined) this.setWeight("edge", this.edges.length - 1, weight);
  }

  /** `v0 v1`, `0-1` or `0,1`, each perhaps with a weight, and parted by commas or semicolons. @param {string} typed */
  addTypedEdges(typed) {
    const words = (/** @type {string} */ text) =>
      text
        .trim()
        .replace(/^([^\s,–—-]+)\s*[–—-]+/, "$1 ")
        .split(/[\s,:]+/)
        .filter(Boolean);
    const rows = typed.split(";").flatMap((line) => {
      const listed = line
        .split(",")
        .map(words)
        .filter((row) => row.length);
      return listed.every((row) => row.length > 1) ? listed : [words(line)];
    });
    for (const [first, second, weight, ...rest] of rows) {
      if (!second || rest.length)
        throw new Refusal("Give two pixels and perhaps a weight, as in “v0 v1” or “0-1 2”.");
      this.addEdge(
        this.#pixel(first),
        this.#pixel(second),
        weight ? readNumber(weight) : undefined,
      );
    }
  }

  /** @param {string} word a name, or a number from 0 */
  #pixel(word) {
    const { names } = this;
    const named = names.findIndex(
      (name) => name.toLowerCase() === word.toLowerCase().replace("'", "′"),
    );
    if (named >= 0) return named;
    if (/^\d+$/.test(word) && Number(word) < names.length) return Number(word);
    throw new Refusal(
      `There is no pixel “${word.slice(0, 20)}”. Use ${names[0]} to ${names.at(-1)}.`,
    );
  }

  /** @param {number[]} members */
  addClique(members) {
    if (members.length < 2) throw new Refusal("A clique needs at least two pixels.");
    this.cliques.push({ members: members.toSorted((p, q) => p - q), share: 1 });
  }

  #spelled() {
    const { names } = this;
    const edges = this.edges.map(({ p, q, share, fixed }) =>
      [names[p], names[q], ...(share === 1 ? [] : [share]), ...(fixed ? ["potts"] : [])].join(" "),
    );
    const cliques = this.cliques.map(
      ({ members, share }) =>
        members.map((p) => names[p]).join(" ") + (share === 1 ? "" : `:${share}`),
    );
    return {
      names: names.join(","),
      costs: this.costs.map((row) => row.map((cost) => cost ?? "inf").join(",")).join(";"),
      edges: edges.join(";") || "none",
      members: cliques.join(";"),
    };
  }

  /** The settings that turn `old` into this. @param {Draft} old @returns {Values} */
  changesFrom(old) {
    const [now, was, { values }] = [this.#spelled(), old.#spelled(), this];
    /** @type {Values} */
    const changes = { names: now.names, costs: now.costs };
    const rewired = now.names !== was.names || now.edges !== was.edges;
    if (rewired) changes.edges = now.edges;
    // Windows follow the graph, so they are listed before it changes.
    if (now.members !== was.members || (rewired && now.members))
      Object.assign(changes, {
        cliques: now.members ? "listed" : "none",
        members: now.members || null,
      });
    for (const key of ["weight", "clique-weight"])
      if (key in values && (values[key] !== old.values[key] || "cliques" in changes))
        changes[key] = values[key];
    const resized = now.names !== was.names || this.labels !== old.labels;
    for (const key of ["painted", "moves"])
      if (values[key]) changes[key] = resized ? null : values[key];
    if (this.labels !== old.labels)
      for (const key of ["table", "values", "interval"]) if (key in values) changes[key] = null;
    return changes;
  }
}
