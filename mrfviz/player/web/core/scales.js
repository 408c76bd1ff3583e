/** Axis ticks. */

const COMPACT = new Intl.NumberFormat("en-US", {
  notation: "compact",
  maximumSignificantDigits: 5,
});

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

/** The values 1, 2 and 5 times a power of ten that lie between the two. @returns {number[]} */
export function logTicks(low, high) {
  const first = Math.floor(Math.log10(low));
  const powers = Array.from(
    { length: Math.ceil(Math.log10(high)) - first + 1 },
    (_, i) => 10 ** (first + i),
  );
  return [1, 2, 5]
    .flatMap((m) => powers.map((power) => m * power))
    .filter((tick) => tick >= low && tick <= high);
}

/** 250000 as 250k. @param {number} value */
export function brief(value) {
  return COMPACT.format(value).replace("K", "k").replace("-", "−");
}
