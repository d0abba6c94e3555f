export interface Spread {
  median: number
  /** The middle half of the values lies from `low` to `high`. */
  low: number
  high: number
}

function quantile(values: number[], fraction: number): number {
  const sorted = values.toSorted((a, b) => a - b)
  const at = (sorted.length - 1) * fraction
  const [below, above] = [sorted[Math.floor(at)], sorted[Math.ceil(at)]] as [number, number]
  return Number((below + (above - below) * (at % 1)).toPrecision(5))
}

export const median = (values: number[]): number => quantile(values, 0.5)

/** The spread of `tops[i] / bottoms[i]`. Pairing by round cancels the machine's drift. */
export function pairedRatio(tops: number[], bottoms: number[]): Spread {
  const ratios = tops.map((top, round) => top / (bottoms[round] as number))
  return { median: median(ratios), low: quantile(ratios, 0.25), high: quantile(ratios, 0.75) }
}

/** The items in an order that differs each round, so that none always follows the same other. */
export function orderFor<T>(items: T[], round: number): T[] {
  const shift = Math.floor(round / 2) % items.length
  const rotated = [...items.slice(shift), ...items.slice(0, shift)]
  return round % 2 ? rotated.reverse() : rotated
}
