import { executionAsyncResource } from 'node:async_hooks'

// On Node 20, about half of all server processes end up with a permanently slow `process.nextTick`.
// That costs 3 µs per request, which would hide the differences being measured. The slowdown does
// not happen while an entry of the nextTick queue stays referenced, so every server preloads this
// file to keep one.
export const kept: object[] = []
process.nextTick(() => kept.push(executionAsyncResource()))
