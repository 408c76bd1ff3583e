/** Axis ticks. */

/** About `count` round values between the two. @returns {number[]} */
export function roundTicks(low, high, count) {
  if (!(high > low)) return [low];
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].map((m) => m * power).find((size) => size >= rough);
  const first = Math.ceil(low / step);
  const length = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, i) => Number(((first + i) * step).toPrecision(12)) + 0);
}

/** 250000 as 250k. @param {number} value */
export function brief(value) {
  return value.toLocaleString("en-US", { notation: "compact", maximumSignificantDigits: 4 }).replace("K", "k").replace("-", "−");
}
