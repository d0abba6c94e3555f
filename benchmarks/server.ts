import { CASES } from './cases.js'

// The child process of load.ts. It serves one variant, and reports its CPU and memory on request.

export interface Usage {
  cpuMicros: number
  peakKb: number
}

const [caseName, variantName] = process.argv.slice(2)
const variant = CASES.find(({ name }) => name === caseName)?.variants.find(
  ({ name }) => name === variantName
)
if (!variant) throw new Error(`There is no variant ${variantName} in the case ${caseName}`)

const app = await variant.build()
process.send?.(await app.listen({ port: 0, host: '127.0.0.1' }))

process.on('message', () => {
  const { userCPUTime, systemCPUTime, maxRSS } = process.resourceUsage()
  process.send?.({ cpuMicros: userCPUTime + systemCPUTime, peakKb: maxRSS } satisfies Usage)
})
process.on('disconnect', () => process.exit())
