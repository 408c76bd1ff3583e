/** A quick, rough result, which stands in on a picture until the run has reached its own. */

import { unpack } from "../../core/feed.js";

/** A run that ends sooner than this needs none. */
const PATIENCE_MS = 250;

export class Preview {
  /** @type {Uint16Array | null} */
  labels = null;
  #asked = 0;
  /** The scene that it was asked in, and whether it is of other settings than that scene's. */
  #of = { scene: {}, changed: false };

  /** @param {any} player */
  constructor(player) {
    this.player = player;
    player.listen("restarted", () => {
      const { scene } = player.feed;
      const fits = this.#of.changed && this.labels?.length === scene.shape.reduce((/** @type {number} */ a, /** @type {number} */ b) => a * b);
      this.#asked++;
      [this.labels, this.#of] = [fits ? this.labels : null, { scene, changed: false }];
      const awaited = () => player.feed.scene === scene && player.cursor.wanted < 0;
      const wants = () => scene.image && !scene.picture.scribbles && awaited() && !player.feed.finished;
      if (player.line.live) setTimeout(() => wants() && this.show({}), PATIENCE_MS);
    });
    player.listen("shown", () => {
      if (this.#of.changed) return;
      this.#asked++;
      this.#take(null);
    });
  }

  /** Preview the model with these settings changed. @param {import("../../core/line.js").Values} values */
  async show(values) {
    const [asked, { scene }] = [++this.#asked, this.player.feed];
    this.#of = { scene, changed: Object.keys(values).length > 0 };
    const answer = await this.player.line.ask("preview", values);
    const labels = answer && (await unpack(answer.labels));
    if (labels && asked === this.#asked) this.#take(labels);
  }

  /** @param {Uint16Array | null} labels */
  #take(labels) {
    if (labels === this.labels) return;
    this.labels = labels;
    this.player.redraw([this.player.labeling]);
  }
}
