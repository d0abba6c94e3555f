import { EventEmitter, on } from 'node:events'
import { pipeline, Readable, Transform } from 'node:stream'
import { setTimeout as sleep, setImmediate as turn } from 'node:timers/promises'
import { isDeepStrictEqual } from 'node:util'
import { Type } from '@sinclair/typebox'
import { streamed } from 'fastify-envelope'
import t from 'tap'
import { responds, serve, throwing, User } from '../helpers/server.js'
import { open, rowAt, until } from '../helpers/sources.js'

// Each kind of source is ended in each way twice: by a plain `for await` loop, and by a response.
// Both must leave the source in the same state. A source gets its rows from `nextRow`, which returns
// `undefined` at the end, and it records its clean-up in `events`.

function cursorStream(nextRow, events) {
  return new Readable({
    objectMode: true,
    highWaterMark: 1,
    read() {
      nextRow().then(
        (row) => this.push(row ?? null),
        (error) => this.destroy(error)
      )
    }
  })
    .on('end', () => events.push('end'))
    .on('error', ({ name }) => events.push(name))
    .on('close', () => events.push('close'))
}

async function* cursorGenerator(nextRow, events) {
  try {
    for (let row = await nextRow(); row; row = await nextRow()) yield row
  } finally {
    events.push('finally')
  }
}

const SOURCES = {
  'an async generator': cursorGenerator,

  'a generator'(nextRow, events) {
    return (function* () {
      try {
        for (let row = nextRow.sync(); row; row = nextRow.sync()) yield row
      } finally {
        events.push('finally')
      }
    })()
  },

  'an iterator that minds a return() during next()'(nextRow, events) {
    let isFetching = false
    async function next() {
      isFetching = true
      const value = await nextRow().finally(() => {
        isFetching = false
      })
      return { done: !value, value }
    }
    function close() {
      events.push(isFetching ? 'return during next' : 'return')
      return { done: true }
    }
    return { [Symbol.asyncIterator]: () => ({ next, return: close }) }
  },

  'a stream': cursorStream,

  'a mapped stream': (nextRow, events) => cursorStream(nextRow, events).map((row) => row),

  'a stream from a generator': (nextRow, events) => Readable.from(cursorGenerator(nextRow, events)),

  'a generator over a stream'(nextRow, events) {
    const cursor = cursorStream(nextRow, events)
    return (async function* () {
      yield* cursor
    })()
  },

  'a pipeline'(nextRow, events) {
    const copy = new Transform({ objectMode: true, transform: (row, _, done) => done(null, row) })
    return pipeline(cursorStream(nextRow, events), copy, () => events.push('pipeline ended'))
  },

  'a web stream'(nextRow, events) {
    async function pull(controller) {
      const row = await nextRow()
      if (row) controller.enqueue(row)
      else controller.close()
    }
    return new ReadableStream({ pull, cancel: () => events.push('cancel') }, { highWaterMark: 0 })
  },

  'a web stream from a generator': (nextRow, events) =>
    ReadableStream.from(cursorGenerator(nextRow, events)),

  'events.on()'(nextRow, events) {
    const emitter = new EventEmitter()
    const rows = on(emitter, 'row', { close: ['end'] })
    emitter.on('removeListener', (name) => name === 'row' && events.push('unsubscribed'))
    async function feed() {
      while (emitter.listenerCount('row')) {
        const row = await nextRow()
        emitter.emit(row ? 'row' : 'end', row)
      }
    }
    feed().catch((error) => emitter.emit('error', error))
    return (async function* () {
      for await (const [row] of rows) yield row
    })()
  }
}

const fail = () => {
  throw new Error('The database is gone')
}
const fetchAll = (api) => api('/').catch(() => {})

/** `row` gives the source's rows. `breaks` is whether the matching loop leaves after its first row. */
const ENDINGS = {
  complete: { row: (id) => (id < 3 ? rowAt(id) : undefined), run: fetchAll },
  'an error before the first row': { row: fail, run: fetchAll },
  'an error after the first row': { row: (id) => (id < 2 ? rowAt(id) : fail()), run: fetchAll },
  'a bad first row': { row: () => ({ id: 'x' }), breaks: true, run: fetchAll },
  'a bad later row': {
    row: (id) => (id < 2 ? rowAt(id) : { id: 'x' }),
    breaks: true,
    run: fetchAll
  },
  HEAD: { breaks: true, run: (api) => api('/', { method: 'HEAD' }) },
  'a preSerialization hook throws': { breaks: true, run: (api) => api('/preSerialization') },
  'an onSend hook throws': { breaks: true, run: (api) => api('/onSend') },
  'the client aborts': {
    breaks: true,
    async run(api) {
      const { response, abort } = open(api.origin, '/')
      await response
      abort()
    }
  },
  'the server closes': {
    breaks: true,
    async run(api) {
      await open(api.origin, '/').response
      await api.app.close()
    }
  }
}

function createSource(kind, { row = rowAt }) {
  const events = []
  let id = 0
  const sync = () => row(id++)
  const nextRow = Object.assign(() => sleep(1).then(sync), { sync })
  const rows = SOURCES[kind](nextRow, events)
  const stateNow = () => ({ events: [...events], destroyed: rows.destroyed, locked: rows.locked })
  return { rows, stateNow }
}

async function stateAfterLoop(kind, ending) {
  const { rows, stateNow } = createSource(kind, ending)
  try {
    for await (const _ of rows) if (ending.breaks) break
  } catch {
    // The source's own error is one of the endings.
  }
  await sleep(30)
  return stateNow()
}

for (const [name, ending] of Object.entries(ENDINGS)) {
  t.test(`a source ends up as under for await: ${name}`, async (t) => {
    for (const kind of Object.keys(SOURCES)) {
      let source
      const routes = (app) => {
        const options = responds({ 200: Type.Array(User) })
        const handler = async () => {
          source = createSource(kind, ending)
          return streamed(source.rows)
        }
        app.get('/', options, handler)
        for (const hook of ['preSerialization', 'onSend']) {
          app.get(`/${hook}`, { ...options, [hook]: throwing(new Error('secret')) }, handler)
        }
      }
      const api = await serve(t, {}, routes, { forceCloseConnections: true })
      const [expected] = await Promise.all([stateAfterLoop(kind, ending), ending.run(api)])
      // If the states never match, the assertion below shows the difference.
      await until(() => isDeepStrictEqual(source.stateNow(), expected)).catch(() => {})
      await turn()
      t.strictSame(source.stateNow(), expected, kind)
    }
  })
}
