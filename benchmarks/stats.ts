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

/**
 * Returns the spread of `numerators[i] / denominators[i]`. Comparing values from the same round
 * cancels out changes in the machine's speed.
 */
export function pairedRatio(numerators: number[], denominators: number[]): Spread {
  const ratios = numerators.map((numerator, round) => numerator / (denominators[round] as number))
  return { median: median(ratios), low: quantile(ratios, 0.25), high: quantile(ratios, 0.75) }
}

/** Reorders the items for each round, so that no item always runs after the same neighbour. */
export function orderFor<T>(items: T[], round: number): T[] {
  const shift = Math.floor(round / 2) % items.length
  const rotated = [...items.slice(shift), ...items.slice(0, shift)]
  return round % 2 ? rotated.reverse() : rotated
}
