import { executionAsyncResource } from 'node:async_hooks'

// On Node 20, about half of all server processes end up with a slow `process.nextTick`, which costs
// them 3 µs a request for good and would drown what is being measured. It does not happen while one
// of its queue entries is alive, so every server preloads this.
export const kept: object[] = []
process.nextTick(() => kept.push(executionAsyncResource()))
