import { builtInFormats } from '../schemas/formats/index.js'
import { forkScript, nextMessage } from './child.js'

export interface MicroRow {
  name: string
  nanos: number
}

const NAMES = [
  'Number(hrtime.bigint() / 1000n)',
  'read the clock',
  'read the clock and the wall time',
  ...builtInFormats.map(({ name }) => `write ${name}`)
]

/** Times the clock and each writer alone, each in a fresh process. */
export async function measureMicro(): Promise<MicroRow[]> {
  const rows: MicroRow[] = []
  for (const name of NAMES) {
    const { nanos } = await nextMessage<MicroRow>(forkScript('./micro-child.js', [name]))
    rows.push({ name, nanos })
  }
  return rows
}
