/**
 * The sums that a hand changes: the energy of a labeling, and the bound that some balances prove.
 * They are the formulas of Model.energy and of the certificate, and the tests hold them to those.
 */

/**
 * See model_view.py. In a cost or a table, null stands for ∞.
 * @typedef {{p: number, q: number, weight: number, share: number, table: number, fixed: boolean}} Edge
 * @typedef {{members: number[], weight: number, share: number, pairs: number, table: number}} Clique
 * @typedef {{costs: (number | null)[][], edges: Edge[], cliques: Clique[],
 *   tables: (number | null)[][][], step: number, unsummable: string, limits: number[] | null}} Model
 * @typedef {number[][]} Balances by `Row` and label. For an edge it is y_pq(a), and y_qp is its negative
 * @typedef {{p: number, q: number, term: number}} Row an edge, or with q = p, a clique's hold on p
 * @typedef {{labels: number[], load: number, cost: number}} Loaded a labeling of a clique's members
 * @typedef {{data: number, smoothness: number, total: number}} Energy
 * @typedef {{edge: number, a: number, b: number, load: number, cost: number}} Overload
 * @typedef {{lowest: number, edges: number, cliques: number, total: number, overloaded: Overload[],
 *   tightest: Loaded[]}} Bound
 */

/** Sums that differ by less than this share of their size differ only by rounding. */
const ROUNDING = 1e-12;
/** A clique has balances if there are at most this many ways to count its members' labels. */
const MOST_COUNTS = 3000;

/** @param {number[]} values */
export function sum(values) {
  return values.reduce((total, value) => total + value, 0);
}

/** Whether `a` is above `b` by more than rounding. @param {number} a @param {number} b */
export function exceeds(a, b) {
  if (!Number.isFinite(a - b)) return a > b;
  return a - b > ROUNDING * Math.max(Math.abs(a), Math.abs(b));
}

/** Without the dust that adding decimals leaves. @param {number} value */
export function tidy(value) {
  return Number.isInteger(value) ? value + 0 : Number(value.toPrecision(13));
}

/** @param {number} value */
function decimals(value) {
  const size = Math.abs(value);
  const usual = size >= 0.1 ? 4 : 3 - Math.floor(Math.log10(size));
  const short = size < 1e4 && Math.abs(value - Number(value.toFixed(6))) < 1e-11;
  return short ? Math.max(usual, 6) : usual;
}

/** As `number` in words.py. @param {number | null} value */
export function written(value) {
  if (value === null || !Number.isFinite(value)) return (value ?? 1) > 0 ? "∞" : "−∞";
  if (Math.abs(value) < 1e-10) return "0";
  const text =
    Number.isInteger(value) && Math.abs(value) < 1000
      ? String(value)
      : value.toLocaleString("en-US", { maximumFractionDigits: decimals(value) });
  return text.replace("-", "−");
}

/** As `relation` in words.py: ≈ if any of an equation's values is rounded. @param {(number | null)[]} values */
export function relation(...values) {
  const finite = /** @type {number[]} */ (values.filter(Number.isFinite));
  const largest = Math.max(1, ...finite.map(Math.abs));
  if (finite.every(Number.isInteger)) return largest < 2 ** 53 ? "=" : "≈";
  const dust = 1e-14 * largest;
  const rounded = finite.some((value) => {
    const shown = Math.abs(value) < 1e-10 ? 0 : Number(value.toFixed(decimals(value)));
    return Math.abs(value - shown) > dust || (shown && Math.abs(shown) < 10 * dust);
  });
  return rounded || largest > 1e7 ? "≈" : "=";
}

/** 3 + 2 − 1. @param {(number | null)[]} values */
export function addition(values) {
  return values.map(written).join(" + ").replaceAll("+ −", "− ");
}

/** 3 + 2 = 5. @param {(number | null)[]} values @param {number} total */
export function equation(values, total) {
  return `${addition(values)} ${relation(total, ...values)} ${written(total)}`;
}

export class Sums {
  /** @param {Pick<Model, "costs" | "edges" | "cliques" | "tables">} model */
  constructor(model) {
    this.model = model;
    // A term of weight 0 costs nothing and forbids nothing.
    this.edges = model.edges.filter(({ weight }) => weight > 0);
    this.cliques = model.cliques.filter(({ weight, pairs }) => weight > 0 && pairs > 0);
    this.costs = model.costs.map((row) => row.map((cost) => cost ?? Infinity));
    const labels = this.costs[0]?.length;
    const counts = (/** @type {Clique} */ { members }) =>
      members.reduce((ways, _, i) => (ways * (labels + i)) / (i + 1), 1);
    /** The cliques that have balances. As terms they are numbered on from the edges. */
    this.lifting = this.cliques.filter((clique) => counts(clique) <= MOST_COUNTS);
    /** @type {Row[]} */
    this.rows = [
      ...this.edges.map(({ p, q }, term) => ({ p, q, term })),
      ...this.lifting.flatMap(({ members }, c) =>
        members.map((p) => ({ p, q: p, term: this.edges.length + c })),
      ),
    ];
  }

  /** A clique's rows, in the order of its members. @param {Clique} clique */
  rowsOf(clique) {
    const c = this.lifting.indexOf(clique);
    const term = c < 0 ? -1 : this.edges.length + c;
    return [...this.rows.keys()].filter((r) => this.rows[r].term === term);
  }

  /** @param {Clique} clique @param {number[]} labels its members' @param {Balances} y @returns {Loaded} */
  loaded(clique, labels, y) {
    const load = tidy(sum(this.rowsOf(clique).map((r, k) => y[r][labels[k]])));
    return { labels, load, cost: this.cliqueCost({ ...clique, members: [...labels.keys()] }, labels) };
  }

  /**
   * The members' labeling with the least cost − load. A cost depends only on how often each label
   * is taken, so only the highest load for each such count is kept.
   * @param {Clique} clique @param {Balances} y
   */
  tightest(clique, y) {
    const lifts = this.rowsOf(clique).map((r) => y[r]);
    if (!lifts.flat().some(Boolean)) return this.loaded(clique, clique.members.map(() => 0), y);
    let best = new Map([["", { labels: /** @type {number[]} */ ([]), load: 0 }]]);
    for (const row of lifts) {
      const before = [...best.values()];
      best = new Map();
      for (const some of before)
        row.forEach((lift, a) => {
          const [labels, load] = [[...some.labels, a], some.load + lift];
          const count = String(labels.toSorted());
          if (load > (best.get(count)?.load ?? -Infinity)) best.set(count, { labels, load });
        });
    }
    const alone = { ...clique, members: [...lifts.keys()] };
    const spare = [...best.values()].map((one) => this.cliqueCost(alone, one.labels) - one.load);
    return this.loaded(clique, [...best.values()][spare.indexOf(Math.min(...spare))].labels, y);
  }

  /** D(a, b). @param {{table: number}} term @param {number} a @param {number} b */
  distance(term, a, b) {
    return this.model.tables[term.table][a][b] ?? Infinity;
  }

  /** @param {{weight: number, table: number}} edge @param {number} a @param {number} b */
  edgeCost(edge, a, b) {
    return edge.weight && edge.weight * this.distance(edge, a, b);
  }

  /** Highest label with lowest, and so on inward. @param {Omit<Clique, "share">} clique @param {ArrayLike<number>} labels */
  spans(clique, labels) {
    const ranked = clique.members.map((p) => labels[p]).sort((a, b) => a - b);
    const lows = ranked.slice(0, clique.pairs);
    return lows.map((low, i) => this.distance(clique, low, ranked[ranked.length - 1 - i]));
  }

  /** @param {Omit<Clique, "share">} clique @param {ArrayLike<number>} labels */
  cliqueCost(clique, labels) {
    return clique.weight * sum(this.spans(clique, labels));
  }

  /** @param {number[]} labels @returns {Energy} */
  energy(labels) {
    const data = sum(this.costs.map((row, p) => row[labels[p]]));
    const smoothness =
      sum(this.edges.map((edge) => this.edgeCost(edge, labels[edge.p], labels[edge.q]))) +
      sum(this.cliques.map((clique) => this.cliqueCost(clique, labels)));
    return { data, smoothness, total: data + smoothness };
  }

  /** @returns {Balances} */
  level() {
    return this.rows.map(() => this.costs[0].map(() => 0));
  }

  /** h_p(a) = c_p(a) + the lifts of p's edges and cliques. @param {Balances} y */
  heights(y) {
    const heights = this.costs.map((row) => [...row]);
    this.rows.forEach(({ p, q }, e) =>
      y[e].forEach((lift, a) => {
        heights[p][a] += lift;
        if (q !== p) heights[q][a] -= lift;
      }),
    );
    return heights;
  }

  /** Each pair of labels on an edge, with its load y_pq(a) + y_qp(b). @param {number} edge @param {Balances} y @returns {Overload[]} */
  pairs(edge, y) {
    return y[edge].flatMap((lift, a) =>
      y[edge].map((other, b) => {
        const cost = this.edgeCost(this.edges[edge], a, b);
        return { edge, a, b, load: tidy(lift - other), cost };
      }),
    );
  }

  /** min [ω·D(a, b) − load]. @param {Overload[]} pairs */
  least(pairs) {
    return Math.min(...pairs.map(({ cost, load }) => cost - load));
  }

  /** @param {Balances} y @returns {Bound} */
  bound(y) {
    const pairs = this.edges.map((_, e) => this.pairs(e, y));
    const lowest = sum(this.heights(y).map((row) => Math.min(...row)));
    const edges = sum(pairs.map((some) => this.least(some)));
    const tightest = this.cliques.map((clique) => this.tightest(clique, y));
    const cliques = sum(tightest.map(({ cost, load }) => cost - load));
    const overloaded = pairs.flat().filter(({ load, cost }) => exceeds(load, cost));
    return { lowest, edges, cliques, total: lowest + edges + cliques, overloaded, tightest };
  }

  /**
   * Energy − bound, term by term. None is negative, and the labeling is proved optimal when all are 0.
   * @param {number[]} labels @param {Balances} y
   * @returns {{pixels: number[], edges: number[], cliques: number[]}}
   */
  gaps(labels, y) {
    const over = (/** @type {number} */ a, /** @type {number} */ b) => (exceeds(a, b) ? a - b : 0);
    return {
      pixels: this.heights(y).map((row, p) => over(row[labels[p]], Math.min(...row))),
      edges: this.edges.map(({ p, q }, e) => {
        const pairs = this.pairs(e, y);
        const { cost, load } = pairs[labels[p] * y[e].length + labels[q]];
        return over(cost, load + this.least(pairs));
      }),
      cliques: this.cliques.map((clique) => {
        const [held, least] = [clique.members.map((p) => labels[p]), this.tightest(clique, y)];
        const { cost, load } = this.loaded(clique, held, y);
        return over(cost, load + least.cost - least.load);
      }),
    };
  }
}
