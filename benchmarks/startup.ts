import { forkScript, nextMessage } from './child.js'
import { median, orderFor, pairedRatio, type Spread } from './stats.js'

export interface StartupRow {
  routes: number
  name: string
  millis: number
  /** This variant's time divided by the bare application's. Below 1 is faster. */
  ratio: Spread
}

const VARIANTS = ['bare', 'awaited', 'not awaited', 'fastUnions']

/** Times a fresh process from loading the plugin to `ready`. Each route has a different schema. */
export async function measureStartup(
  routes: number,
  rounds: number,
  onRound: () => void
): Promise<StartupRow[]> {
  const times = VARIANTS.map((name) => ({ name, millis: [] as number[] }))
  for (let round = 0; round < rounds; round++) {
    for (const { name, millis } of orderFor(times, round)) {
      millis.push(await nextMessage(forkScript('./startup-child.js', [name, `${routes}`])))
    }
    onRound()
  }
  return times.map(({ name, millis }) => ({
    routes,
    name,
    millis: median(millis),
    ratio: pairedRatio(millis, times[0]?.millis as number[])
  }))
}
