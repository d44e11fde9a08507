// Numbers, times and messages as people read them.

const UNKNOWN = "–";
const precise = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 });
const known = (write) => (value) => (value == null ? UNKNOWN : write(value));

export const number = known((value) =>
  value >= 1000 ? Math.round(value).toLocaleString("en") : precise.format(value),
);
export const percent = known((ratio) => (ratio === Infinity ? "∞" : `${(100 * ratio).toFixed(1)}%`));
export const milliseconds = known((value) => `${number(value)} ms`);
export const seconds = known((value) => `${value.toFixed(value < 1 ? 2 : 1)} s`);

export const rate = known((mbps) => {
  const [size, unit] = mbps >= 1e6 ? [1e6, "Tbit/s"] : mbps >= 1e3 ? [1e3, "Gbit/s"] : [1, "Mbit/s"];
  return `${number(mbps / size)} ${unit}`;
});

export const moment = known((stamp) =>
  new Date(stamp).toLocaleString("en-GB", { day: "numeric", month: "short", hour: "2-digit", minute: "2-digit" }),
);

export const counted = (count, noun, plural = `${noun}s`) => `${number(count)} ${count === 1 ? noun : plural}`;

/** The API's phrases start in lower case and have no full stop. A field's name at the start is left as it is. */
export function sentence(phrase) {
  const text = phrase.trim().replace(/^[a-z](?=[a-z']*,?\s)/, (letter) => letter.toUpperCase());
  return /[.!?…]$/.test(text) ? text : `${text}.`;
}
