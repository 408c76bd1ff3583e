// Written by tools/player_types.py from session/protocol.py.

/** `seen` holds the id of the latest news of each kind. */
export interface Message {
  asked: Record<string, Said>;
  seen: Record<string, string>;
}

/** The body of each kind of question, in the order in which they are answered. */
export interface Questions {
  place: Record<string, string | number>;
  change: Change;
  pin: boolean;
  costs: [string, number];
  preview: Record<string, string | number | boolean | null>;
  inquiry: Inquiry;
  poll: null;
  frames: Request;
  share: string;
}

/** The body of each answer, and of each kind of news. A change's is why it was refused. */
export interface Answers {
  place: null;
  change: string;
  pin: null;
  costs: Block | null;
  preview: Preview | null;
  inquiry: Finding | null;
  poll: null;
  frames: Frames;
  share: Shared;
  pinned: Pinned | null;
  opening: Opening | null;
  steps: Steps;
  form: Form;
  notices: Array<string>;
}

/** A question and its answer share an `id`. News gets a fresh one whenever it changes. */
export interface Said {
  id: string;
  body: any;
}

/** One of these. `through` are settings that came before `values`, for the history alone. */
export interface Change {
  values?: Record<string, string | number | boolean | null>;
  through?: Array<Record<string, string | number | boolean | null>>;
  gesture?: string;
  field?: [string, string | number | boolean];
  action?: string;
  choice?: Choice;
  stroke?: Stroke;
  step?: number;
  address?: string;
}

/** `topic` names the part of a `Finding` that is wanted. */
export interface Inquiry {
  run: string;
  topic: string;
  variable: number;
  label: number;
}

/** What the player has of a run, and where it is. */
export interface Request {
  run: string;
  serial: number;
  cursor: number;
  lens: number;
  rows: number;
  frames: Array<number>;
  gap: boolean;
  confidence: boolean;
  tighten: number;
  guess: string;
  prove: boolean;
}

/** The costs and the truth of a rectangle of pixels. A volume's slices go one under another. */
export interface Block {
  left: number;
  top: number;
  width: number;
  height: number;
  costs: Numbers;
  truth: Numbers | null;
}

/** A rough result. With strokes it is their cut, and has the rest. */
export interface Preview {
  labels: string;
  scribbles?: string;
  palette?: Array<Array<number>>;
  lacks?: string;
}

/** One of these, or why it cannot be had. */
export interface Finding {
  why?: Why;
  forced?: Forced;
  program?: Program;
  worst?: WorstCase;
  fault?: string;
}

/** What the player lacked of a run. A frame may come as JSON, encoded once for all who watch. */
export interface Frames {
  run: string;
  serial: number;
  edited?: boolean;
  scene: Scene | null;
  firstRow: number;
  rows: Array<Row>;
  lens: number;
  frames: Array<Frame | string>;
  gap: Overlay | null;
  proof: Verdict | null;
  verdict: ProtocolVerdict | null;
  optimum: Optimum | null;
  finished: boolean;
  busy: boolean;
  patient: boolean;
  status: string;
  notice: string;
  error: string;
}

/** A link for others. `code` has a text of 0 and 1 for each row of its QR code, or no rows. */
export interface Shared {
  link: string;
  code: Array<string>;
  note: string;
}

/** The comparison of A and B, or else what it is waiting for. */
export interface Pinned {
  comparison?: Comparison;
  sentence?: string;
  caveat?: string;
  waiting?: string;
  fault?: string;
}

/** Where the player is to go. `look` holds a link's panels and Predict. */
export interface Opening {
  id: string;
  run: string;
  place: Record<string, any>;
  look: Record<string, string>;
  linked: boolean;
}

/** Whether there is something to undo, and to redo. */
export interface Steps {
  undo: boolean;
  redo: boolean;
}

/** `data` and `more` are seldom changed. `query` is the link to all this. */
export interface Form {
  problem: Field;
  data: Array<Field>;
  model: Array<Field>;
  solver: Array<Field>;
  more: Array<Field>;
  actions: Array<Action>;
  doubts: string;
  note: string;
  refusal: string;
  remedy: Action | null;
  query: string;
}

export interface Choice {
  move: number;
  offer: Array<number>;
}

export interface Stroke {
  text: string;
  hole: boolean;
}

/** A deflated little-endian array, in base64. `type` is NumPy's name for its items. */
export interface Numbers {
  packed: string;
  type: string;
}

/** `history` holds the start and the latest changes. */
export interface Why {
  variable: number;
  title: string;
  label: number;
  text: string;
  columns: Array<string>;
  options: Array<Option>;
  history: Array<Turn>;
  decided: string;
}

/** The labeling once a pixel is forced. `price` is split into `parts`. */
export interface Forced {
  label: number;
  labeling: Labeling;
  text: string;
  parts: Array<[string, string]>;
  price: string;
}

/** The edges are the model's of a weight above 0, in order. */
export interface Program {
  shares: Array<Array<number>>;
  pairs: Array<Array<[number, number, number]>>;
  lifts: Array<Array<Array<number>>>;
  heights: Array<Array<number | null>>;
  value: number;
  optimum: number | null;
  text: string;
}

/** `chain` is the conclusion: each link is a sign, a number and what the number is. */
export interface WorstCase {
  text: string;
  offers: Array<Offered>;
  sums: [string, string];
  chain: Array<[string, string, string]>;
  verdict: string;
  tradeoff: Tradeoff | null;
}

/** Pixels, voxels and points have `picture`. A diagram has `names` and all that follows it. */
export interface Scene {
  problem: string;
  solver: string;
  code: Record<string, Pseudocode>;
  values: Record<string, any>;
  was: Record<string, Was>;
  formula: Formula;
  description: string;
  shape: Array<number>;
  labels: number;
  meaning: string;
  labelNames: Array<string>;
  palette: string | Array<Array<number>>;
  occluded: boolean;
  holes: boolean;
  guarantee: Figure | null;
  menu: Array<SceneOffered>;
  start: Row;
  tour?: Array<Stop>;
  held?: Held;
  costBlock?: Block | null;
  tables?: Array<Array<Array<number | null>>> | null;
  wheel?: Wheel;
  image?: string;
  picture?: Picture;
  names?: Array<string>;
  model?: ModelView;
  positions?: Array<Array<number>>;
  edges?: Array<Array<number>>;
  costs?: Array<Array<string>>;
  cheapest?: Array<number>;
}

/** The chart's numbers after a move, or at the start. `data` and `smoothness` are its drops. */
export interface Row {
  sum: string;
  energy: number | null;
  bound: number | null;
  ratio: number | null;
  fit: number | null;
  energyText: string;
  boundText: string;
  proof: string;
  ratioText: string | null;
  fitText: string | null;
  gapText: string;
  data?: number;
  smoothness?: number;
  sweep?: number;
  hint?: string;
}

export interface Frame {
  index: number;
  where: string;
  solver: string;
  offered: Array<number>;
  stages: Array<Stage>;
  focus: number;
  members: Array<number>;
  variables: Array<Named>;
  lens: Array<Named>;
  graph: GraphPart | null;
  tally: Choosing | null;
  dual: boolean;
  balls: Array<Balls>;
  edge: Array<EdgePlot>;
  choices: Array<Record<string, any>>;
  guessable: boolean;
  pixelTerms: PixelTerms | null;
  last: boolean;
  result: Result | null;
  star?: Star;
  turns?: Array<Record<string, any>>;
  labelings: Array<Labeling>;
}

/** `key` says what it shows, so that it is made only once. */
export interface Overlay {
  packed: string;
  text: string;
  index: number;
  key: Array<number | string>;
}

/** `row` stands in for the run's last, as it has the search's bound. */
export interface Verdict {
  text: string;
  row: Row;
  optimum: Optimum | null;
}

/** What a guessed cut costs. `key` is the move and the guess. */
export interface ProtocolVerdict {
  key: Array<number | string>;
  text: string;
}

export interface Optimum {
  value: number;
  text: string;
  labels?: Array<number>;
}

/** `shape` is that of both pictures, or None if they are not pictures of one size. */
export interface Comparison {
  sides: Array<Side>;
  shape: Array<number> | null;
  meaning: string;
  difference: string;
  differing: string;
  truth: string;
  verdict: string;
}

/** A slider's ends and a list's options always take in `value`, since a link may hold any. */
export interface Field {
  key: string;
  label: string;
  help: string;
  control: "list" | "tick" | "number" | "text" | "slider";
  value: string | number | boolean;
  options?: Array<FormOption>;
  low?: number;
  high?: number;
  step?: number;
}

/** A button, for `act`. */
export interface Action {
  name: string;
  label: string;
}

/** What one label would cost the pixel, under each of the columns and in all. */
export interface Option {
  parts: Array<Amount>;
  total: Amount;
  remark: string;
  allowed: boolean;
}

/** The pixel took this label at this move, counted from 1; 0 is the start. */
export interface Turn {
  move: number;
  label: number;
  hint: string;
}

/** The labels between two moves. `drop` explains the move that led to them. */
export interface Labeling {
  packed: string;
  errors: Packed | null;
  sum: string;
  score: string;
  edges?: Array<EdgeCost>;
  drop?: Drop | null;
}

/** One inequality, and the result with the optimum's region put in. */
export interface Offered {
  name: string;
  region: Array<number>;
  paid: string;
  charged: string;
  holds: boolean;
  labeling: Labeling;
}

/** The two ratios of truncated linear edges, for each L from 1. */
export interface Tradeoff {
  interval: number;
  short: Array<number>;
  long: Array<number>;
  text: string;
}

export interface Pseudocode {
  lines: Array<Line>;
  symbols: Array<[string, string]>;
}

/** A setting's value, as a legend's entry and as a sentence. */
export interface Was {
  legend: string;
  sentence: string;
}

/** The sums of the energy, and its parameters by name, such as `M = 2`. */
export interface Formula {
  terms: Array<Term>;
  parameters: Array<string>;
}

export interface Figure {
  value: number;
  text: string;
}

export interface SceneOffered {
  text: string;
  offer: Array<number>;
}

/** One stop of the tour. It brings in `panel`, and leaves the run at the end of move `move`. */
export interface Stop {
  panel: string;
  move: number;
  text: string;
}

/** What a tape holds of its run. */
export interface Held {
  first: number;
  whole: boolean;
  lenses: Array<Record<string, any>>;
  findings: Record<string, any>;
  note: string;
}

export interface Wheel {
  image: string;
  text: string;
  vectors: Array<string>;
}

/** `values` spells what each label stands for, and `truth` holds the label nearest to it. */
export interface Picture {
  values: Array<string>;
  fills: boolean;
  note: string;
  truth?: Numbers;
  scribbles?: Scribbles;
  volume?: Slices;
  points?: Points;
}

/** None stands for ∞. Terms of weight 0 are listed, so that they can be given another. */
export interface ModelView {
  costs: Array<Array<number | null>>;
  edges: Array<EdgeView>;
  cliques: Array<CliqueView>;
  tables: Array<Array<Array<number | null>>>;
  step: number;
  unsummable: string;
  limits: [number, number] | null;
}

/** A phase of a move, or one augmenting path of its flow phase. */
export interface Stage {
  phase: string;
  text: string;
  reveal: "shape" | "capacity" | "flow" | "cut";
  after: boolean;
  balls: number;
  plain?: string;
  path?: Array<number>;
  carries?: string;
  total?: string;
  flows?: Array<string>;
}

export interface Named {
  id: number;
  name: string;
}

/** What the st-graph panel draws. `bands` says what a cut at each height of a column means. */
export interface GraphPart {
  nodes: Array<Node>;
  arcs: Array<Arc>;
  stubs: Array<Stub>;
  bands: Array<string>;
  sheet: boolean;
  note: string;
  cut: CutSum;
}

/** One pixel's choice where no graph is cut, and whether its rows include messages. */
export interface Choosing {
  variable: number;
  name: string;
  labels: Array<number>;
  chosen: number;
  lowest: boolean;
  rows: Array<TallyRow>;
  messages: boolean;
}

/** `proves` is there if the heights are those of the bound's duals, not of the solver's. */
export interface Balls {
  poles: Array<Pole>;
  links: Array<Link>;
  clique: SortedClique | null;
  proves?: string;
}

/** `charged` is by the run's own overestimate, which is called `estimate`. */
export interface EdgePlot {
  title: string;
  variables: Array<number>;
  axis: string;
  true: Array<number | null>;
  texts: Array<string>;
  hint: string;
  estimate: string;
  charged: Array<Charge>;
  others: Array<Overestimate>;
}

export interface PixelTerms {
  name: string;
  costs: Array<number | null>;
  edges: Array<TermAt>;
  cliques: Array<TermAt>;
  energies: Array<Array<number | null>>;
}

/** A labeling after its fill, and a caption that says how much that changed. */
export interface Result {
  packed: string;
  type: string;
  text: string;
}

/** A point amid its neighbours: a column and a row for each, and the edges among them. */
export interface Star {
  cells: Array<[number, number, number]>;
  edges: Array<[number, number]>;
  caption: string;
}

/** Pictures are data URLs. `labels` and `values` let a pointer read a pixel. */
export interface Side {
  title: string;
  hint: string;
  picture: string;
  errors: string;
  score: string;
  energy: string;
  labels: Numbers | null;
  values: Array<string>;
}

/** In the three main lists, each has a `group` and says what it is for. */
export interface FormOption {
  value: string;
  title: string;
  group?: string;
  purpose?: string;
}

/** A value of None is infinite. */
export interface Amount {
  value: number | null;
  text: string;
  hint: string;
}

export interface Packed {
  packed: string;
}

export interface EdgeCost {
  text: string;
  hint: string;
}

/** The parts add up to the drop, as `sum` says. */
export interface Drop {
  sum: string;
  energies: string;
  parts: Array<DropPart>;
}

export interface Line {
  text: string;
  depth: number;
  phases: Array<string>;
}

/** One sum. In `text`, `x_{p}` marks a subscript and `«2»` the value of a parameter. */
export interface Term {
  kind: "data" | "edges" | "cliques" | "label costs";
  name: string;
  text: string;
  hint: string;
}

/** Each pixel's class. `photo` changes only when the photograph does. */
export interface Scribbles {
  packed: string;
  type: string;
  photo: number;
  classes: Array<number>;
  colours: Array<Array<number>>;
  lacks: string;
}

/** `voxels` holds the input's grey values, or its RGB. `axis` is sliced across at first. */
export interface Slices {
  voxels: Numbers;
  axis: number;
  axes: string;
  spacing: Array<number>;
}

/** Variables on a sheet of this height and width, where neighbours are about `gap` apart. */
export interface Points {
  sheet: Array<number>;
  gap: number;
  places: string;
  edges: string;
  cheapest: Numbers;
}

/** It costs weight · tables[table][x_p][x_q]. Unless it is `fixed`, weight = ω · share. */
export interface EdgeView {
  p: number;
  q: number;
  weight: number;
  share: number;
  table: number;
  fixed: boolean;
}

/** It pays weight · tables[table][low][high] for its widest `pairs`; weight = ωc · share. */
export interface CliqueView {
  members: Array<number>;
  weight: number;
  share: number;
  pairs: number;
  table: number;
}

/** A "fixed" pixel has no node in the graph, and "more" stands for the rest of a column. */
export interface Node {
  id: number;
  kind: "source" | "sink" | "pixel" | "fixed" | "more" | "clique";
  name: string;
  hint: string;
  side?: boolean;
  called?: string;
  variable?: number;
  state?: number;
  already?: boolean;
  column?: number;
  row?: number;
  gadget?: number;
}

/** `value` and `amount` are `capacity` and `flow` as numbers; a value of None is infinite. */
export interface Arc {
  tail: number;
  head: number;
  link: number | null;
  capacity: string;
  value: number | null;
  flow: string;
  amount: number;
  cut: boolean;
  hint: string;
  terms: Array<string>;
}

/** A node's arcs that leave the lens. `out` is the sign of their net flow. */
export interface Stub {
  node: number;
  out: number;
  flow: string;
  hint: string;
}

/** The cut arcs drawn, plus `outside`, make `total`; that plus `constant` makes `estimate`. */
export interface CutSum {
  grouped: string;
  outside: string | null;
  total: string;
  constant: string;
  constantHint: string;
  estimate: string;
  energy: string;
  signs: [string, string];
}

export interface TallyRow {
  name: string;
  cells: Array<string>;
  hint: string;
}

/** One pixel's balls. None stands for ∞, and `#` in `title` for a ball's label. */
export interface Pole {
  active: number;
  heights: Array<number | null>;
  texts: Array<string>;
  title: string;
  sums: Array<string>;
  parts: Record<number, Array<number | null>>;
  towards: Array<number>;
}

/** The edge between two poles. `tilt` is y_pq of the offered label. */
export interface Link {
  p: number;
  q: number;
  text: string;
  hint: string;
  tilt?: number;
  tiltHint?: string;
}

export interface SortedClique {
  labels: Array<number | null>;
  pairs: Array<string>;
  text: string;
  hint: string;
  load?: string;
}

export interface Charge {
  label: number;
  value: number;
  text: string;
}

/** What an overestimate that the run does not use would charge. */
export interface Overestimate {
  key: string;
  name: string;
  hint: string;
  charged: Array<Charge>;
}

/** An edge, or with `pairs` a clique. `table` counts through `distance_tables`. */
export interface TermAt {
  id: number;
  members: Array<number>;
  weight: number;
  pairs: number;
  table: number;
}

/** One of the energy's sums. Its savings add up to `saved`. */
export interface DropPart {
  kind: string;
  name: string;
  saved: string;
  savings: Array<Saving>;
  map?: string;
}

/** What one term saved, or what several did together. A term that paid more saved below 0. */
export interface Saving {
  name: string;
  saved: string;
  hint: string;
  terms: Array<Array<number>>;
}
